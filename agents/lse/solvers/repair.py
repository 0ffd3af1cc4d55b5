"""From the subproblems' answers to a plan that meets the load (Xu et al., Section IV-I).

Each step changes one instrument and is judged by the exact cost, in which options and spot take up the rest.
"""

import copy

import numpy as np

from twosettle.agents.lse.portfolio import ROUNDING_MW, Plan, Portfolio
from twosettle.agents.lse.solvers.recourse import Recourse, recourse
from twosettle.agents.lse.solvers.schedules import (
    ReservoirGrid,
    commitment,
    hydro_nearest,
    same_mode,
    storage_nearest,
)
from twosettle.market.arrays import Array

__all__: list[str] = []


def repair(portfolio: Portfolio, plan: Plan) -> Plan:
    """A plan that misses the load by no more, and usually by nothing. The given one is changed too."""
    breach = _settle(portfolio, plan)
    for choice in range(3):
        if not breach.any():
            break
        trial = copy.deepcopy(plan)
        _force_strips(portfolio, trial, breach.copy(), choice)
        _adjust_units(portfolio, trial)
        left = _settle(portfolio, trial)
        if np.abs(left).sum() < np.abs(breach).sum():
            plan, breach = trial, left
    return plan


def _settle(portfolio: Portfolio, plan: Plan) -> Array:
    """Adjust contracts and units in turn while that helps to meet the load; what is still unmet."""
    before = np.inf
    for _ in range(4):
        _adjust_contracts(portfolio, plan)
        breach = _adjust_units(portfolio, plan)
        if not 0 < np.abs(breach).sum() < before:
            break
        before = np.abs(breach).sum() - ROUNDING_MW
    return breach


def _adjust_units(portfolio: Portfolio, plan: Plan) -> Array:
    """What is still unmet. Pumping is costly to plan afresh, so it is left alone if it can be."""
    after_price = recourse(portfolio, plan.blocks)
    for replan in (_recommit, _repump):
        _shift_output(portfolio, plan)
        replan(portfolio, plan, after_price)
        _shift_output(portfolio, plan)
        breach = after_price.settle(plan.open_mw(portfolio))[1]
        if not breach.any():
            break
    return breach


def _force_strips(portfolio: Portfolio, plan: Plan, breach: Array, choice: int) -> None:
    """Meet the unmet hours with strips, whatever that does to other hours, which the units then see to.

    One hour's multiplier would have to be enormous to move a whole strip. `choice` counts from the shortest.
    """
    by_length = sorted(range(len(portfolio.strips)), key=lambda index: len(portfolio.covered[index]))
    for hour in np.argsort(-np.abs(breach))[: min(np.count_nonzero(breach), 5 * len(by_length))]:
        moves = []
        for index in by_length if abs(breach[hour]) > ROUNDING_MW else ():
            wanted = breach[hour] / portfolio.block_mw[index]
            blocks = plan.blocks[index] + np.sign(wanted) * np.ceil(abs(wanted))
            blocks = min(max(blocks, 0), portfolio.max_blocks[index])
            if blocks != plan.blocks[index] and hour in portfolio.covered[index]:
                moves.append((index, blocks))
        if moves:
            index, blocks = moves[choice % len(moves)]
            hours, added = portfolio.covered[index], (blocks - plan.blocks[index]) * portfolio.block_mw[index]
            plan.blocks[index] = blocks
            breach[hours] -= np.clip(breach[hours], min(added, 0), max(added, 0))


def _reach(portfolio: Portfolio, plan: Plan) -> tuple[Array, Array]:
    """The least and the most open position that options and spot can close in each hour."""
    options = np.arange(len(portfolio.strips), len(portfolio.contracts))
    calls = portfolio.block_mw[options] > 0
    low, high = portfolio.spot_limits
    return (
        low + portfolio.hourly_mw(plan.blocks, options[~calls]),
        high + portfolio.hourly_mw(plan.blocks, options[calls]),
    )


def _shift_output(portfolio: Portfolio, plan: Plan) -> None:
    """Move thermal, hydro, then stored output towards the unmet hours, without switching any unit."""
    low, high = _reach(portfolio, plan)

    def aim(mw: Array, minimum: Array | float, maximum: Array | float) -> tuple[Array, Array, Array]:
        """A target far out in the unmet hours, then limits that make no hour worse and overshoot none."""
        position = plan.open_mw(portfolio)
        needed = position - np.clip(position, low, high)
        floor = mw + np.where(needed < 0, needed, np.minimum(position - high, 0))
        ceiling = mw + np.where(needed > 0, needed, np.maximum(position - low, 0))
        target = mw + 2 * np.max(maximum) * np.sign(needed)
        return target, np.clip(floor, minimum, maximum), np.clip(ceiling, minimum, maximum)

    for thermal, on, mw in zip(portfolio.thermal, plan.on, plan.thermal, strict=True):
        mw[:] = np.clip(*aim(mw, thermal.min_mw * on, thermal.max_mw * on))
    for hydro, mw in zip(portfolio.hydro, plan.hydro, strict=True):
        mw[:] = hydro_nearest(hydro, *aim(mw, hydro.min_mw, hydro.max_mw))
    for storage, mw in zip(portfolio.storage, plan.storage, strict=True):
        ranges = same_mode(storage, mw)
        target, ranges[0], ranges[1] = aim(mw, ranges[0], ranges[1])
        mw[:] = storage_nearest(storage, target, ranges)[0]


def _recommit(portfolio: Portfolio, plan: Plan, after_price: Recourse) -> None:
    low, high = _reach(portfolio, plan)
    for unit, on, mw in zip(portfolio.thermal, plan.on, plan.thermal, strict=True):
        position = plan.open_mw(portfolio) + mw
        spread = np.linspace(unit.min_mw, unit.max_mw, 5) * np.ones((len(mw), 1))
        outputs = np.column_stack([spread, mw, position, position - high, position - low]).clip(
            unit.min_mw, unit.max_mw
        )
        running = unit.marginal_cost * outputs + after_price.cost(position[:, None] - outputs)
        on[:] = commitment(unit, running.min(axis=1) - after_price.cost(position[:, None])[:, 0])
        mw[:] = on * outputs[np.arange(len(mw)), running.argmin(axis=1)]


def _repump(portfolio: Portfolio, plan: Plan, after_price: Recourse) -> None:
    for unit, mw in zip(portfolio.storage, plan.storage, strict=True):
        position, grid = (plan.open_mw(portfolio) + mw)[:, None], ReservoirGrid(unit, len(mw))
        found = grid.cheapest(after_price.cost(position - grid.outputs))
        if found is not None:
            new, old = after_price.cost(position - np.column_stack([found, mw])).sum(axis=0)
            if new < old:
                mw[:] = found


def _adjust_contracts(portfolio: Portfolio, plan: Plan) -> None:
    """Take a block more or less of each contract, for as long as that pays."""
    position = plan.open_mw(portfolio)[:, None]
    cost = recourse(portfolio, plan.blocks).cost(position)
    for index, hours in enumerate(portfolio.covered):
        supplied = portfolio.block_mw[index] * (index < len(portfolio.strips))
        for step in (1, -1):
            while 0 <= plan.blocks[index] + step <= portfolio.max_blocks[index]:
                blocks = plan.blocks.copy()
                blocks[index] += step
                moved = position[hours] - step * supplied
                tried = recourse(portfolio, blocks, hours).cost(moved)
                if tried.sum() + step * portfolio.block_cost[index] >= cost[hours].sum():
                    break
                plan.blocks, position[hours], cost[hours] = blocks, moved, tried
