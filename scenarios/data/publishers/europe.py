"""The exchanges and system operators of Europe."""

from twosettle.scenarios.data.publishers.publisher import Publisher

__all__: list[str] = []

_CENTRAL_EUROPE = "Europe/Brussels"
_BIDDING_ZONE = "(?!dam?price|rtm?price)(?P<zone>delu|[a-z]{2,3}[0-9]?)"
_AREA = "(?:bzn|ipa|cta|cty|mba|sca)?(?P<zone>.*)"
_SMARD_NOISE = r"(?i)original ?(aufl\S+|resolutions?)|berechnete aufl\S+|calculated resolutions?"
_SMARD_HEADERS = (
    "deutschlandluxemburg|germanyluxembourg|deatlu|"
    ".+(?:aufl.{1,2}sungen|resolutions)|gesamtnetzlast|totalgridload"
)

EUROPE = (
    Publisher(
        "ENTSO-E",
        ("(?:mtu|isp|imbalancesettlementperiod)(?:cet|eet|wet|utc).*|mtu|actualtotalload.*",),
        day_first=True,
        series={
            "da_load": f"dayaheadtotalloadforecast{_AREA}",
            "load": f"actualtotalload{_AREA}",
            "up_price": f"(?:minus|negative)imbalanceprice{_AREA}",
            "down_price": f"(?:plus|positive)imbalanceprice{_AREA}",
        },
        values="actual",
        subjects={"wind_onshore": "onshore", "wind_offshore": "offshore", "solar": "forecast solar"},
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
        ("deliverystart[cew]et", "deliveryend[cew]et"),
        _CENTRAL_EUROPE,
        day_first=True,
        series={
            "rt_price": f"{_BIDDING_ZONE}imbalanceprice",
            "up_price": f"{_BIDDING_ZONE}upprice",
            "down_price": f"{_BIDDING_ZONE}downprice",
            "price": f"{_BIDDING_ZONE}price",
            "wind_onshore": f"{_BIDDING_ZONE}windonshore",
            "wind_offshore": f"{_BIDDING_ZONE}windoffshore",
            "solar": f"{_BIDDING_ZONE}solar",
        },
        values=f"{_BIDDING_ZONE}volume",
        subjects={"load": "consumption"},
    ),
    Publisher(
        "OMIE",
        ("omiemercadodeelectricidad.*|marginalpdbc",),
        "Europe/Madrid",
        "EUR",
        day_first=True,
        stamps="end",
        series={"price": "preciomarginal.*(?P<zone>espa|portugu).*"},
        zones={"espa": "Spain", "portugu": "Portugal"},
        headerless=(
            "marginalpdbc",
            ("year", "month", "day", "period", "Precio marginal Portugués", "Precio marginal España"),
        ),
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
    ),
)
