"""A time zone's clock changes, and the zone that a file's offsets from UTC point to."""

import datetime as dt
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from twosettle.scenarios.data.table import Seconds

__all__: list[str] = []

_WEEK = 7 * 86_400
_ODD_OFFSET = "UTC and "
_JANUARY_AND_JULY = (1_736_899_200, 1_752_537_600)
_BLOCK = 64 * _WEEK
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
# One zone for each set of rules that large markets keep.
_MARKET_ZONES = (
    "America/New_York",
    "America/Chicago",
    "America/Los_Angeles",
    "America/Denver",
    "Europe/Brussels",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Brisbane",
    "Australia/Sydney",
    "Australia/Adelaide",
    "Pacific/Auckland",
    "Asia/Tokyo",
    "Asia/Singapore",
    "Asia/Kolkata",
)


@dataclass(frozen=True)
class Change:
    """At `instant`, the clock goes from `before` to `after` seconds ahead of UTC."""

    instant: int
    before: int
    after: int

    @property
    def walls(self) -> tuple[int, int]:
        """The stretch of wall-clock time that is skipped or repeated."""
        return self.instant + min(self.before, self.after), self.instant + max(self.before, self.after)


def offset_at(zone: str, instant: int) -> int:
    """Seconds that a zone's clock is ahead of UTC."""
    if zone.startswith(_ODD_OFFSET):
        return int(zone.removeprefix(_ODD_OFFSET).removesuffix(" s"))
    offset = (_EPOCH + dt.timedelta(seconds=instant)).astimezone(ZoneInfo(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def standard_offset(zone: str) -> int:
    """Seconds that a zone's clock is ahead of UTC in its winter, by today's rules."""
    return min(offset_at(zone, instant) for instant in _JANUARY_AND_JULY)


def changes(zone: str, times: Seconds) -> list[Change]:
    """A zone's clock changes from two days before the first of some times to two days after the last."""
    first, last = int(times.min()) - 2 * 86_400, int(times.max()) + 2 * 86_400
    blocks = range(first // _BLOCK, last // _BLOCK + 1)
    return [change for block in blocks for change in _changes(zone, block) if first <= change.instant <= last]


@lru_cache(maxsize=4096)
def _changes(zone: str, block: int) -> list[Change]:
    found = []
    for start in range(block * _BLOCK, (block + 1) * _BLOCK, _WEEK):
        before, after = offset_at(zone, start), offset_at(zone, start + _WEEK)
        if before != after:
            week = range(start, start + _WEEK + 1)
            found.append(
                Change(
                    start + bisect_left(week, True, key=lambda t: offset_at(zone, t) == after), before, after
                )
            )
    return found


def offsets_at(zone: str, instants: Seconds) -> Seconds:
    """Seconds that a zone's clock is ahead of UTC at each instant."""
    known = changes(zone, instants)
    offsets = np.array(
        [known[0].before if known else offset_at(zone, int(instants[0])), *(c.after for c in known)]
    )
    return np.asarray(offsets[np.searchsorted([c.instant for c in known], instants, "right")], dtype=np.int64)


def zone_fitting(instants: Seconds, offsets: Seconds) -> str | None:
    """A time zone whose clock has these offsets at these instants; None for UTC or if none is found."""
    if not offsets.any():
        return None
    for zone in _MARKET_ZONES:
        if offset_at(zone, int(instants[0])) == offsets[0] and (offsets_at(zone, instants) == offsets).all():
            return zone
    return fixed_zone(int(offsets[0])) if (offsets == offsets[0]).all() and offsets[0] % 3600 == 0 else None


def fixed_zone(offset: int) -> str:
    """The zone that is always so many seconds ahead of UTC. In `Etc/GMT+5` the sign is reversed."""
    if offset % 3600 or not -12 * 3600 <= offset <= 14 * 3600:
        return f"{_ODD_OFFSET}{offset} s"
    return f"Etc/GMT{-offset // 3600:+d}" if offset else "UTC"


def keeps_local_days(zone: str) -> bool:
    """Whether a file's clock can stand for the market's. UTC is kept by files from anywhere."""
    return zone != "UTC" and not zone.startswith(_ODD_OFFSET)
