"""How a home runs its heat pump or air conditioner."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from twosettle.market.arrays import Array, BoolArray
from twosettle.market.settings.families import Policy

__all__ = ["HomePolicy", "HomeView"]


@dataclass(frozen=True)
class HomeView:
    """One control step as homes see it. Each array has a value for each home."""

    hours: float
    """The length of the step."""
    price: Array
    """Currency per kWh in this step, delivery included."""
    next_price: Array
    outdoor_c: float
    drift_c: Array
    """Where the home expects its temperature to end the step if its unit stays off."""
    cooling: BoolArray
    """Whether the unit would cool; otherwise it would heat."""
    setpoint_c: Array
    kwh_per_degree: Array
    """0 where electricity plays no part, as in a home heated by fuel."""
    max_kw: Array
    leakage: Array
    """The share of the gap to the outdoor temperature that closes in the step (α)."""
    discomfort_cost: Array
    """Currency for each °C² away from the setpoint, an hour (μ)."""

    def power_to_reach(self, target_c: Array) -> Array:
        """The kW that brings each home nearest to a target, within its unit's limits."""
        degrees = np.where(self.cooling, self.drift_c - target_c, target_c - self.drift_c)
        return np.clip(degrees * self.kwh_per_degree / self.hours, 0, self.max_kw)


class HomePolicy(Policy):
    """Decides for many homes at once, in arrays. Suppliers also call it on a sample, to anticipate."""

    @abstractmethod
    def power_kw(self, view: HomeView) -> Array:
        """Each unit's electric power in this step, from 0 to `view.max_kw`."""


class Responsive(HomePolicy):
    """Trades comfort against price, heating or cooling ahead of expensive hours (Jia and Tong, Theorem 1)."""

    name: ClassVar[str] = "responsive"

    max_offset_c: float = Field(3.0, ge=0, description="the furthest that it aims from the setpoint, °C")

    def power_kw(self, view: HomeView) -> Array:
        saving = (view.price - (1 - view.leakage) * view.next_price) * view.kwh_per_degree
        offset = np.clip(
            saving / (2 * view.discomfort_cost * view.hours), -self.max_offset_c, self.max_offset_c
        )
        return view.power_to_reach(view.setpoint_c + np.where(view.cooling, offset, -offset))


class Thermostat(HomePolicy):
    """Holds the setpoint whatever the price. The passive behaviour."""

    name: ClassVar[str] = "thermostat"

    def power_kw(self, view: HomeView) -> Array:
        return view.power_to_reach(view.setpoint_c)


def compiled_offset_limit(policy: HomePolicy) -> float | None:
    """The one number that stands for a built-in policy in the kernel; None for any other, subclasses too."""
    if type(policy) is Responsive:
        return policy.max_offset_c
    return 0.0 if type(policy) is Thermostat else None
