"""The compiled search for the best options to exercise at each price."""

import numpy as np

from twosettle.agents.lse.portfolio import ROUNDING_MW
from twosettle.market.arrays import Array, IntArray
from twosettle.market.support.compiled import compiled

__all__: list[str] = []


@compiled()
def best_exercise(
    open_mw: Array,
    prices: Array,
    probabilities: Array,
    risk: tuple[Array, Array],
    limits: tuple[float, float],
    breach_price: float,
    menus: tuple[IntArray, IntArray, Array, Array],
    cost: Array,
    chosen: IntArray,
) -> None:
    """Fill `cost`, hours by trial positions, and `chosen`, the last trial's menu entry at each level.

    `menus` holds each hour's first and last-plus-one entry, then each entry's MW and strike payments.
    """
    first, stop, mw, paid = menus
    for hour in range(open_mw.shape[0]):
        for trial in range(open_mw.shape[1]):
            expected = 0.0
            for level in range(prices.shape[1]):
                price, selling, buying = prices[hour, level], risk[0][hour, level], risk[1][hour, level]
                minimum, best = np.inf, 0
                for entry in range(first[hour], stop[hour]):
                    spot = open_mw[hour, trial] - mw[entry]
                    total = paid[entry] + spot * (price + spot * (buying if spot > 0 else selling))
                    beyond = max(spot - limits[1], limits[0] - spot)
                    if beyond > ROUNDING_MW:
                        total += breach_price * (1 + beyond)
                    if total < minimum:
                        minimum, best = total, entry
                expected += probabilities[level] * minimum
                chosen[hour, level] = best
            cost[hour, trial] = expected
