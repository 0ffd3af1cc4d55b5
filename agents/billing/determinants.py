"""All that a bill needs to know about a month's use, and the loop that gathers it from readings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from twosettle.agents.billing.periods import period_count, period_index
from twosettle.agents.billing.rate import Rate
from twosettle.market.arrays import Array, IntArray
from twosettle.market.errors import InputError
from twosettle.market.support.compiled import compiled

__all__: list[str] = []


@dataclass(frozen=True)
class Determinants:
    """A month of some homes. Tables have a row for each of `period_count` and a column for each home."""

    month: pd.Period
    days: float
    """The days of the month that are billed. Tiers and all charges but energy's are pro rata."""
    bought: Array
    """kWh from the grid."""
    sold: Array | None = None
    """kWh to the grid, as positive numbers."""
    peak_kw: Array | None = None
    """The highest draw from the grid. Only demand charges need it."""
    supply: Array | float = 0.0
    """Each home's sum of kWh × its supplier's hourly price. A rate that covers all leaves it out."""
    income: Array | float | None = None
    """Each home's yearly income. Only a rate that `needs_income` does."""

    @property
    def share(self) -> float:
        """The share of the month that is billed."""
        return self.days / self.month.days_in_month

    def of(self, homes: slice | IntArray) -> "Determinants":
        """The same month of some of the homes."""
        tables: dict[str, Any] = {
            key: value[..., homes] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **tables)


def gather(rate: Rate, times: pd.DatetimeIndex, kw: Array, hours: Array | float = 1.0) -> list[Determinants]:
    """The determinants of each month that has readings.

    Args:
        rate: The rate whose periods are wanted.
        times: The start of each interval, in order, in the local time zone or on its clock.
        kw: Mean power from the grid, by interval and home; negative where a home exports.
        hours: The length of each interval.

    Returns:
        The months in order. Each is billed for the days that lie between the first reading and the last.
    """
    kw = np.ascontiguousarray(kw, dtype=np.float64)
    if kw.ndim != 2 or len(kw) != len(times) or not len(times):
        raise InputError(f"kw should have {len(times)} rows, one for each time, and a column for each home")
    lengths = np.array(np.broadcast_to(hours, len(times)), dtype=np.float64)
    wall = times.tz_localize(None).to_numpy().astype("datetime64[s]")
    months, month = np.unique(wall.astype("datetime64[M]"), return_inverse=True)
    count = period_count(rate)
    sums = np.zeros((3, len(months) * count, kw.shape[1]))
    _add_up(kw, lengths, month * count + period_index(rate, times), sums[0], sums[1], sums[2])
    if not np.isfinite(sums).all():
        raise InputError("kw has values that are missing or not finite; leave their intervals out")
    end = wall[-1] + np.timedelta64(round(3600 * lengths[-1]), "s")
    days = (np.minimum(months + 1, end) - np.maximum(months, wall[0])) / np.timedelta64(1, "D")
    bought, sold, peak = sums.reshape(3, len(months), count, -1)
    return [
        Determinants(pd.Period(str(name), "M"), float(days[i]), bought[i], sold[i], peak[i])
        for i, name in enumerate(months)
    ]


@compiled()
def _add_up(kw: Array, hours: Array, rows: IntArray, bought: Array, sold: Array, peak: Array) -> None:
    for step in range(len(kw)):
        power, length, row = kw[step], hours[step], rows[step]
        buying, selling, highest = bought[row], sold[row], peak[row]
        for home in range(len(power)):
            draw = power[home] if power[home] > 0 else 0.0
            buying[home] += length * draw
            selling[home] += length * (draw - power[home])
            highest[home] = draw if draw > highest[home] else highest[home]
