"""Of all the dispatches with the most welfare, the one that shares ties."""

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.clearing.network.grid import PowerFlow
from twosettle.market.clearing.network.problem import (
    SAME_FACTOR,
    SAME_PRICE,
    Blocks,
    Optimum,
    null_space,
    unsolvable,
)
from twosettle.market.clearing.network.program import WelfareProgram

__all__: list[str] = []

SPREAD = 1000.0  # any gives the same shares; this one suits the solvers' tolerances


def share_ties(flow: PowerFlow, limits: Array, blocks: Blocks, optimum: Optimum) -> Array:
    """Each block's accepted MW, with the least sum of (MW rejected)² / (MW offered) over the tied steps.

    That dispatch is unique. Where no line is in the way it is the auction's: as much as possible trades,
    pro rata on each side.
    """
    tied = (blocks.slope == 0) & (abs(blocks.gain(optimum.taken, optimum.prices)) <= SAME_PRICE)
    # Welfare stays the same as long as only tied steps move, and each line that has a price stays full.
    priced = np.flatnonzero(abs(optimum.line_prices) > SAME_PRICE)
    freedom = null_space(flow.balance_and_factors(priced)[:, blocks.node[tied]])
    if not freedom.size:
        return optimum.taken
    tied[tied] = np.linalg.norm(freedom, axis=1) > SAME_FACTOR

    node, mw = blocks.node[tied], blocks.mw[tied]
    taken = optimum.taken.clip(blocks.lower, blocks.upper)
    firm_mw = optimum.withdrawn - np.bincount(node, taken[tied], flow.size)
    firm_mw[0] -= optimum.withdrawn.sum()  # rounding must not make the dispatch in hand infeasible
    held = np.array([np.minimum(limits[0], optimum.flows), np.maximum(limits[1], optimum.flows)])
    held[:, priced] = optimum.flows[priced]
    program = WelfareProgram(flow, held)
    program.watch(priced)
    # That sum is the welfare lost by sloped blocks whose last MW is worth nothing.
    low = np.where(mw > 0, 0, -SPREAD)
    program.load(Blocks(node, mw, low, low + SPREAD))
    shared = program.solve(firm_mw, confirm=True)
    if shared is None:
        raise unsolvable()
    taken[tied] = shared.taken
    return taken
