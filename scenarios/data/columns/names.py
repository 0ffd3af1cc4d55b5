"""The names that columns go by in any table. Patterns match a whole header after `squashed`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

__all__: list[str] = []

DAY_AHEAD = "(?:da|dam|dayahead)"
REAL_TIME = "(?:rt|rtm|realtime|imbalance|balancing)"
PRICE = "(?:prices?|lmp|locationalmarginalprice|lbmp|spp|preis|prix|precio|pris)"
_LOAD = "(?:load|demand|consumption|last|verbrauch|stromverbrauch)"
_OUTPUT = "(?:power|generation|gen|output|production|actualaggregated)?"

SERIES_NAMES = {
    "da_price": f"{DAY_AHEAD}{PRICE}?|{PRICE}{DAY_AHEAD}|(?:el)?spot{PRICE}"
    f"|dayaheadau[ck]tion(?:[a-z]{{2}}(?:lu|[0-9])?)?",
    "rt_price": f"rt|realtime|{REAL_TIME}{PRICE}|{PRICE}{REAL_TIME}",
    "price": f"(?:electricity|energy|market|strom)?{PRICE}",
    "up_price": f"up(?:regulat(?:ing|ion))?{PRICE}|(?:balancingpower|regulating)?{PRICE}up",
    "down_price": f"down(?:regulat(?:ing|ion))?{PRICE}|(?:balancingpower|regulating)?{PRICE}down",
    "da_load": f"(?:{DAY_AHEAD}|forecast(?:ed)?)(?:cleared)?{_LOAD}(?:forecast)?"
    f"|{_LOAD}(?:{DAY_AHEAD}|forecast)",
    "load": f"(?:rt|realtime|actual|metered)?(?:total)?{_LOAD}(?:actual|rt)?",
    "system_load": f"sys(?:tem)?{_LOAD}",
    "zone_load": f"(?:zonal|zone|grid){_LOAD}",
    "temperature": "(?:air|outdoor|outside|ambient|(?:hourly)?drybulb)?temp(?:erature?|eratura)?(?:2m)?"
    "|drybulb|t2m",
    "irradiance": "ghi|irradiance|globalhorizontal(?:ir)?radia(?:nce|tion)|shortwaveradiation",
    "wind": f"wind{_OUTPUT}",
    "wind_onshore": f"(?:windonshore|onshorewind){_OUTPUT}",
    "wind_offshore": f"(?:windoffshore|offshorewind){_OUTPUT}",
    "solar": f"(?:solar|pv|solarpv|photovoltaics?|photovoltaik){_OUTPUT}",
}
# The first of these that a table has names its zones; the later ones can still be used to choose one.
ZONE_NAMES = (
    "pnodename|settlement(?:point|location)(?:name)?|busname|loadarea|location(?:name)?|node(?:name)?|subregion",
    "pricearea|biddingzone|(?:load)?zone(?:name)?|hub|balancingauthority",
    "area|region(?:id)?|country",
    "pnodeid|ptid|nodeid|locationid",
)
OTHER_NAMES = {
    "market": "market(?:runid|type)?|auction",
    "currency": "currency",
    "repeat": "repeat(?:ed)?hour(?:flag)?|(?:is)?dst(?:flag)?|fold",
    "offset": "timezone|tz|utcoffset",
    "interval": "deliveryinterval|interval|quarter",
    "minute": "minutes?",
    "year": "year|jahr",
    "month": "month|monat",
    "day": "day|tag",
    "type": "(?:production|fuel|psr|data)?type|variable|series|parameter|fuel|measure|item",
    "value": "values?|wert|quantity|amount|generation|mwh?",
    "unit": "units?|einheit",
}

WHOLE_AREA = "isoneca"
"""The key of the zone that stands for all of a price area, beside that area's other zones."""

ACROSS = "values"
"""The header that numbers get whose hours ran across the columns."""
_SAME_ZONES = {
    "connecticut": "ct",
    "maine": "me",
    "newhampshire": "nh",
    "vermont": "vt",
    "rhodeisland": "ri",
    "semass": "sema",
    "wcmass": "wcma",
    "nemassbost": "nema",
}

CLOCKS = {
    "utc|gmt": "UTC",
    "cet(?:cest)?|cest|mez(?:mesz)?|mesz": "Europe/Brussels",
    "eet(?:eest)?|eest": "Europe/Helsinki",
    "wet(?:west)?": "Europe/Lisbon",
    "ept": "America/New_York",
    "cpt": "America/Chicago",
    # People write EST both for standard time all year and for the clock on the wall, so it settles nothing.
    "local|dk|[ecmp]st": None,
}
_WHEN = (
    "date|time|stamp|hours?|hr|day|interval|period|mtu|isp|datum|zeit|uhrzeit|stempel|stunde|tag|heure|fecha|hora"
    "|dato|tid|dt|ts"
)
_WHOSE = "delivery|settlement|imbalance|oper(?:ating)?|opr|trad(?:e|ing)|market|sced|rtd|of|unix|epoch|in|at"
# A date's format or an offset from UTC, as in `Date (MM/DD/YYYY)` and `Time (GMT+1)`.
_FORMAT = re.compile(
    r"(?i)\b(?:yy|yyyy|mm?|dd?|hh?)(?:[-/.: T](?:yyyy|yy|mm?|dd?|hh?|ss))+\b|(?<=utc|gmt) ?[-+][\d:]+"
)
_STARTS, _ENDS = "start(?:ing)?|begin(?:ning)?|from|von|anfang|beginn|hb", "end(?:ing|e)?|to|bis|he"
_TIME_NAME = re.compile(
    f"(?:(?P<when>{_WHEN})|{_WHOSE}|(?P<start>{_STARTS})|(?P<end>{_ENDS})|(?P<clock>{'|'.join(CLOCKS)}))+"
)


@dataclass(frozen=True)
class TimeName:
    """What a time column's header says: which end of the interval it marks, and on which clock."""

    edge: str | None = None
    clock: str | None = None


def spaced(text: str) -> str:
    """A name as words in lower case: `IntradayAuction1_NO` is `intraday auction no`."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Only the letters and digits of a text, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=4096)
def time_name(header: str) -> TimeName | None:
    """The meaning of a header made only of words about time, such as `interval_start_utc`."""
    name = squashed(_FORMAT.sub("", header))
    words = _TIME_NAME.fullmatch(name) if len(name) < 60 else None
    if not words or not (words["when"] or words["start"] or words["end"] or name in ("utc", "gmt")):
        return None
    clock = next((zone for key, zone in CLOCKS.items() if re.fullmatch(key, words["clock"] or "")), None)
    return TimeName("end" if words["end"] else "start" if words["start"] else None, clock)


def is_time_name(header: str) -> bool:
    return time_name(header) is not None


@lru_cache(maxsize=2**14)
def zone_key(name: str) -> str:
    """A zone's name for comparing: `BZN|DE-LU` and `de_lu` are the same, as are `.Z.MAINE` and `ME`."""
    key = squashed(name.rpartition("|")[2].removeprefix(".Z.").removeprefix(".z."))
    return _SAME_ZONES.get(key, key)


def zones_wanted(zone: str | None) -> list[str]:
    """The keys of the names in a `zone` setting: the whole of it, then its parts between commas."""
    return list(dict.fromkeys(filter(None, map(zone_key, [zone, *zone.split(",")])))) if zone else []
