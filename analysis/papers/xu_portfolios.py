"""The portfolios of Xu et al.'s examples. Their tables give the sizes; all else is a stated stand-in."""

import numpy as np
import pandas as pd

from twosettle.agents.lse.instruments import Hydro, Option, Storage, Strip, Thermal
from twosettle.agents.lse.portfolio import Portfolio, RiskMeasure
from twosettle.market.arrays import Array, BoolArray
from twosettle.market.support.streams import stream

__all__: list[str] = []

RISK_WEIGHT = 5e-4
MEAN_LOAD_MW = 1500.0

_THERMAL = (
    Thermal(
        min_mw=45,
        max_mw=147,
        marginal_cost=52,
        no_load_cost=500,
        start_cost=4000,
        min_up_hours=5,
        min_down_hours=4,
    ),
    Thermal(
        min_mw=60,
        max_mw=192,
        marginal_cost=41,
        no_load_cost=700,
        start_cost=9000,
        min_up_hours=8,
        min_down_hours=8,
    ),
    Thermal(min_mw=5, max_mw=19, marginal_cost=88, no_load_cost=60, start_cost=200),
)
_STORAGE = Storage(min_mw=60, max_mw=540, pump_mw=(125, 250, 375, 500), pond_mwh=4320, initial_mwh=2160)
_HYDRO = Hydro(min_mw=10, max_mw=100, daily_mwh=1000, period_hours=168)


def lognormal_levels(mean_price: Array) -> tuple[Array, Array]:
    """Five levels and their probabilities for (31), the log's s.d. being 10 % of the log of the mean."""
    normal, weights = np.polynomial.hermite_e.hermegauss(5)
    chance = weights / weights.sum()
    levels = np.exp(0.1 * np.log(mean_price)[:, None] * normal)
    return levels * (mean_price / (levels @ chance))[:, None], chance


def made_up_year() -> pd.DataFrame:
    """Hourly `load` and mean `price` for 2004, with daily, weekly and yearly cycles and spells of weather."""
    time = pd.date_range("2004-01-01", "2004-12-31 23:00", freq="h")
    hour, day = time.hour.to_numpy(), time.day_of_year.to_numpy()
    spells = np.convolve(stream(0, "xu", "weather").normal(size=370), np.ones(5) / 5**0.5, "valid")
    shape = 1 - 0.17 * np.cos(2 * np.pi * (hour - 3) / 24) - 0.06 * np.cos(4 * np.pi * (hour - 3.5) / 24)
    season = 1 + 0.08 * np.cos(4 * np.pi * (day - 20) / 366) + 0.04 * spells[day - 1]
    load = shape * season * np.where(time.day_of_week < 5, 1.0, 0.92)
    return pd.DataFrame({"load": load, "price": 54 * (load / load.mean()) ** 1.25}, index=time)


def example_day(load: Array, mean_price: Array, risk_measure: RiskMeasure) -> Portfolio:
    """Example 1: Table I on 24 hours."""
    peak, rest = tuple(range(7, 23)), (*range(7), 23)
    strips = (
        Strip(hours=peak, price=74.8, block=50, max_blocks=12),
        Strip(hours=rest, price=64.2, block=50, max_blocks=8),
    )
    options = (
        Option(hours=peak, strike=99, premium=16.02, block=20, max_blocks=10),
        Option(hours=rest, strike=70, premium=14.2, block=20, max_blocks=5),
    )
    levels, chance = lognormal_levels(mean_price)
    return Portfolio(
        load, levels, chance, (-500, 500), risk_measure, RISK_WEIGHT, "expected", strips, options
    )


def example_set(year: pd.DataFrame, number: int, months: int = 12) -> Portfolio:
    """Set 1 or 2 of Tables IV and V, on the first months of hourly `load` and `price` in local time."""
    time = pd.DatetimeIndex(year.index)
    month = np.cumsum(np.diff(time.month, prepend=time.month[0]) != 0)
    kept = month < months
    load = year["load"].to_numpy()[kept] * MEAN_LOAD_MW / year["load"].mean()
    levels, chance = lognormal_levels(year["price"].to_numpy()[kept])
    by_day, weekday = ((time.hour >= 7) & (time.hour < 23))[kept], (time.day_of_week < 5)[kept]
    strips: list[Strip] = []
    options: list[Option] = []
    for within in (month[kept] == index for index in np.unique(month[kept])):
        peak = within & by_day & weekday
        strips += _strips(levels @ chance, within, peak, within & by_day & ~weekday)
        options += _options(levels, chance, peak) if peak.any() else []
    return Portfolio(
        load * (1.0, 1.95)[number - 1],
        levels,
        chance,
        (-300, 300),
        risk_weight=RISK_WEIGHT,
        strips=tuple(strips) * number,
        options=tuple(options) * number,
        thermal=_THERMAL * number,
        hydro=(_HYDRO,),
        storage=(_STORAGE,) * number,
    )


def _strips(price: Array, month: BoolArray, peak: BoolArray, weekend: BoolArray) -> list[Strip]:
    """Five to buy, 2 to 4 % above the mean price of their hours, and one to sell 3 % below it."""
    offers = [(month, 1.02), (peak, 1.03), (month & ~peak, 1.03), (weekend, 1.04), (peak | weekend, 1.04)]
    return [
        Strip(
            hours=tuple(np.flatnonzero(hours).tolist()),
            price=ratio * price[hours].mean(),
            block=50,
            max_blocks=12,
            side="buy" if ratio > 1 else "sell",
        )
        for hours, ratio in [*offers, (peak, 0.97)]
        if hours.any()
    ]


def _options(levels: Array, chance: Array, peak: BoolArray) -> list[Option]:
    """Four calls and two puts around the mean price, each for 20 % more than its expected payoff."""
    mean = (levels[peak] @ chance).mean()
    return [
        Option(
            hours=tuple(np.flatnonzero(peak).tolist()),
            strike=ratio * mean,
            premium=1.2 * (np.maximum(sign * (levels[peak] - ratio * mean), 0) @ chance).mean(),
            block=20,
            max_blocks=5,
            kind="call" if sign > 0 else "put",
        )
        for sign, ratio in [(1, 1.0), (1, 1.15), (1, 1.3), (1, 1.6), (-1, 0.9), (-1, 0.75)]
    ]
