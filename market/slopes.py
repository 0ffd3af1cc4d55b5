"""How steeply prices rise with volume in history. The fits are associations, not causal estimates."""

import numpy as np

from twosettle.market.arrays import Array, IntArray

__all__: list[str] = []


def slope(k: float, price: Array, volume_mw: Array, floor: float) -> Array:
    """Currency per MWh for each MW: `k · max(|price|, floor) / volume`, positive at negative prices too."""
    return k * np.maximum(np.abs(price), floor) / volume_mw


def fit_day_ahead(da_price: Array, da_load: Array, day: IntArray) -> float:
    """Elasticity of price to volume between the hours of one day, which leaves fuel prices out.

    `day` labels each hour's day. Hours at a price of 0 or less have no logarithm and are left out.
    NaN where the volume never varies.
    """
    usable = (da_price > 0) & (da_load > 0)
    _, group, sizes = np.unique(day[usable], return_inverse=True, return_counts=True)

    def within_day(values: Array) -> Array:
        logs = np.log(values[usable])
        return np.asarray(logs - (np.bincount(group, logs) / sizes)[group])

    return _regress(within_day(da_price), within_day(da_load))


def fit_real_time(
    da_price: Array, rt_price: Array, da_load: Array, load: Array, floor: float = 10.0
) -> float:
    """The `k` with which `slope · imbalance` best explains the spread. NaN where there is no imbalance."""
    push = slope(1.0, da_price, da_load, floor) * (load - da_load)
    return _regress(rt_price - da_price, push - push.mean())


def _regress(outcome: Array, centred_cause: Array) -> float:
    variation = float(centred_cause @ centred_cause)
    return float(centred_cause @ outcome) / variation if variation > 1e-12 else float("nan")
