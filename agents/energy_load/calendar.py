"""Which hours of a run the daily windows cover."""

from typing import NamedTuple

import numpy as np

from twosettle.market.clock import Clock

__all__: list[str] = []


class Opening(NamedTuple):
    """One window. The run's first and last may be cut short, and then need that part of the energy."""

    hours: range
    """Those within the run."""
    whole_hours: int
    """Its full length, which a clock change can alter by one."""


def openings(clock: Clock, start_hour: int, length: int) -> list[Opening]:
    """The windows that open at a local hour each day and last `length` hours by the wall clock."""
    since_start = clock.hour_of_day - start_hour
    inside = np.flatnonzero(since_start % 24 < length)
    opened_on = (clock.day_number - (since_start < 0))[inside]
    found = []
    for hours in np.split(inside, np.flatnonzero(np.diff(opened_on)) + 1):
        within = range(max(int(hours[0]), clock.hours.start), min(int(hours[-1]) + 1, clock.hours.stop))
        if within:
            found.append(Opening(within, len(hours)))
    return found
