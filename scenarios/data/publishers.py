"""What is particular to each publisher. To add one, declare what its files do not say about themselves."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.units import split_unit
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []


@dataclass(frozen=True)
class Publisher:
    """One kind of file. Patterns match whole headers in lower case, without spaces, marks or units."""

    name: str
    signature: tuple[str, ...] = ()
    """Each of these matches some header or title line."""
    timezone: str | None = None
    currency: str | None = None
    day_first: bool | None = None
    stamps: str | None = None
    series: Mapping[str, str] = field(default_factory=dict)
    """Headers beyond the common ones, by series. A group named `zone` gives the column's zone."""
    units: Mapping[str, str] = field(default_factory=dict)
    wide: str | None = None
    """The series that every other column holds, for the zone that its header names."""
    zone_column: str | None = None
    zone_in_name: str | None = None
    """Finds the zone in a sheet's or file's name, or in a header that stands over nothing."""
    noise: str = ""
    """Text to remove from headers, matched as they are written."""
    keep: Mapping[str, str] = field(default_factory=dict)
    """Only rows with such values under such headers count."""
    forecast_in_name: str | None = None
    """Marks a file that holds forecasts under the same headers as the outcomes."""
    market_in_name: bool = False
    """Whether files of both markets look alike, so that one whose name does not tell is refused."""
    subhourly_stamps: str | None = None
    always_24_hours: bool = False
    """Whether spring has an invented hour, and autumn one row for both of its repeated hours."""
    blank_at_night: bool = False


PLAIN = Publisher("a plain table")

_NEW_YORK, _CHICAGO, _CENTRAL_EUROPE = "America/New_York", "America/Chicago", "Europe/Brussels"
_AREA = "(?:bzn|ipa|cta|cty|mba|sca)?(?P<zone>.*)"
_ISO_NE_ZONE = r"(?:^|hourly[_ -])(ISO ?NE[ _]CA|ME|NH|VT|CT|RI|(?:SE|WC|NE)MA(?:SS(?:BOST)?)?)(?:$|\.)"
_ERCOT_NODE = "settlementpoint(?:name)?|busname"
_SMARD_NOISE = r"(?i)original ?(aufl\S+|resolutions?)|berechnete aufl\S+|calculated resolutions?"
_SMARD_HEADERS = (
    "deutschlandluxemburg|germanyluxembourg|deatlu|"
    ".+(?:aufl.{1,2}sungen|resolutions)|gesamtnetzlast|totalgridload"
)

PUBLISHERS = (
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
    Publisher(
        "ENTSO-E",
        ("(?:mtu|isp|imbalancesettlementperiod)(?:cet|eet|wet|utc).*|mtu|actualtotalload.*",),
        day_first=True,
        series={
            "da_load": f"dayaheadtotalloadforecast{_AREA}",
            "load": f"actualtotalload{_AREA}",
            "up_price": f"minusimbalanceprice{_AREA}",
            "down_price": f"plusimbalanceprice{_AREA}",
        },
        zone_in_name=r"^BZN\|(.+)",
        keep={"sequence": ".*1|withoutsequence|"},
    ),
    Publisher(
        "Nord Pool regulating prices",
        ("hours", "[a-z]{2}[0-9]?up", "[a-z]{2}[0-9]?down", "regulatingprices.*"),
        _CENTRAL_EUROPE,
        day_first=True,
        series={"up_price": "(?P<zone>.+)up", "down_price": "(?P<zone>.+)down"},
    ),
    Publisher(
        "Nord Pool Elspot", ("hours", "elspotprices.*|sys"), _CENTRAL_EUROPE, day_first=True, wide="da_price"
    ),
    Publisher(
        "Nord Pool data portal",
        ("deliverystartcet", "deliveryendcet"),
        _CENTRAL_EUROPE,
        day_first=True,
        series={"da_price": "(?P<zone>[a-z]{2,3}[0-9]?)price"},
    ),
    Publisher(
        "Energinet",
        ("(?:hour|time)dk", "pricearea"),
        "Europe/Copenhagen",
        day_first=True,
        stamps="start",
        series={"load": "grossconsumption"},
    ),
    Publisher(
        "SMARD",
        ("datum(?:von)?|(?:start)?date", _SMARD_HEADERS),
        "Europe/Berlin",
        day_first=True,
        stamps="start",
        series={"load": "(?:gesamt)?netzlast|(?:total)?gridload"},
        wide="da_price",
        noise=_SMARD_NOISE,
        forecast_in_name="prognos|forecast",
    ),
    Publisher(
        "AEMO",
        ("settlementdate", "rrp"),
        "Australia/Brisbane",
        "AUD",
        day_first=True,
        stamps="end",
        series={"rt_price": "rrp"},
        keep={"intervention": "0|"},
    ),
    Publisher("gridstatus", ("intervalstartutc", "intervalendutc")),
)


def publisher_of(table: RawTable) -> Publisher:
    """The first publisher whose signature a table bears."""
    names = {squashed(split_unit(header)[0]) for header in table.headers}
    names |= {squashed(line) for line in table.title.splitlines()}
    for publisher in PUBLISHERS:
        if all(any(re.fullmatch(pattern, name) for name in names) for pattern in publisher.signature):
            return publisher
    return PLAIN
