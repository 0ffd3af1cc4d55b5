"""What a home loses by clipping Jia and Tong's rule to its unit's limits, against the exact optimum."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twosettle.agents.consumer.linear import LinearHome
from twosettle.agents.consumer.policies import Responsive
from twosettle.market.arrays import Array

__all__: list[str] = []

REACH_C = 60.0  # no temperature lies further than this from the setpoint
MAX_OFFSET_C = Responsive().max_offset_c


class Costs(NamedTuple):
    """Payment plus discomfort under each way of running the unit, currency."""

    thermostat: float
    clipped: float
    exact: float


@dataclass(frozen=True)
class LimitedHome:
    """A home that cools with 0 to `max_kwh` in a step. `outside` and `prices` have a value for each step."""

    home: LinearHome
    max_kwh: float
    outside: Array
    prices: Array

    def costs(self) -> Costs:
        """As in the market, discomfort is measured from where a thermostat would be, up to the setpoint."""
        setpoints = np.full(len(self.prices), self.home.setpoint)
        preferred = np.minimum(self.steer(setpoints)[0], setpoints)

        def cost(targets: Array) -> float:
            indoor, kwh = self.steer(targets)
            return float(self.home.discomfort_cost * ((indoor - preferred) ** 2).sum() + self.prices @ kwh)

        offsets = self.home.offsets(self.prices).clip(-MAX_OFFSET_C, MAX_OFFSET_C)
        return Costs(cost(setpoints), cost(setpoints + offsets), cost(self.exact_targets(preferred)))

    def steer(self, targets: Array) -> tuple[Array, Array]:
        """Indoor temperatures and kWh when the unit gets as near to each target as it can."""
        home, indoor, rows = self.home, self.home.initial, []
        for outside, target in zip(self.outside.tolist(), targets.tolist(), strict=True):
            drift = indoor + home.leakage * (outside - indoor)
            kwh = min(max((drift - target) / home.degrees_per_kwh, 0.0), self.max_kwh)
            indoor = drift - home.degrees_per_kwh * kwh
            rows.append((indoor, kwh))
        temperatures, energies = np.array(rows).T
        return temperatures, energies

    def exact_targets(self, preferred: Array) -> Array:
        """The targets with the least cost, by backward induction.

        The cost to come is convex in the temperature, and its derivative is straight between knots. So the
        optimum also steers to a target: where that derivative equals the price of a degree.
        """
        home, kept = self.home, 1 - self.home.leakage
        ends = home.setpoint + np.array([-REACH_C, REACH_C])
        knots, slopes, targets = ends, np.zeros(2), np.empty(len(self.prices))
        full_power = home.degrees_per_kwh * self.max_kwh
        for step in reversed(range(len(targets))):
            slopes = slopes + 2 * home.discomfort_cost * (knots - preferred[step])
            degree_price = self.prices[step] / home.degrees_per_kwh
            target = targets[step] = np.interp(degree_price, slopes, knots)
            # Between the target and full power above it, the unit takes up every further degree.
            split = slopes.searchsorted(degree_price)
            drifts = np.concatenate(
                [knots[:split], [target, target + full_power], knots[split:] + full_power]
            )
            slopes = kept * np.concatenate([slopes[:split], [degree_price, degree_price], slopes[split:]])
            knots = (drifts - home.leakage * self.outside[step]) / kept
            inside = slice(*knots.searchsorted(ends))
            first, last = np.interp(ends, knots, slopes)
            knots = np.concatenate([ends[:1], knots[inside], ends[1:]])
            slopes = np.concatenate([[first], slopes[inside], [last]])
        return targets


def typical_home(outdoor: Array, prices: Array, steps_per_hour: int) -> LimitedHome:
    """The market's median home under hourly weather and prices per kWh."""
    leakage = 1 - (1 - 0.06) ** (1 / steps_per_hour)
    home = LinearHome(leakage, 0.6, 0.03 / steps_per_hour, setpoint=24.0, initial=24.0)
    outside = np.repeat(outdoor + 4.0, steps_per_hour)
    return LimitedHome(home, 3.5 / steps_per_hour, outside, np.repeat(prices, steps_per_hour))
