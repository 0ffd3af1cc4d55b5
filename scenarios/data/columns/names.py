"""The names that columns go by in any table. Patterns match a whole header after `squashed`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

__all__: list[str] = []

DAY_AHEAD = "(?:da|dam|dayahead)"
REAL_TIME = "(?:rt|rtm|realtime|imbalance|balancing)"
_PRICE = "(?:prices?|lmp|lbmp|spp|preis|prix|precio|pris)"
_LOAD = "(?:load|demand|consumption|last|verbrauch|stromverbrauch)"
_OUTPUT = "(?:power|generation|gen|output|production|actualaggregated)?"

SERIES_NAMES = {
    "da_price": f"{DAY_AHEAD}{_PRICE}?|{_PRICE}{DAY_AHEAD}|(?:el)?spot{_PRICE}",
    "rt_price": f"rt|realtime|{REAL_TIME}{_PRICE}|{_PRICE}{REAL_TIME}",
    "price": f"(?:electricity|energy|market|strom)?{_PRICE}",
    "up_price": f"up(?:regulat(?:ing|ion))?{_PRICE}|(?:balancingpower|regulating)?{_PRICE}up",
    "down_price": f"down(?:regulat(?:ing|ion))?{_PRICE}|(?:balancingpower|regulating)?{_PRICE}down",
    "da_load": f"(?:{DAY_AHEAD}|forecast(?:ed)?){_LOAD}(?:forecast)?|{_LOAD}(?:{DAY_AHEAD}|forecast)",
    "load": f"(?:rt|realtime|actual|metered)?(?:total)?{_LOAD}(?:actual|rt)?",
    "system_load": f"sys(?:tem)?{_LOAD}",
    "zone_load": f"(?:zonal|zone|grid){_LOAD}",
    "temperature": "(?:air|outdoor|outside|ambient|drybulb)?temp(?:erature?|eratura)?(?:2m)?|drybulb",
    "wind": f"wind{_OUTPUT}",
    "wind_onshore": f"(?:windonshore|onshorewind){_OUTPUT}",
    "wind_offshore": f"(?:windoffshore|offshorewind){_OUTPUT}",
    "solar": f"(?:solar|pv|solarpv|photovoltaics?|photovoltaik){_OUTPUT}",
}
# The first of these that a table has names its zones; the later ones can still be used to choose one.
ZONE_NAMES = (
    "pnodename|settlementpoint(?:name)?|busname|loadarea|location(?:name)?|node(?:name)?",
    "pricearea|biddingzone|(?:load)?zone(?:name)?|hub",
    "area|region(?:id)?|country",
    "pnodeid|ptid|nodeid|locationid",
)
OTHER_NAMES = {
    "market": "market(?:runid|type)?",
    "currency": "currency",
    "repeat": "repeat(?:ed)?hour(?:flag)?|(?:is)?dst(?:flag)?|fold",
    "offset": "timezone|tz|utcoffset",
    "interval": "deliveryinterval|interval|quarter",
    "minute": "minutes?",
    "year": "year|jahr",
    "month": "month|monat",
}

WHOLE_AREA = "isoneca"
"""The key of the zone that stands for all of a price area, beside that area's other zones."""

_CLOCKS = {
    "utc|gmt": "UTC",
    "cet(?:cest)?|mez(?:mesz)?": "Europe/Brussels",
    "eet(?:eest)?": "Europe/Helsinki",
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
_WHOSE = "delivery|settlement|imbalance|oper(?:ating)?|opr|trad(?:e|ing)|market|sced|rtd|of|unix|epoch"
_STARTS, _ENDS = "start(?:ing)?|begin(?:ning)?|from|von|anfang|beginn|hb", "end(?:ing|e)?|to|bis|he"
_TIME_NAME = re.compile(
    f"(?:(?P<when>{_WHEN})|{_WHOSE}|(?P<start>{_STARTS})|(?P<end>{_ENDS})|(?P<clock>{'|'.join(_CLOCKS)}))+"
)


@dataclass(frozen=True)
class TimeName:
    """What a time column's header says: which end of the interval it marks, and on which clock."""

    edge: str | None = None
    clock: str | None = None


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Only the letters and digits of a text, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def time_name(header: str) -> TimeName | None:
    """The meaning of a header made only of words about time, such as `interval_start_utc`."""
    name = squashed(header)
    words = _TIME_NAME.fullmatch(name) if len(name) < 60 else None
    if not words or not (words["when"] or words["start"] or words["end"] or name in ("utc", "gmt")):
        return None
    clock = next((zone for key, zone in _CLOCKS.items() if re.fullmatch(key, words["clock"] or "")), None)
    return TimeName("end" if words["end"] else "start" if words["start"] else None, clock)


def is_time_name(header: str) -> bool:
    return time_name(header) is not None


def zone_key(name: str) -> str:
    """A zone's name for comparing: `BZN|DE-LU` and `de_lu` are the same."""
    return squashed(name.rpartition("|")[2])


def zones_wanted(zone: str | None) -> list[str]:
    """The keys of the names in a `zone` setting: the whole of it, then its parts between commas."""
    return list(dict.fromkeys(filter(None, map(zone_key, [zone, *zone.split(",")])))) if zone else []
