"""Each node's price where a range of prices would support the dispatch."""

import highspy
import numpy as np

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.clearing.network.grid import PowerFlow
from twosettle.market.clearing.network.problem import (
    AT_BOUND_MW,
    AT_LIMIT_MW,
    SAME_FACTOR,
    Blocks,
    Optimum,
    null_space,
    unsolvable,
)
from twosettle.market.support.highs import new_solver

__all__: list[str] = []

_UNBOUNDED = (highspy.HighsModelStatus.kUnbounded, highspy.HighsModelStatus.kUnboundedOrInfeasible)


def last_mw_prices(
    flow: PowerFlow, limits: Array, blocks: Blocks, is_bid: BoolArray, optimum: Optimum, nodes: IntArray
) -> Array:
    """What one MW less at each of some nodes would save: the lowest price there that supports the dispatch.

    As in the auction, a range that no bid bounds from below gives its top, and one that no bid bounds
    gives 0. `is_bid` is false for the blocks that stand for a shortage or a surplus.
    """
    taken, prices = optimum.taken, optimum.prices[nodes]
    at_min, at_max = optimum.flows <= limits[0] + AT_LIMIT_MW, optimum.flows >= limits[1] - AT_LIMIT_MW
    (full,) = (at_min | at_max).nonzero()
    can_rise, can_fall = taken < blocks.upper - AT_BOUND_MW, taken > blocks.lower + AT_BOUND_MW

    # Prices are made of the first node's and the full lines'. A partly accepted block fixes its node's.
    fixed = blocks.node[can_rise & can_fall]
    if optimum.is_vertex and len(fixed) > len(full):
        return prices
    factors = flow.balance_and_factors(full).T
    freedom = null_space(factors[fixed])
    if not freedom.size:
        return prices
    moves = factors @ freedom
    open_ = np.linalg.norm(moves[nodes], axis=1) > SAME_FACTOR
    if not open_.any():
        return prices

    # No block may come to want another quantity, and no line's price may change its sign.
    gain, line_prices = blocks.gain(taken, optimum.prices), optimum.line_prices[full]
    rows = np.vstack([moves[blocks.node], freedom[1:]])
    lower = np.where(np.r_[can_rise, ~at_min[full]], np.r_[gain, -line_prices].clip(max=0), -np.inf)
    upper = np.where(np.r_[can_fall, ~at_max[full]], np.r_[gain, -line_prices].clip(min=0), np.inf)
    in_play = np.r_[is_bid | (abs(taken) > AT_BOUND_MW), np.ones(len(full), bool)]
    ranges = _Ranges(rows, lower, upper, in_play)
    for place in np.flatnonzero(open_).tolist():
        change = ranges.change(moves[nodes[place]])
        prices[place] = 0.0 if change is None else prices[place] + change
    return prices


class _Ranges:
    """The points `t` with `lower <= rows @ t <= upper`. Only rows `in_play` count as bounding a range."""

    def __init__(self, rows: Array, lower: Array, upper: Array, in_play: BoolArray) -> None:
        self._all = _model(rows, lower, upper)
        self._in_play = self._all if in_play.all() else _model(rows[in_play], lower[in_play], upper[in_play])
        self._ends: dict[bytes, float | None] = {}

    def change(self, move: Array) -> float | None:
        """The lowest `move · t`, or the highest if there is no lowest. None if there is neither."""
        length = float(np.linalg.norm(move))
        key = ((move / length).round(10) + 0.0).tobytes()  # nodes behind the same lines move alike
        if key not in self._ends:
            self._ends[key] = self._end(move / length)
        end = self._ends[key]
        return None if end is None else end * length

    def _end(self, direction: Array) -> float | None:
        for sign in (1, -1):
            if _minimum(self._in_play, sign * direction) > -np.inf:
                return sign * _minimum(self._all, sign * direction)
        return None


def _model(rows: Array, lower: Array, upper: Array) -> highspy.Highs:
    highs, size = new_solver(warm_start=True), rows.shape[1]
    highs.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
    lengths = np.linalg.norm(rows, axis=1)
    for row in np.flatnonzero(lengths > SAME_FACTOR).tolist():
        scale = 1 / lengths[row]
        columns = np.arange(size, dtype=np.int32)
        highs.addRow(lower[row] * scale, upper[row] * scale, size, columns, rows[row] * scale)
    return highs


def _minimum(highs: highspy.Highs, cost: Array) -> float:
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    for _ in range(2):
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return float(highs.getObjectiveValue())
        if status in _UNBOUNDED:
            return -np.inf
        highs.clearSolver()  # the basis that an unbounded problem leaves can mislead the next
    raise unsolvable()
