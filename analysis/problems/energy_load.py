"""An energy load's real-time decisions over one window (Wang, Bi and Zhang)."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from twosettle.agents.energy_load.evaluation import evaluate
from twosettle.agents.energy_load.policies import ChargingPolicy
from twosettle.agents.energy_load.qarg import fit_values
from twosettle.agents.energy_load.window import Rule, Window, linear_prices
from twosettle.analysis.problems.problem import Problem

__all__: list[str] = []

POINTS = 2000
Chances = tuple[Annotated[float, Field(ge=0, le=1)], ...]


class EnergyLoadProblem(Problem):
    """How much to take in each hour, at a real-time price of λ·(1 + (m + δ)/d)."""

    name = "energy_load"

    energy: float = Field(ge=0, description="E, MWh to take in all")
    max_power: float = Field(ge=0, description="U, the most MWh in one hour")
    da_price: tuple[float, ...] = Field(min_length=1, max_length=1000, description="λ of each hour, per MWh")
    da_volume: tuple[PositiveFloat, ...] = Field(description="d, the market's day-ahead MWh in each hour")
    da_position: tuple[NonNegativeFloat, ...] = Field(description="p, the load's day-ahead MWh in each hour")
    imbalance_levels: tuple[float, ...] = Field(
        min_length=1, max_length=50, description="the values of m, the others' imbalance, MWh"
    )
    imbalance_probabilities: Chances = Field(description="the chance of each level")
    imbalance_transitions: tuple[Chances, ...] | None = Field(
        None, description="for each level, the chances of the next hour's; unset: hours are independent"
    )
    shortfall_cost: tuple[NonNegativeFloat, NonNegativeFloat] = Field(
        description="(c1, c2): leaving s MWh untaken costs c1·s + c2·s²"
    )
    method: Literal["exact", "correlated", "qarg", "greedy", "heuristic_greedy", "scheduled"] = Field(
        "exact", description="the rule whose expected cost is wanted"
    )

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        hours, levels = len(self.da_price), len(self.imbalance_levels)
        for key in ("da_volume", "da_position"):
            if (count := len(getattr(self, key))) != hours:
                raise ValueError(f"{key} has {count} hours and da_price has {hours}; give one value an hour")
        rows = {"imbalance_probabilities": self.imbalance_probabilities}
        if self.imbalance_transitions is not None:
            if len(self.imbalance_transitions) != levels:
                raise ValueError(f"imbalance_transitions needs {levels} rows, one for each level")
            rows |= {f"imbalance_transitions.{i}": row for i, row in enumerate(self.imbalance_transitions)}
        for key, chances in rows.items():
            if len(chances) != levels:
                raise ValueError(f"{key} has {len(chances)} values and imbalance_levels has {levels}")
            if abs(sum(chances) - 1) > 1e-5:
                raise ValueError(f"{key} adds up to {sum(chances):g}; it should add up to 1")
        if len(set(self.imbalance_levels)) < levels and self.imbalance_transitions is not None:
            raise ValueError("imbalance_levels holds a level twice, so its transitions are ambiguous")
        return self

    def solve(self) -> dict[str, Any]:
        window = self._window()
        rule, details = self._rule(window)
        expected = evaluate(window, rule)
        first = [rule.take(0, self.energy, price, window.slopes[0]) for price in window.prices[0]]
        return {
            "expected_cost": expected.cost,
            "expected_shortfall": expected.shortfall,
            "expected_power": expected.taken.tolist(),
            "first_power": [float(take) for take in first],
            **details,
        }

    def _window(self) -> Window:
        prices, slopes = linear_prices(*map(np.array, (self.da_price, self.da_volume, self.imbalance_levels)))
        if not np.isfinite(np.abs(prices).max() * self.energy + np.abs(slopes).max() * self.energy**2):
            raise OverflowError
        chances = np.array([self.imbalance_probabilities, *(self.imbalance_transitions or ())])
        chances /= chances.sum(axis=1, keepdims=True)
        transitions = None if self.imbalance_transitions is None else chances[1:]
        bought = np.array(self.da_position)
        return Window(
            self.energy, self.max_power, bought, prices, chances[0], slopes, self.shortfall_cost, transitions
        )

    def _rule(self, window: Window) -> tuple[Rule, dict[str, Any]]:
        if self.method == "qarg":
            values = fit_values(window)
            return values.rule(), {
                "values": values.coefficients[:-1].tolist(),
                "master_objective": values.objective,
                "rounds": values.rounds,
                "rows": values.rows,
            }
        policy = ChargingPolicy.built_in()[self.method]
        return policy.model_validate({"points": POINTS} if "points" in policy.model_fields else {}).rule(
            window
        ), {}
