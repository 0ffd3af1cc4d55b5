"""The welfare problem of a congested island, as one HiGHS model that is kept between clearings.

A column is a block at a node. The first row balances the island; each other row is a line, written with
its shift factors and added only once that line has been overloaded. Few lines ever are.
"""

import highspy
import numpy as np

from twosettle.market.arrays import Array, IntArray
from twosettle.market.support.highs import new_solver

__all__: list[str] = []

AT_BOUND_MW = 1e-7
PRICE_TOLERANCE = 1e-5
MAX_ITERATIONS_PER_COLUMN = 20
CUTS = 8


class WelfareProgram:
    """Maximises the value of the accepted blocks. Steps make it linear; slopes make it quadratic."""

    def __init__(self, nodes: int) -> None:
        # The default regularisation biases prices and can cycle.
        self._highs = new_solver(warm_start=True, qp_regularization_value=0.0)
        self._factors = np.ones((1, nodes))
        self._lower_limit, self._upper_limit = np.zeros(1), np.zeros(1)
        self._room = np.zeros(nodes, np.int64)
        self._node_of_column = self._columns = np.zeros(0, np.int64)
        self._lower = self._upper = np.zeros(0)
        self._quadratic = False

    def limit(self, factors: Array, minimum: float, maximum: float) -> None:
        """From now on, hold `factors · withdrawals` within bounds."""
        self._factors = np.vstack([self._factors, factors])
        self._lower_limit, self._upper_limit = (
            np.append(self._lower_limit, minimum),
            np.append(self._upper_limit, maximum),
        )
        self._add_row(factors)

    def load(self, node: IntArray, mw: Array, low: Array, high: Array) -> None:
        """Replace the blocks, which come sorted by node."""
        self._blocks = node, mw, low, high
        counts = np.bincount(node, minlength=len(self._room))
        if (counts > self._room).any():
            self._rebuild(np.maximum(counts, self._room))
        unused = self._room - counts
        self._columns = np.arange(len(node)) + (unused.cumsum() - unused)[node]
        self._lower, self._upper = np.minimum(mw, 0), np.maximum(mw, 0)
        size = len(self._node_of_column)
        lower, upper, cost, curvature = filled = np.zeros((4, size))
        filled[:, self._columns] = (
            self._lower,
            self._upper,
            -np.where(mw > 0, high, low),
            (high - low) / abs(mw),
        )
        every = np.arange(size + 1, dtype=np.int32)
        self._highs.changeColsBounds(size, every[:-1], lower, upper)
        self._highs.changeColsCost(size, every[:-1], cost)
        was_quadratic, self._quadratic = self._quadratic, bool(curvature.any())
        if self._quadratic or was_quadratic:
            self._highs.passHessian(
                size, size, highspy.HessianFormat.kTriangular, every, every[:-1], curvature
            )

    def solve(self, firm_mw: Array) -> tuple[Array, Array] | None:
        """Each node's price and each block's accepted MW, given each node's firm MW. None if infeasible."""
        used = self._factors @ firm_mw
        for row, bounds in enumerate(zip(self._lower_limit - used, self._upper_limit - used, strict=True)):
            self._highs.changeRowBounds(row, *bounds)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            solution = self._highs.getSolution()
            prices, taken = -(solution.row_dual @ self._factors), np.array(solution.col_value)[self._columns]
            if not self._quadratic or self._is_optimal(prices, taken):
                return prices, taken
        if self._quadratic:
            return self._solve_in_steps(firm_mw)
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        raise RuntimeError(f"HiGHS could not clear the network: {self._highs.modelStatusToString(status)}")

    def is_degenerate(self, taken: Array, withdrawn_mw: Array) -> bool:
        """Whether too few blocks are partly accepted to fix every price."""
        used = self._factors @ withdrawn_mw
        binding = (used < self._lower_limit + AT_BOUND_MW) | (used > self._upper_limit - AT_BOUND_MW)
        partly = (taken > self._lower + AT_BOUND_MW) & (taken < self._upper - AT_BOUND_MW)
        return bool(np.count_nonzero(partly) < np.count_nonzero(binding))

    def _is_optimal(self, prices: Array, taken: Array) -> bool:
        """Whether each block has what it wants at its node's price."""
        node, mw, low, high = self._blocks
        gain = np.where(mw > 0, high, low) - (high - low) * taken / abs(mw) - prices[node]
        wants_more = (gain > PRICE_TOLERANCE) & (taken < self._upper - AT_BOUND_MW)
        wants_less = (gain < -PRICE_TOLERANCE) & (taken > self._lower + AT_BOUND_MW)
        outside = (taken < self._lower - AT_BOUND_MW) | (taken > self._upper + AT_BOUND_MW)
        return not (wants_more | wants_less | outside).any()

    def _solve_in_steps(self, firm_mw: Array) -> tuple[Array, Array] | None:
        """The same by linear programs, for the few problems on which HiGHS's quadratic solver fails.

        Each slope becomes steps, and a step that spans its node's price is cut finer until none is left.
        """
        linear = WelfareProgram(len(self._room))
        for row in zip(self._factors[1:], self._lower_limit[1:], self._upper_limit[1:], strict=True):
            linear.limit(*row)
        node, mw, low, high = self._blocks
        block = np.arange(len(node))
        while True:
            middle = (low + high) / 2
            linear.load(node[block], mw, middle, middle)
            solved = linear.solve(firm_mw)
            if solved is None:
                return None
            price, width = solved[0][node[block]], high - low
            coarse = (width > PRICE_TOLERANCE) & (low < price) & (price < high)
            if not coarse.any():
                return solved[0], np.bincount(block, solved[1]).astype(float)
            parts = np.where(coarse, CUTS, 1)
            place = np.arange(parts.sum()) - (parts.cumsum() - parts).repeat(parts)
            block, mw, width = block.repeat(parts), (mw / parts).repeat(parts), (width / parts).repeat(parts)
            low = low.repeat(parts) + place * width
            high = low + width

    def _rebuild(self, room: IntArray) -> None:
        self._room, self._quadratic = room, False
        self._node_of_column = np.repeat(np.arange(len(room)), room)
        size = len(self._node_of_column)
        self._highs.clearModel()
        self._highs.setOptionValue("qp_iteration_limit", MAX_ITERATIONS_PER_COLUMN * size)
        self._highs.addVars(size, np.zeros(size), np.zeros(size))
        for factors in self._factors:
            self._add_row(factors)

    def _add_row(self, factors: Array) -> None:
        size = len(self._node_of_column)
        self._highs.addRow(0, 0, size, np.arange(size, dtype=np.int32), factors[self._node_of_column])
