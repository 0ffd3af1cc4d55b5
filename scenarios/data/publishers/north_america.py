"""The system operators of North America."""

from twosettle.scenarios.data.columns.names import ACROSS
from twosettle.scenarios.data.publishers.publisher import Publisher

__all__: list[str] = []

_NEW_YORK, _CHICAGO = "America/New_York", "America/Chicago"
_ISO_NE_ZONE = r"(?:^|hourly[_ -])(ISO ?NE[ _]CA|ME|NH|VT|CT|RI|(?:SE|WC|NE)MA(?:SS(?:BOST)?)?)(?:$|\.)"
_ERCOT_NODE = "settlementpoint(?:name)?|busname"

NORTH_AMERICA = (
    Publisher(
        "ISO New England SMD",
        ("hrend|hour", "dalmp|rtlmp", "hrend|dademd|dewpnt|daec|rtec"),
        _NEW_YORK,
        "USD",
        day_first=False,
        stamps="end",
        series={"da_load": "dademd"},
        units={"temperature": "F"},
        zone_in_name=_ISO_NE_ZONE,
        always_24_hours=True,
    ),
    Publisher(
        "ISO New England report",
        ("h", "date", "hourending"),
        _NEW_YORK,
        "USD",
        day_first=False,
        market_in_name=True,
    ),
    Publisher(
        "MISO",
        ("node", "type", "value", ACROSS),
        "Etc/GMT+5",
        "USD",
        day_first=False,
        series={"price": ACROSS},
        keep={"value": "lmp"},
        market_in_name=True,
    ),
    Publisher(
        "ISO New England wind and solar",
        ("localday", "localhourend"),
        _NEW_YORK,
        day_first=False,
        series={"wind": "metered|totwind", "solar": "totsolar"},
        always_24_hours=True,
        blank_at_night=True,
    ),
    Publisher(
        "PJM Data Miner",
        ("datetimebeginning(?:ept|utc)", "loadarea"),
        _NEW_YORK,
        day_first=False,
        series={"load": "mw"},
    ),
    Publisher(
        "PJM Data Miner",
        ("datetimebeginning(?:ept|utc)",),
        _NEW_YORK,
        "USD",
        day_first=False,
        series={"da_price": "totallmpda", "rt_price": "totallmprt"},
        keep={"rowiscurrent": "true|1|wahr|"},
    ),
    Publisher(
        "NYISO",
        ("(?:rtd|rtc)?(?:end)?timestamp", "ptid", "lbmp"),
        _NEW_YORK,
        "USD",
        day_first=False,
        stamps="start",
        subhourly_stamps="end",
        zone_column="name",
        market_in_name=True,
    ),
    Publisher(
        "NYISO",
        ("timestamp", "ptid"),
        _NEW_YORK,
        day_first=False,
        stamps="start",
        series={"load": "integratedload"},
        zone_column="name",
    ),
    Publisher(
        "ERCOT day-ahead prices",
        (_ERCOT_NODE, "hourending", "deliverydate"),
        _CHICAGO,
        "USD",
        day_first=False,
        series={"da_price": "settlementpointprice|lmp"},
    ),
    Publisher(
        "ERCOT real-time prices",
        (_ERCOT_NODE, "scedtimestamp|deliveryinterval"),
        _CHICAGO,
        "USD",
        day_first=False,
        stamps="start",
        series={"rt_price": "settlementpointprice|lmp"},
        keep={"settlementpointtype": ".*(?<!ew)"},  # load zones come twice: plain and energy-weighted
    ),
    Publisher(
        "ERCOT load forecast",
        ("deliverydate", "hourending", "coast", "systemtotal"),
        _CHICAGO,
        day_first=False,
        wide="da_load",
        keep={"inuseflag": "y|true"},
    ),
    Publisher(
        "ERCOT weather assumptions",
        ("deliverydate", "hourending", "coast"),
        _CHICAGO,
        day_first=False,
        units={"temperature": "F"},
        wide="temperature",
    ),
    Publisher("ERCOT load", ("hourend(?:ing)?", "coast"), _CHICAGO, day_first=False, wide="load"),
    Publisher(
        "CAISO OASIS",
        ("intervalstarttimegmt", "lmptype"),
        "America/Los_Angeles",
        "USD",
        day_first=False,
        series={"price": "mw|prc|value"},
        keep={"lmptype": "lmp"},
    ),
)
