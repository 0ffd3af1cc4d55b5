"""Other markets, data services and weather files."""

from twosettle.scenarios.data.publishers.publisher import Publisher

__all__: list[str] = []

_EPW_COLUMNS = ("year", "month", "day", "hour", "", "", "Dry bulb (C)", *[""] * 6, "GHI (Wh/m2)")
_NUMBER = r"[-+]?\d+(?:\.\d*)?"

OTHERS = (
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
    Publisher(
        "Open-Meteo",
        (".*latitudelongitudeelevationutcoffsetseconds.*",),
        stamps="start",
        # It keeps one offset through a whole file, whichever zone it names.
        offset_in_title=(rf"(?m)\t({_NUMBER})\t(?:GMT|UTC|[A-Z]\w+/)", 1),
        past_hour=("irradiance",),
    ),
    Publisher(
        "EPW",
        ("location.*", "dataperiods.*"),
        stamps="end",
        headerless=("location", _EPW_COLUMNS),
        offset_in_title=(rf"(?im)\Alocation\t.*\t({_NUMBER})\t{_NUMBER}$", 3600),
        missing=(99.9, 9999),
        typical=True,
    ),
    Publisher(
        "NSRDB",
        (".*latitudelongitudetimezoneelevation.*", "year", "minute"),
        stamps="start",
        offset_in_title=(rf"(?m)^NSRDB\t.*?\t-?\d+\.\d+\t-?\d+\.\d+\t({_NUMBER})\t", 3600),
        centred=True,
        typical=True,
    ),
    Publisher(
        "NOAA ISD",
        ("station", "date", "reporttype", "tmp"),
        "UTC",
        stamps="start",
        series={"temperature": "tmp"},
    ),
    Publisher("PVGIS", ("timeutc", "t2m", "gbn"), stamps="start", series={"irradiance": "gh"}, typical=True),
    Publisher(
        "TMY3",
        ("datemmddyyyy", "timehhmm", "etr.*"),
        stamps="end",
        offset_in_title=(rf"(?m)\A.*\t({_NUMBER})(?:\t{_NUMBER}){{3}}$", 3600),
        missing=(-9900,),
        typical=True,
    ),
)
