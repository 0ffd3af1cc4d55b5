"""What a rule is expected to cost, found by carrying the distribution of remaining energy forward."""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.energy_load.window import Rule, Window
from twosettle.market.arrays import Array

__all__ = ["Expectation", "evaluate"]


@dataclass(frozen=True)
class Expectation:
    """A rule's expected results over one window."""

    cost: float
    """Real-time bills and the shortfall's cost. A profit is negative."""
    shortfall: float
    """MWh left untaken."""
    taken: Array
    """MWh in each step."""
    deviation_by_level: Array
    """Steps by levels: the mean δ at a level, times that level's chance."""
    squared_deviation: Array
    """E[δ²] in each step."""


def evaluate(window: Window, rule: Rule, bins: int = 1000) -> Expectation:
    """Follow every path of price levels, without sampling.

    Paths that have almost the same energy left (one of `bins` parts of it) merge at their mean.
    """
    remaining, chances = np.array([float(window.energy)]), window.probabilities[None, :]
    cost, by_level = 0.0, np.zeros(window.prices.shape)
    taken, squares = np.zeros((2, window.steps))
    for step in range(window.steps):
        prices, slope = window.prices[step], float(window.slopes[step])
        levels = prices.tolist()
        take = np.array([[rule.take(step, s, price, slope) for price in levels] for s in remaining.tolist()])
        deviation = take - window.bought[step]
        cost += float((chances * (prices + slope * deviation) * deviation).sum())
        taken[step], squares[step] = (chances * take).sum(), (chances * deviation**2).sum()
        by_level[step] = (chances * deviation).sum(axis=0)
        remaining, chances = _merge(window, remaining[:, None] - take, chances, bins)
    weights = chances.sum(axis=1)
    cost += float(weights @ [window.penalty(missing) for missing in remaining.tolist()])
    return Expectation(cost, float(weights @ remaining), taken, by_level, squares)


def _merge(window: Window, left: Array, chances: Array, bins: int) -> tuple[Array, Array]:
    """From paths by this step's level: the amounts left, and each one's joint chance with the next level."""
    index = np.ceil(left / (window.energy or 1.0) * bins).astype(np.int64)
    by_level = np.zeros((bins + 2, left.shape[1]))
    np.add.at(by_level, (index, np.arange(left.shape[1])), chances)
    mass = by_level.sum(axis=1)
    kept = mass > 0
    means = np.bincount(index.ravel(), (chances * left).ravel(), bins + 2)[kept] / mass[kept]
    if window.transitions is None:
        return means, np.outer(mass[kept], window.probabilities)
    return means, by_level[kept] @ window.transitions
