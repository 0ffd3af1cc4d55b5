"""The state in which one month's plan leaves the units for the next."""

from typing import Any

import numpy as np

from twosettle.agents.lse.instruments import Storage, Thermal
from twosettle.agents.lse.portfolio import reservoir_levels
from twosettle.market.arrays import Array, BoolArray

__all__: list[str] = []


def thermal_after(unit: Thermal, on: BoolArray) -> dict[str, Any]:
    """The keys to change in the unit."""
    switches = np.flatnonzero(on != np.append(unit.initially_on, on[:-1]))
    if len(switches):
        return {"initially_on": bool(on[-1]), "initial_hours": len(on) - int(switches[-1])}
    return {
        "initially_on": unit.initially_on,
        "initial_hours": unit.initial_hours and unit.initial_hours + len(on),
    }


def storage_after(unit: Storage, mw: Array) -> dict[str, Any]:
    """The keys to change in the unit. Every month ends at or above the same level."""
    level = float(np.clip(reservoir_levels(unit, mw)[-1], unit.target_mwh, unit.pond_mwh))
    return {"initial_mwh": level, "final_mwh": unit.target_mwh}
