"""A true lower bound: the Lagrangian dual with no penalty, each subproblem solved exactly or relaxed.

The paper's surrogate dual (22) adds up subproblems that were solved with the penalty and are out of date,
so it can exceed the optimum. This one holds for any multipliers.
"""

import numpy as np

from twosettle.agents.lse.instruments import Hydro, Storage, Thermal
from twosettle.agents.lse.portfolio import Portfolio, thermal_cost
from twosettle.agents.lse.solvers.schedules import any_mode, commitment, storage_nearest
from twosettle.market.arrays import Array

__all__: list[str] = []


def dual_value(portfolio: Portfolio, multipliers: Array, chance: Array) -> float:
    """The bound from multipliers (λ) of hours by balances, each balance having a chance."""
    firm = multipliers @ chance
    return float(
        firm @ portfolio.load
        + _contracts(portfolio, multipliers, chance)
        + _spot(portfolio, multipliers)
        + sum(_thermal(unit, firm) for unit in portfolio.thermal)
        + sum(_hydro(unit, firm) for unit in portfolio.hydro)
        + sum(_storage(unit, firm) for unit in portfolio.storage)
    )


def _contracts(portfolio: Portfolio, multipliers: Array, chance: Array) -> float:
    worth = np.empty(len(portfolio.contracts))
    for index, hours in enumerate(portfolio.covered):
        gain = portfolio.block_mw[index] * (multipliers[hours] - portfolio.strikes[index])
        worth[index] = ((gain if index < len(portfolio.strips) else np.maximum(gain, 0)) @ chance).sum()
    return float(np.minimum(portfolio.block_cost - worth, 0) @ portfolio.max_blocks)


def _spot(portfolio: Portfolio, multipliers: Array) -> float:
    gain = multipliers - portfolio.price_levels
    risk = np.where(gain > 0, portfolio.risk[1], portfolio.risk[0])
    mw = np.clip(gain / np.maximum(2 * risk, 1e-200), *portfolio.spot_limits)
    return float(((mw * (risk * mw - gain)) @ portfolio.probabilities).sum())


def _thermal(unit: Thermal, price: Array) -> float:
    best = np.where(price > unit.marginal_cost, unit.max_mw, unit.min_mw)
    on = commitment(unit, (unit.marginal_cost - price) * best)
    return float(thermal_cost(unit, on, best * on).sum() - price @ (best * on))


def _hydro(unit: Hydro, price: Array) -> float:
    """Merit order: the water above the least output goes to the costliest hours."""
    earned, room = unit.min_mw * price.sum(), unit.max_mw - unit.min_mw
    for hours, water in unit.budgets(len(price)):
        costliest = np.sort(np.maximum(price[hours], 0))[::-1]
        spare = water - unit.min_mw * len(costliest)
        earned += costliest @ np.clip(spare - room * np.arange(len(costliest)), 0, room)
    return -float(earned)


def _storage(unit: Storage, price: Array) -> float:
    """The reservoir's balance is priced too. That bounds for any water values, and these are near best."""
    mw_per_price = 1e4 * unit.max_mw / max(np.abs(price).mean(), 1e-9)
    water = storage_nearest(unit, price * mw_per_price, any_mode(unit, len(price)))[1] / mw_per_price
    best_hour = np.maximum(
        (price - water) * unit.max_mw, (unit.efficiency * water - price) * max(unit.pump_mw)
    )
    carried = np.maximum(np.diff(water), 0).sum() * unit.pond_mwh
    left = min(water[-1] * unit.target_mwh, water[-1] * unit.pond_mwh)
    return float(left - water[0] * unit.initial_mwh - carried - np.maximum(best_hour, 0).sum())
