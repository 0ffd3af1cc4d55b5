"""The clock that a text names: by its zone, its abbreviation or its offset from UTC, or in words."""

import re
from contextlib import suppress
from typing import TypeVar
from zoneinfo import ZoneInfo

from twosettle.scenarios.data.columns.names import CLOCKS, spaced
from twosettle.scenarios.data.times.stamps import NO_OFFSET, offset_named
from twosettle.scenarios.data.times.zones import fixed_zone, standard_offset

__all__: list[str] = []

T = TypeVar("T")

_IN_WORDS = {
    "(?<!australian )eastern": "America/New_York",
    "(?<!australian )central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
    "central european": "Europe/Brussels",
    "eastern european": "Europe/Helsinki",
    "western european": "Europe/Lisbon",
    "uk|british": "Europe/London",
    "japan": "Asia/Tokyo",
    "australian eastern": "Australia/Sydney",
}
_ABBREVIATIONS = {key: zone for key, zone in CLOCKS.items() if zone not in (None, "UTC")} | {
    "edt": "America/New_York",
    "cdt": "America/Chicago",
    "mdt|mpt": "America/Denver",
    "pdt": "America/Los_Angeles",
    "bst": "Europe/London",
    "msk": "Europe/Moscow",
    "jst": "Asia/Tokyo",
    "kst": "Asia/Seoul",
    "sgt": "Asia/Singapore",
    "awst": "Australia/Perth",
    "aedt": "Australia/Sydney",
    "nzdt": "Pacific/Auckland",
}
UNSURE_CLOCKS = {
    "EST": (-5, 10),
    "CST": (-6, 8),
    "MST": (-7,),
    "PST": (-8,),
    "AST": (-4, 3),
    "IST": (5.5, 0, 2),
    "AEST": (10,),
    "ACST": (9.5,),
    "NZST": (12,),
}
"""Written both for standard time all year and for the clock on the wall, with the hours that each may be."""
_ALSO_WORDS = {"IST", "KST"}  # in German, an actual value and a cost centre
_UTC = (
    r"(?<![a-z])(?:utc|gmt|zulu)(?![a-z]| offset)|universal time|greenwich mean|weltzeit"
    r"|temps universel|tiempo universal"
)
_DATABASE_NAME = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Pacific|US)(?:/[A-Za-z_]+)+|\bEtc/GMT[-+]\d+"
)
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?([-+−]) ?(\d\d?(?::?\d\d)?)(?!\d)")
_NO_SUMMER_TIME = re.compile(r"\b(?:no|without|ohne|keine) (?:dst|daylight|summer time|sommerzeit)")


def clock_in(text: str) -> str | None:
    """A zone that is named goes before an offset, which is often only that of its winter."""
    if found := _DATABASE_NAME.search(text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(found[0]).key
    words = spaced(text).replace("not local", "")
    for name, zone in reversed(_IN_WORDS.items()):
        if found := re.search(
            rf"\b(?:{name}) (standard |prevailing |daylight |summer |local )?time\b", words
        ):
            return fixed_zone(standard_offset(zone)) if found[1] == "standard " else zone
    capitals = [word.lower() for word in _capitals(text)]  # or wet weather would be Lisbon's
    named = {zone for key, zone in _ABBREVIATIONS.items() if any(re.fullmatch(key, c) for c in capitals)}
    if named or re.search(r"\b(?:local|not)\b", words):
        return only(named)
    offsets = {offset_named(sign.replace("−", "-") + hours) for sign, hours in _OFFSET.findall(text)}
    if offsets:
        return only({fixed_zone(offset) for offset in offsets if offset != NO_OFFSET})
    return "UTC" if re.search(_UTC, words) else None


def unsure_clock_in(text: str) -> str | None:
    """The one of `UNSURE_CLOCKS` that a text names."""
    return only(UNSURE_CLOCKS.keys() & _capitals(text))


def as_kept(zone: str | None, text: str) -> str | None:
    """A zone, or its standard time if a text says that clocks do not change."""
    return fixed_zone(standard_offset(zone)) if zone and _NO_SUMMER_TIME.search(spaced(text)) else zone


def only(found: set[T]) -> T | None:
    """The one thing found; None if there are several, which contradict each other."""
    return next(iter(found)) if len(found) == 1 else None


def _capitals(text: str) -> set[str]:
    found = set(re.findall(r"(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])", text))
    return found if "time" in text.lower() else found - _ALSO_WORDS
