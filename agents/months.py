"""The months that are billed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array
from twosettle.market.clock import Clock

__all__: list[str] = []


class Month(NamedTuple):
    """A calendar month, or the part of it that a run holds."""

    period: pd.Period
    days: int
    hours: range
    """Numbered as the clock's."""

    @property
    def years(self) -> float:
        """The part of a yearly amount that falls on it."""
        return self.days / self.period.days_in_month / 12


def months_in(times: pd.DatetimeIndex, first_hour: int) -> list[Month]:
    """The months of some whole days, given the local start of each hour and the first one's number."""
    dates = times.tz_localize(None).to_numpy().astype("datetime64[D]")
    names, starts = np.unique(dates.astype("datetime64[M]"), return_index=True)
    edges = [*starts.tolist(), len(dates)]
    return [
        Month(
            pd.Period(str(name), "M"),
            len(np.unique(dates[start:stop])),
            range(first_hour + start, first_hour + stop),
        )
        for name, start, stop in zip(names, edges, edges[1:], strict=False)
    ]


def months_of(clock: Clock) -> list[Month]:
    """The run's months."""
    hours = clock.hours
    return months_in(clock.hour_starts[hours.start : hours.stop].tz_convert(clock.timezone), hours.start)


def years_by_hour(months: list[Month]) -> Array:
    """The part of a yearly amount that falls on each of their hours."""
    return np.concatenate([np.full(len(month.hours), month.years / len(month.hours)) for month in months])
