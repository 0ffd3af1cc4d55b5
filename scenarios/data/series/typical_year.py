"""Lays a typical weather year, whose months come from different years, on the dates of the other files."""

from dataclasses import replace

import numpy as np

from twosettle.scenarios.data.notes import moment
from twosettle.scenarios.data.series.extraction import Series
from twosettle.scenarios.data.table import Indices, Seconds
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.zones import offset_at

__all__: list[str] = []

_LEAP_DAY = 1 * 31 + 28


def on_common_dates(series: list[Series]) -> list[Series]:
    """The series, with each typical year repeated over the span of those that have real dates."""
    dated = [one for one in series if one.typical_clock is None]
    if not dated:
        for one in series:
            one.origin.note("a weather year, shown on its own dates; with other files it is laid on theirs")
        return series
    first, last = min(int(one.start[0]) for one in dated), max(int(one.end[-1]) for one in dated)
    # Weather of consecutive real days that meet the other files' was measured then, and stays where it is.
    measured = {one.name for one in series if one.typical_clock and _is_measured(one, first, last)}
    return [
        _laid(one, first, last) if one.typical_clock and one.name not in measured else one for one in series
    ]


def _is_measured(one: Series, first: int, last: int) -> bool:
    return bool(one.start[0] < last and one.end[-1] > first and np.diff(one.start).max(initial=0) < 28 * DAY)


def _laid(one: Series, first: int, last: int) -> Series:
    offset = offset_at(str(one.typical_clock), first)
    day, clock = np.divmod(one.start + offset, DAY)
    source = _place_in_year(day)
    if len(np.unique(source * DAY + clock)) < len(source):
        raise one.origin.refusal("holds more than one weather year, and not the other files' dates; give one")
    days = np.arange((first + offset) // DAY, (last + offset) // DAY + 1)
    places = _place_in_year(days)
    if _LEAP_DAY not in source:
        places[places == _LEAP_DAY] -= 1
    rows_of = {place: np.flatnonzero(source == place) for place in np.unique(places)}
    rows = np.concatenate([rows_of[place] for place in places])
    start = np.repeat(days, [len(rows_of[place]) for place in places]) * DAY + clock[rows] - offset
    end = start + (one.end - one.start)[rows]
    inside = (end > first) & (start < last)
    span = f"{moment(first, '')[:10]} to {moment(last, '')[:10]}"
    if not inside.any():
        raise one.origin.refusal(f"has none of the days of the year from {span}; give the whole weather year")
    one.origin.note(
        f"a typical year, laid on the other files' dates, {span}: "
        "it is not the weather that their prices and load had"
    )
    return replace(one, start=start[inside], end=end[inside], values=one.values[rows[inside]])


def _place_in_year(days: Seconds) -> Indices:
    """A number for each day's month and day of the month, whatever its year."""
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    return np.asarray(months.astype(np.int64) % 12 * 31 + (dates - months).astype(np.int64), dtype=np.int64)
