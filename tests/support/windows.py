"""Random charging windows, and their cost by trying every decision."""

from functools import cache

import numpy as np

from twosettle.agents.energy_load.window import Window, linear_prices


def random_window(seed, steps=4, levels=3, correlated=False):
    """Whole MWh throughout. One seed in three has negative prices, and one in five no slope."""
    rng = np.random.default_rng(seed)
    da_price = rng.uniform(-20 if seed % 3 == 0 else 20, 60, steps)
    prices, slopes = linear_prices(da_price, rng.uniform(30, 200, steps), rng.uniform(-20, 20, levels))
    return Window(
        energy=float(rng.integers(2 * steps, 7 * steps)),
        limit=float(rng.integers(5, 12)),
        bought=rng.integers(0, 7, steps).astype(float),
        prices=prices,
        probabilities=rng.dirichlet(np.ones(levels)),
        slopes=slopes * (seed % 5 > 0),
        shortfall_cost=(rng.uniform(30, 90), rng.uniform(0, 2)),
        transitions=rng.dirichlet(np.full(levels, 0.3), levels) if correlated else None,
    )


def tree_cost(window, choices):
    """The least expected cost over the tree of levels, given `choices(step, remaining, price)` of MWh."""

    @cache
    def to_go(step, remaining, last):
        if step == window.steps:
            return window.shortfall_cost[0] * remaining + window.shortfall_cost[1] * remaining**2
        independent = last is None or window.transitions is None
        total = 0.0
        for level, chance in enumerate(window.probabilities if independent else window.transitions[last]):
            price, bought = window.prices[step, level], window.bought[step]
            total += chance * min(
                (price + window.slopes[step] * (take - bought)) * (take - bought)
                + to_go(step + 1, remaining - take, level)
                for take in choices(step, remaining, price)
            )
        return total

    return to_go(0, window.energy, None)
