"""How a home runs its heat pump or air conditioner."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from pydantic import Field

from twosettle.market.arrays import Array, BoolArray
from twosettle.market.settings.families import Policy

__all__ = ["HomePolicy", "HomeView"]

MAX_TIP_RATIO = 2.0  # of the offset reached on the hour, to that of an hourly step
MIN_RAMP_HOURS = 0.75
TINY = 1e-30  # stands in for a divisor of 0, in a home with no unit


@dataclass(frozen=True)
class HomeView:
    """One control step as homes see it. Each array has a value for each home."""

    hours: float
    """The length of the step."""
    price: Array
    """Currency per kWh in this step, delivery included."""
    next_price: Array
    """The same in the next step. Prices change only on the hour."""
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
    price_change: Array | None = None
    """The next hour's price less this hour's, currency per kWh. A run always gives it."""
    hours_left: Array | float = 0.0
    """From the end of this step to the end of the hour."""
    holding_kw: Array | float = 0.0
    """The power that would hold the setpoint in this step's weather, from 0 to `max_kw`."""
    hour_of_day: float | None = None
    """The local time at the step's start, from 0 up to 24. A run always gives it."""
    prices_ahead: Array | None = None
    """`price` in the 24 hours after this one, as hours × homes. A run always gives it. Where none is posted
    yet, that of the day before stands in."""
    state: dict[str, Array] = field(default_factory=dict)
    """What the policy `remembers`, as it left it in the step before; 0 at first. The policy may change it."""

    def power_to_reach(self, target_c: Array) -> Array:
        """The kW that brings each home nearest to a target, within its unit's limits."""
        degrees = np.where(self.cooling, self.drift_c - target_c, target_c - self.drift_c)
        return np.clip(degrees * self.kwh_per_degree / self.hours, 0, self.max_kw)


class HomePolicy(Policy):
    """Decides for many homes at once, in arrays. Suppliers also call it on a sample, to anticipate."""

    remembers: ClassVar[tuple[str, ...]] = ()
    """Names for the numbers that each home keeps in `view.state`."""

    @abstractmethod
    def power_kw(self, view: HomeView) -> Array:
        """Each unit's electric power in this step, from 0 to `view.max_kw`."""


class Responsive(HomePolicy):
    """Trades comfort against price, heating or cooling ahead of expensive hours (Jia and Tong, Theorem 1)."""

    name: ClassVar[str] = "responsive"

    max_offset_c: float = Field(3.0, ge=0, description="the furthest that it aims from the setpoint, °C")

    def power_kw(self, view: HomeView) -> Array:
        return view.power_to_reach(self.target_c(view))

    def target_c(self, view: HomeView) -> Array:
        """The temperature at which a degree of comfort is worth what it costs.

        Args:
            view: The step. Without its `price_change`, the home looks only as far as the next step.

        Returns:
            The temperature that each home aims to end the step at, °C.
        """
        step_cost, kept = 2 * view.discomfort_cost * view.hours, 1 - view.leakage
        if view.price_change is None or view.hours >= 1:
            offset = (view.price - kept * view.next_price) * view.kwh_per_degree / step_cost
        else:
            per_price = view.kwh_per_degree / step_cost
            jump = -kept * view.price_change * per_price
            offset = view.leakage * view.price * per_price + _ramp(view, jump)
        offset = np.clip(offset, -self.max_offset_c, self.max_offset_c)
        return view.setpoint_c + np.where(view.cooling, offset, -offset)


def _ramp(view: HomeView, jump: Array) -> Array:
    """This step's part of the °C that Theorem 1 would `jump` by in the hour's last step alone.

    No unit can follow a jump that grows as the step shrinks. The optimum within its limits spends the same
    degree-hours on a triangle with its tip on the hour: one side at full power, the other with the unit off.
    This is that triangle, blunted: a sharp one gains a home little more, in bursts of a few minutes that all
    homes make at once and that their supplier pays for in real time.
    """
    kwh_per_degree = np.where(view.kwh_per_degree > 0, view.kwh_per_degree, np.inf)
    off, on = view.holding_kw / kwh_per_degree, (view.max_kw - view.holding_kw) / kwh_per_degree  # °C an hour
    # The tip of a triangle that lasts an hour, less the step that the tip takes.
    hour_tip = (1 - view.hours) * on * off / np.maximum(on + off, TINY)
    area = np.abs(jump) * view.hours  # also the offset of an hourly step
    tip = np.clip(np.sqrt(2 * area * hour_tip), area, MAX_TIP_RATIO * area)
    slope = np.minimum(np.where(jump > 0, off, on), tip / MIN_RAMP_HOURS)
    return np.asarray(np.copysign(np.maximum(tip - slope * view.hours_left, 0), jump))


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
