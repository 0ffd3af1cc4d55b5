"""The prices that a month may bring, judged from the past."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal

import numpy as np

from twosettle.market.arrays import Array, BoolArray

if TYPE_CHECKING:
    from twosettle.market.clock import Clock
    from twosettle.market.observation import Observation

__all__: list[str] = []

Period = Literal["peak", "off_peak", "all"]

_EDGES = np.array([0.0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1.0])
"""The quantiles between price levels. They crowd at the top, where the risk is."""
_MIN_HOURS = 7 * 24 + 1
"""A week holds every hour of the week; one more allows for a clock change."""


@dataclass(frozen=True, eq=False)
class PriceOutlook:
    """Each hour's possible prices (hours by levels), and the probability of each level."""

    levels: Array
    probabilities: Array


def in_period(clock: Clock, hours: range, period: Period) -> BoolArray:
    """Peak is 07:00 to 23:00, local time, from Monday to Friday."""
    hour, weekday = clock.hour_of_day[hours.start : hours.stop], clock.weekday[hours.start : hours.stop]
    peak = (hour >= 7) & (hour < 23) & (weekday < 5)
    return {"peak": peak, "off_peak": ~peak, "all": np.ones_like(peak)}[period]


def price_outlook(seen: Observation, hours: range, days: int) -> PriceOutlook:
    """The recent day-ahead price of each hour of a weekday or a weekend, spread as real-time prices were.

    With less than a week of the past, it is the priors' normal distribution.
    """
    clock, chance, real_time = seen.clock, np.diff(_EDGES), seen.past("rt_price", days)
    past = real_time.hours
    if len(past) < _MIN_HOURS:
        normal, priors = NormalDist(), seen.zone.priors
        density = [0.0, *(normal.pdf(normal.inv_cdf(edge)) for edge in _EDGES[1:-1]), 0.0]
        return PriceOutlook(
            np.tile(priors.price - priors.price_sd * np.diff(density) / chance, (len(hours), 1)), chance
        )
    slot = clock.hour_of_day + 24 * (clock.weekday > 4)
    before = slot[past.start : past.stop]
    shape = np.bincount(before, seen.forecast("da_price", past), 48) / np.bincount(before, minlength=48)
    surprises, was_peak = real_time.values - shape[before], in_period(clock, past, "peak")
    spreads = np.array([_band_means(surprises[~was_peak]), _band_means(surprises[was_peak])])
    peak = in_period(clock, hours, "peak").astype(np.int64)
    return PriceOutlook(shape[slot[hours.start : hours.stop], None] + spreads[peak], chance)


def _band_means(values: Array) -> Array:
    """The mean of each band of quantiles, less the mean of all. So a rare spike keeps its weight."""
    running = np.append(0, np.sort(values - values.mean()).cumsum()) / len(values)
    return np.asarray(np.diff(np.interp(_EDGES, np.linspace(0, 1, len(running)), running)) / np.diff(_EDGES))
