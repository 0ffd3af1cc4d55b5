"""Wang et al.'s Algorithm 1 as they state it: backward induction with no grid."""

from collections.abc import Iterator

import numpy as np

from twosettle.agents.energy_load.window import Window
from twosettle.market.arrays import Array

__all__: list[str] = []

DECIMALS = 9  # of a MWh: corners that are closer are one

Curve = tuple[Array, Array]
"""The corners of a rising line: MWh still to take, and the cost of one more. A jump repeats its MWh."""


def marginal_values(window: Window) -> Iterator[Curve]:
    """The derivative of the expected cost to come, before each step from the last to the first.

    The window's slopes must be above 0, and its steps independent.
    """
    linear, quadratic = window.shortfall_cost
    energies = np.array([0.0, window.energy])
    later = energies, linear + 2 * quadratic * energies
    for step in reversed(range(window.steps)):
        curves = [_at_price(window, step, price, later) for price in window.prices[step]]
        corners = np.unique(np.concatenate([mwh for mwh, _ in curves]).clip(max=window.energy))
        below = window.probabilities @ [np.interp(-corners, -mwh[::-1], cost[::-1]) for mwh, cost in curves]
        above = window.probabilities @ [np.interp(corners, mwh, cost) for mwh, cost in curves]
        below[0], above[-1] = above[0], below[-1]
        later = corners.repeat(2), np.column_stack([below, above]).ravel()
        yield later


def _at_price(window: Window, step: int, price: float, later: Curve) -> Curve:
    """At each marginal cost, what this step would take plus what would be left for later (Theorem 1)."""
    bought, rise = window.bought[step], 2 * window.slopes[step]
    costs = np.union1d(later[1], price + rise * (np.array([0, window.limit]) - bought))
    taken = (bought + (costs - price) / rise).clip(0, window.limit)
    return (taken + np.interp(costs, later[1], later[0])).round(DECIMALS), costs
