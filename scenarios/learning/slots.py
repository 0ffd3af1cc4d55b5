"""Days of 23 to 25 hours in arrays of one length: a slot for each local hour, and one for a repeated hour."""

from typing import Any

import numpy as np

from twosettle.market.arrays import IntArray
from twosettle.market.clock import Clock, span

__all__: list[str] = []

SLOTS = 25


def hours_in(view: Any) -> range:
    """The hours that a daily decision is for."""
    hours: range = view.day.hours if hasattr(view, "day") else view.hours
    return hours


def slots_of(clock: Clock, hours: range) -> IntArray:
    """Each hour's slot. A slot means the same time of day all year, which a position in the day does not."""
    local = clock.hour_of_day[span(hours)]
    return np.where(np.diff(local, prepend=-1) == 0, SLOTS - 1, local)
