"""Whether a plan keeps to its instruments' limits. A policy may be anyone's, so each plan is checked."""

import numpy as np

from twosettle.agents.lse.instruments import Hydro, Storage, Thermal, Unit
from twosettle.agents.lse.portfolio import ROUNDING_MW, Plan, Portfolio, reservoir_levels
from twosettle.market.arrays import Array, BoolArray

__all__: list[str] = []


def broken_limit(portfolio: Portfolio, plan: Plan) -> str | None:
    """The first fault, in words that follow "its plan"."""
    for field, blank in vars(Plan.empty(portfolio)).items():
        given = getattr(plan, field)
        if not isinstance(given, np.ndarray) or given.shape != blank.shape or not np.isfinite(given).all():
            return f"needs `{field}` to be a finite array of shape {blank.shape}"
    if plan.on.dtype != bool:
        return "needs `on` to be true or false"
    if (plan.blocks != plan.blocks.round().clip(0, portfolio.max_blocks)).any():
        return "takes part of a block, or blocks that are not on offer"
    kept = {
        "thermal": map(_keeps_thermal, portfolio.thermal, plan.on, plan.thermal),
        "hydro": map(_keeps_hydro, portfolio.hydro, plan.hydro),
        "storage": map(_keeps_storage, portfolio.storage, plan.storage),
    }
    broken = (f"{kind}.{index}" for kind, units in kept.items() for index, ok in enumerate(units) if not ok)
    return next((f"breaks the limits of {unit}" for unit in broken), None)


def keeps_reservoir(unit: Storage, mw: Array) -> bool:
    levels, rounding = reservoir_levels(unit, mw), ROUNDING_MW + 1e-9 * unit.pond_mwh
    within = levels.min() >= -rounding and levels.max() <= unit.pond_mwh + rounding
    return bool(within and levels[-1] >= unit.target_mwh - rounding)


def _keeps_thermal(unit: Thermal, on: BoolArray, mw: Array) -> bool:
    switches = np.flatnonzero(on != np.append(unit.initially_on, on[:-1]))
    minimum = np.where(on[switches[:-1]], unit.min_up_hours, unit.min_down_hours)
    waits = (np.diff(switches) >= minimum).all() and (switches[:1] >= unit.locked_hours).all()
    return bool(waits and _in_range(unit, mw[on]) and not mw[~on].any())


def _keeps_hydro(unit: Hydro, mw: Array) -> bool:
    budgets = unit.budgets(len(mw))
    return _in_range(unit, mw) and all(mw[hours].sum() <= water + ROUNDING_MW for hours, water in budgets)


def _keeps_storage(unit: Storage, mw: Array) -> bool:
    off_level = np.abs(mw[mw < 0, None] + np.array(unit.pump_mw)).min(axis=1) > ROUNDING_MW
    return _in_range(unit, mw[mw > 0]) and not off_level.any() and keeps_reservoir(unit, mw)


def _in_range(unit: Unit, mw: Array) -> bool:
    return bool(((mw >= unit.min_mw - ROUNDING_MW) & (mw <= unit.max_mw + ROUNDING_MW)).all())
