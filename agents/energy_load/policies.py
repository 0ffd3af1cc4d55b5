"""How the energy load re-times its charging."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from twosettle.agents.energy_load.induction import Induction
from twosettle.agents.energy_load.qarg import fit_values
from twosettle.agents.energy_load.quadratic import greedy
from twosettle.agents.energy_load.window import Rule, Scheduled, Window
from twosettle.market.errors import InputError
from twosettle.market.settings.families import Policy

__all__ = ["ChargingPolicy"]


class ChargingPolicy(Policy):
    """Makes the rule for a window as it opens, and again if day-ahead prices for it are published later."""

    @abstractmethod
    def rule(self, window: Window) -> Rule:
        """An object whose `take(step, remaining, price, slope)` gives each step's MWh."""


class Exact(ChargingPolicy):
    """Backward induction, taking each interval's spread as independent of the last."""

    name: ClassVar[str] = "exact"

    points: int = Field(200, ge=10, le=20_000, description="amounts of remaining energy that are valued")

    def rule(self, window: Window) -> Rule:
        return Induction(replace(window, transitions=None), self.points)


class Correlated(Exact):
    """Backward induction that expects a high or a low spread to last."""

    name: ClassVar[str] = "correlated"

    def rule(self, window: Window) -> Rule:
        return Induction(window, self.points)


class Qarg(ChargingPolicy):
    """The paper's approximation: quadratic values, fitted by row generation."""

    name: ClassVar[str] = "qarg"

    def rule(self, window: Window) -> Rule:
        try:
            return fit_values(window).rule()
        except FloatingPointError as error:
            raise InputError(
                f"the energy load's policy qarg cannot be fitted ({error}); bring shortfall_cost and "
                "shortfall_cost_growth nearer to the prices, or use the policy exact"
            ) from None


class Greedy(ChargingPolicy):
    """Weighs this interval's bill against the shortfall, as if it would never deviate again."""

    name: ClassVar[str] = "greedy"

    def rule(self, window: Window) -> Rule:
        return greedy(window)


class HeuristicGreedy(ChargingPolicy):
    """Greedy, with one weight on the shortfall when the price is high and another when it is low."""

    name: ClassVar[str] = "heuristic_greedy"

    weight_high: float = Field(1.02, gt=0, description="ε1, for a price above its expectation")
    weight_low: float = Field(0.96, gt=0, description="ε2, for a price below its expectation")

    def rule(self, window: Window) -> Rule:
        return greedy(window, (self.weight_high, self.weight_low))


class AsScheduled(ChargingPolicy):
    """The reference: takes just what it bought ahead."""

    name: ClassVar[str] = "scheduled"

    def rule(self, window: Window) -> Rule:
        return Scheduled(window)
