"""What the solvers of a congested island take and give."""

from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array, IntArray
from twosettle.market.errors import InputError

__all__: list[str] = []

AT_BOUND_MW = 1e-7
AT_LIMIT_MW = 1e-6
SAME_PRICE = 1e-6
SAME_FACTOR = 1e-8


class Blocks:
    """Blocks as in a `Book`, each at a node and sorted by node. A selling block's MW are negative."""

    def __init__(self, node: IntArray, mw: Array, low: Array, high: Array) -> None:
        self.node, self.mw = node, mw
        self.lower, self.upper = np.minimum(mw, 0), np.maximum(mw, 0)
        self.first_price = np.where(mw > 0, high, low)
        self.slope = (high - low) / abs(mw)

    def gain(self, taken: Array, prices: Array) -> Array:
        """What each block would gain from buying one more MW, or selling one less, at its node's price."""
        return np.asarray(self.first_price - self.slope * taken - prices[self.node])


@dataclass(frozen=True)
class Optimum:
    """One dispatch of most welfare, and one set of prices that supports it. Neither need be the only one."""

    taken: Array
    """Each block's accepted MW."""
    withdrawn: Array
    flows: Array
    prices: Array
    line_prices: Array
    """What one more MW of each line's flow would be worth; 0 unless the line is full."""
    is_vertex: bool = False
    """Whether the simplex method found it, so that the partly accepted blocks are independent."""


def null_space(matrix: Array) -> Array:
    """As columns, the directions that a matrix of shift factors sends to zero.

    SciPy's takes several times as long on matrices this small, and its tolerance is relative.
    """
    _, sizes, directions = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return np.asarray(directions[np.count_nonzero(sizes > SAME_FACTOR) :].T)


def unsolvable() -> InputError:
    return InputError(
        "the network cannot be cleared accurately; look for a reactance, a limit or a cost that is "
        "many orders of magnitude from the others"
    )
