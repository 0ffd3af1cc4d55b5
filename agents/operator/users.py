"""Price-elastic users, and the best prices to charge them (Cao et al., Proposition 1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twosettle.market.arrays import Array

__all__ = ["Users", "individual_prices", "single_price"]

NEGLIGIBLE = 30.0
"""Demand is as good as gone once φ·p passes this."""


@dataclass(frozen=True)
class Users:
    """User i takes ξᵢ·exp(−φᵢ·p) at a price p."""

    scale: Array
    """ξ: what each would take for free."""
    sensitivity: Array
    """φ: the share of its demand that each gives up for one more unit of price."""

    def demand(self, prices: ArrayLike) -> Array:
        """Each user's demand. The last axis of `prices` runs over the users."""
        return np.asarray(self.scale * np.exp(-self.sensitivity * np.asarray(prices, dtype=float)))

    def cost_grid(self, points: int) -> Array:
        """Costs from 0 to where nobody buys, closest together where demand bends most."""
        steepest = float(self.sensitivity.max())
        reach = np.log1p(NEGLIGIBLE * steepest / float(self.sensitivity.min()))
        return np.expm1(np.linspace(0, reach, points)) / steepest


def individual_prices(users: Users, costs: Array) -> Array:
    """Costs by users: x + 1/φ when one more unit costs the operator x, but never below 0."""
    return np.maximum(costs[:, None] + 1 / users.sensitivity, 0)


def single_price(users: Users, costs: Array) -> Array:
    """Costs by users: the one price for all that earns most when one more unit costs the operator x."""
    # With unlike users the profit can have several peaks, so find the highest before climbing it.
    minimum, maximum = 1 / users.sensitivity.max(), 1 / users.sensitivity.min()
    trials = np.maximum(costs[:, None] + np.geomspace(minimum, maximum, 33), 0)
    profits = np.column_stack([(p - costs) * users.demand(p[:, None]).sum(axis=1) for p in trials.T])
    prices = trials[np.arange(len(costs)), profits.argmax(axis=1)]
    for _ in range(200):
        demand = users.demand(prices[:, None])
        before, prices = prices, np.maximum(costs + demand.sum(axis=1) / (demand @ users.sensitivity), 0)
        if np.abs(prices - before).max() <= 1e-10 * maximum:
            break
    return np.repeat(prices[:, None], len(users.scale), axis=1)
