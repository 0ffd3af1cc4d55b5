"""Rules that value the energy left for later by a quadratic (Wang et al., Proposition 1 and Section V)."""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.energy_load.window import Window
from twosettle.market.arrays import Array

__all__ = ["QuadraticRule", "greedy"]


@dataclass(frozen=True)
class QuadraticRule:
    """Minimises this step's bill plus α·s + β·s² for the s MWh that it leaves."""

    window: Window
    linear: Array
    """α, for what is left after each step."""
    quadratic: Array
    """β, likewise."""
    weights: tuple[float, float] = (1.0, 1.0)
    """(ε1, ε2): factors on that value when the price is above, and below, its expectation."""
    catches_up: bool = False
    """Whether energy that no longer fits into the later steps is valued at its shortfall cost."""

    def take(self, step: int, remaining: float, price: float, slope: float) -> float:
        """P, MWh."""
        weight = self._weight(step, price)
        value = weight * float(self.linear[step]), weight * float(self.quadratic[step])
        take = self._cheapest(step, remaining, price, slope, value)
        beyond_reach = remaining - self.window.limit * (self.window.steps - step - 1)
        if self.catches_up and beyond_reach > take:
            return max(take, self._cheapest(step, beyond_reach, price, slope, self.window.shortfall_cost))
        return take

    def _cheapest(
        self, step: int, remaining: float, price: float, slope: float, value: tuple[float, float]
    ) -> float:
        """(11), with its term α + 2βs corrected."""
        linear, quadratic = value
        maximum = min(self.window.limit, remaining)
        # The cost is curvature·P² − gain·P and a constant.
        gain = linear + 2 * quadratic * remaining - price + 2 * slope * float(self.window.bought[step])
        curvature = slope + quadratic
        if curvature > 0:
            return min(max(gain / (2 * curvature), 0.0), maximum)
        return maximum if gain > curvature * maximum else 0.0

    def _weight(self, step: int, price: float) -> float:
        if self.weights == (1.0, 1.0):
            return 1.0
        expected = float(self.window.prices[step] @ self.window.probabilities)
        if abs(price - expected) <= 1e-9 * abs(expected):
            return 1.0
        return self.weights[0] if price > expected else self.weights[1]


def greedy(window: Window, weights: tuple[float, float] = (1.0, 1.0)) -> QuadraticRule:
    """Acts as if every later step would take just what was bought for it.

    The shortfall cost is read as one quadratic on both sides of zero, so being ahead of the plan has value.
    """
    linear, quadratic = window.shortfall_cost
    bought_later = window.bought.sum() - np.cumsum(window.bought)
    return QuadraticRule(
        window, linear - 2 * quadratic * bought_later, np.full(window.steps, quadratic), weights
    )
