"""What a home's rules lose against the exact optimum within its unit's limits."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.linear import LinearHome
from twosettle.agents.consumer.policies import HomeView, Responsive
from twosettle.agents.consumer.population import PopulationSettings, draw_population
from twosettle.market.arrays import Array
from twosettle.market.support.streams import stream

__all__: list[str] = []

REACH_C = 60.0  # no temperature lies further than this from the setpoint
OTHER_CHARGES = 0.135  # per kWh: the default scenario's supply cost and delivery


class Costs(NamedTuple):
    """Payment plus discomfort under each way of running the unit, currency."""

    thermostat: float
    clipped: float
    """Jia and Tong's rule, which looks one step ahead."""
    responsive: float
    exact: float

    def share_lost(self, cost: float) -> float:
        """How much of the exact optimum's gain over a thermostat a rule with this cost gives up."""
        return (cost - self.exact) / (self.thermostat - self.exact)


@dataclass(frozen=True)
class LimitedHome:
    """A home that cools with 0 to `max_kwh` in a step. `outside` and `prices` have a value for each step."""

    home: LinearHome
    max_kwh: float
    outside: Array
    prices: Array
    steps_per_hour: int = 1

    def costs(self) -> Costs:
        """As in the market, discomfort is measured from where a thermostat would be, up to the setpoint."""
        setpoints = np.full(len(self.prices), self.home.setpoint)
        preferred = np.minimum(self.steer(setpoints)[0], setpoints)

        def cost(targets: Array) -> float:
            indoor, kwh = self.steer(targets)
            return float(self.home.discomfort_cost * ((indoor - preferred) ** 2).sum() + self.prices @ kwh)

        policy = Responsive()
        clipped = setpoints + self.home.offsets(self.prices).clip(-policy.max_offset_c, policy.max_offset_c)
        rules = (setpoints, clipped, policy.target_c(self.view()), self.exact_targets(preferred))
        return Costs(*map(cost, rules))

    def view(self) -> HomeView:
        """All the steps side by side, as if they were homes. Its targets do not depend on `drift_c`."""
        home, per_hour, each = self.home, self.steps_per_hour, np.ones(len(self.prices))
        holding_kwh = home.energy(home.setpoint, self.outside, home.setpoint).clip(0, self.max_kwh)
        return HomeView(
            hours=1 / per_hour,
            price=self.prices,
            next_price=np.append(self.prices[1:], 0.0),
            outdoor_c=np.nan,
            drift_c=np.nan * each,
            cooling=each > 0,
            setpoint_c=home.setpoint * each,
            kwh_per_degree=each / home.degrees_per_kwh,
            max_kw=self.max_kwh * per_hour * each,
            leakage=home.leakage * each,
            discomfort_cost=home.discomfort_cost * per_hour * each,
            price_change=np.append(self.prices[per_hour:], np.zeros(per_hour)) - self.prices,
            hours_left=-np.arange(1, len(each) + 1) % per_hour / per_hour,
            holding_kw=holding_kwh * per_hour,
        )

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
    homes = draw_population(PopulationSettings(count=1, diversity=0), partial(stream, 0, "homes"))
    rules = f.Rules(1 / steps_per_hour, 0.0, 0.0, 0.0)
    h = f.pack(homes, np.zeros(1, np.uint64), rules).data[0, :, 0].tolist()
    setpoint = h[f.COOL_SETPOINT]
    home = LinearHome(h[f.LEAKAGE], 1 / h[f.COOL_KWH], h[f.DISCOMFORT_COST], setpoint, initial=setpoint)
    outside, step_prices = (np.repeat(hourly, steps_per_hour) for hourly in (outdoor + h[f.GAIN], prices))
    return LimitedHome(home, h[f.COOL_LIMIT] * h[f.COOL_KWH], outside, step_prices, steps_per_hour)
