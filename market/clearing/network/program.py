"""The welfare problem of a congested island, as one HiGHS model that is kept between clearings.

A column is a block at a node. The first row balances the island; each other row is a line, written with
its shift factors and added only once that line has been overloaded. Few lines ever are.

HiGHS is the faster on steps and on small problems with slopes. On large ones its quadratic solver stalls,
so Clarabel takes those, and any that HiGHS fails.
"""

import highspy
import numpy as np

from twosettle.market.arrays import Array, IntArray
from twosettle.market.clearing.network.grid import PowerFlow, overload
from twosettle.market.clearing.network.interior import estimate
from twosettle.market.clearing.network.polish import QuadraticProgram
from twosettle.market.clearing.network.problem import AT_BOUND_MW, AT_LIMIT_MW, SAME_PRICE, Blocks, Optimum
from twosettle.market.support.highs import new_solver

__all__: list[str] = []

MAX_NEW_LINES = 20
MAX_QUADRATIC_COLUMNS = 500
MAX_ITERATIONS_PER_COLUMN = 20


class WelfareProgram:
    """Maximises the value of the accepted blocks. Steps make it linear; slopes make it quadratic."""

    def __init__(self, flow: PowerFlow, limits: Array) -> None:
        """`limits` has a row of each line's lowest MW, and a row of its highest."""
        self._flow, self._limits = flow, limits
        # The default regularisation biases prices and can cycle. Small shift factors add up.
        self._highs = new_solver(warm_start=True, qp_regularization_value=0.0, small_matrix_value=1e-12)
        self._watched = np.zeros(0, np.int64)
        self._factors, self._row_bounds = np.ones((1, flow.size)), np.zeros((2, 1))
        self._room = np.zeros(flow.size, np.int64)
        self._node_of_column = self._columns = np.zeros(0, np.int64)
        self._quadratic = self._use_highs = False

    def load(self, blocks: Blocks) -> None:
        """Replace the blocks."""
        self._blocks = blocks
        counts = np.bincount(blocks.node, minlength=len(self._room))
        if (counts > self._room).any():
            self._rebuild(np.maximum(counts, self._room))
        unused = self._room - counts
        self._columns = np.arange(len(blocks.node)) + (unused.cumsum() - unused)[blocks.node]
        size = len(self._node_of_column)
        lower, upper, cost, slope = filled = np.zeros((4, size))
        filled[:, self._columns] = blocks.lower, blocks.upper, -blocks.first_price, blocks.slope
        every = np.arange(size + 1, dtype=np.int32)
        self._highs.changeColsBounds(size, every[:-1], lower, upper)
        self._highs.changeColsCost(size, every[:-1], cost)
        was_quadratic, self._quadratic = self._quadratic, bool(slope.any())
        if self._quadratic or was_quadratic:
            self._highs.passHessian(size, size, highspy.HessianFormat.kTriangular, every, every[:-1], slope)
        self._use_highs = not self._quadratic or len(blocks.node) <= MAX_QUADRATIC_COLUMNS

    def solve(self, firm_mw: Array, *, confirm: bool = False) -> Optimum | None:
        """An optimum within every line's limits, given each node's firm MW. None if there is none.

        With `confirm`, Clarabel has the last word on that, since rounding can mislead HiGHS.
        """
        while solved := self._by_highs(firm_mw) if self._use_highs else self._by_clarabel(firm_mw):
            taken, duals = solved
            withdrawn = firm_mw + np.bincount(self._blocks.node, taken, len(firm_mw))
            flows = self._flow.flows(withdrawn)
            excess = overload(flows, self._limits)
            excess[self._watched] = 0
            if excess.max(initial=0) <= AT_LIMIT_MW:
                line_prices = np.zeros(len(flows))
                line_prices[self._watched] = duals[1:]
                is_vertex = self._use_highs and not self._quadratic
                return Optimum(taken, withdrawn, flows, duals @ self._factors, line_prices, is_vertex)
            worst = np.argsort(-excess)[:MAX_NEW_LINES]
            self.watch(worst[excess[worst] > AT_LIMIT_MW])
        if confirm and self._use_highs:
            self._use_highs = False
            return self.solve(firm_mw)
        return None

    def watch(self, lines: IntArray) -> None:
        """From now on, give these lines rows."""
        new = np.setdiff1d(lines, self._watched)
        factors = self._flow.shift_factors(new)
        self._watched, self._factors = np.r_[self._watched, new], np.vstack([self._factors, factors])
        self._row_bounds = np.hstack([self._row_bounds, self._limits[:, new] - self._flow.idle_mw[new]])
        self._add_rows(factors)

    def _by_highs(self, firm_mw: Array) -> tuple[Array, Array] | None:
        """Each block's accepted MW and each row's price."""
        bounds = self._row_bounds - self._factors @ firm_mw
        for row, (lower, upper) in enumerate(bounds.T.tolist()):
            self._highs.changeRowBounds(row, lower, upper)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            solution = self._highs.getSolution()
            taken, duals = np.array(solution.col_value)[self._columns], -np.array(solution.row_dual)
            if not self._quadratic or self._is_optimal(taken, duals, bounds):
                return taken, duals
        elif status == highspy.HighsModelStatus.kInfeasible:
            return None
        self._use_highs = False
        return self._by_clarabel(firm_mw)

    def _is_optimal(self, taken: Array, duals: Array, row_bounds: Array) -> bool:
        """Whether each block and row is within its bounds, and at one if it would gain by moving."""
        blocks = self._blocks
        rows = self._factors @ np.bincount(blocks.node, taken, len(self._room))
        mw = np.concatenate([taken, rows])
        gain = np.concatenate([blocks.gain(taken, duals @ self._factors), duals])
        lower = np.concatenate([blocks.lower, row_bounds[0]])
        upper = np.concatenate([blocks.upper, row_bounds[1]])
        minimum = np.where(gain > SAME_PRICE / 10, upper, lower)
        maximum = np.where(gain < -SAME_PRICE / 10, lower, upper)
        return bool(((minimum - AT_BOUND_MW <= mw) & (mw <= maximum + AT_BOUND_MW)).all())

    def _by_clarabel(self, firm_mw: Array) -> tuple[Array, Array] | None:
        blocks = self._blocks
        near = estimate(self._flow, self._limits, blocks, firm_mw)
        if near is None:
            return None
        self.watch(np.flatnonzero(-overload(near.flows, self._limits) < abs(near.line_prices) + AT_LIMIT_MW))
        lines = self._watched
        # Each row's MW is a variable too, of no value, so that every constraint is an equation or a bound.
        nothing = np.zeros(len(self._factors))
        solved = QuadraticProgram(
            value=np.r_[blocks.first_price, nothing],
            slope=np.r_[blocks.slope, nothing],
            lower=np.r_[blocks.lower, self._row_bounds[0]],
            upper=np.r_[blocks.upper, self._row_bounds[1]],
            matrix=np.hstack([self._factors[:, blocks.node], -np.eye(len(nothing))]),
            target=-self._factors @ firm_mw,
        ).polish(
            np.r_[near.taken, 0, (near.flows - self._flow.idle_mw)[lines]],
            np.r_[near.prices[0], near.line_prices[lines]],
        )
        return solved and (solved[0][: len(blocks.mw)], solved[1])

    def _rebuild(self, room: IntArray) -> None:
        self._room, self._quadratic = room, False
        self._node_of_column = np.repeat(np.arange(len(room)), room)
        size = len(self._node_of_column)
        self._highs.clearModel()
        self._highs.setOptionValue("qp_iteration_limit", MAX_ITERATIONS_PER_COLUMN * size)
        self._highs.addVars(size, np.zeros(size), np.zeros(size))
        self._add_rows(self._factors)

    def _add_rows(self, factors: Array) -> None:
        size = len(self._node_of_column)
        for row in factors:
            self._highs.addRow(0, 0, size, np.arange(size, dtype=np.int32), row[self._node_of_column])
