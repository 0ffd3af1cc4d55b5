"""Sharing a change among the factors that made it."""

from itertools import permutations
from math import factorial

import numpy as np

from twosettle.market.arrays import Array

__all__: list[str] = []


def shapley_values(outcomes: Array, factors: int) -> Array:
    """Each factor's effect, averaged over every order in which the factors could be switched on.

    `outcomes` has an axis of off and on for each factor, and then any others. The values add up to all on
    less all off, and a factor that never matters gets exactly 0.

    >>> shapley_values(np.array([[100.0, 90.0], [120.0, 108.0]]), 2).tolist()  # price +20 %, use -10 %
    [19.0, -11.0]
    """
    values = np.zeros((factors, *outcomes.shape[factors:]))
    for order in permutations(range(factors)):
        on = [0] * factors
        for factor in order:
            before = outcomes[tuple(on)]
            on[factor] = 1
            values[factor] += outcomes[tuple(on)] - before
    return values / factorial(factors)
