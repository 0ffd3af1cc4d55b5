"""The home of Jia and Tong, "Day Ahead Dynamic Pricing for Demand Response in Dynamic Environments".

Its unit has no limits, so its demand is affine in the prices. Prices are hourly, in currency per kWh; the
home acts in control steps, of which an hour has any whole number.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosettle.market.arrays import Array

__all__ = ["AffineDemand", "LinearHome", "Noise", "affine_demand", "simulate"]


@dataclass(frozen=True)
class Noise:
    """Standard deviations, °C, of what a home cannot know."""

    process: float = 0.0
    """Of w, the disturbance to the indoor temperature in each step."""
    indoor_thermometer: float = 0.0
    outdoor_thermometer: float = 0.0
    weather: float = 0.0
    """Of the outdoor temperature about its forecast."""
    weather_persistence: float = 0.0
    """Not a deviation: the correlation of that error from one step to the next."""

    @property
    def weather_shock(self) -> float:
        """Of the part of the weather's error that is new in each step."""
        return float(self.weather * np.sqrt(1 - self.weather_persistence**2))


@dataclass(frozen=True)
class LinearHome:
    """x_i = x_{i−1} + α(a_i − x_{i−1}) − β·p_i + w_i, with every parameter given for one control step."""

    leakage: float
    """α, the share of the gap to the outdoor temperature that closes."""
    degrees_per_kwh: float
    """β, positive for cooling and negative for heating."""
    discomfort_cost: float
    """μ, currency per °C² away from the setpoint."""
    setpoint: float
    initial: float
    """The indoor temperature before the first step, °C."""
    noise: Noise = Noise()

    def offsets(self, prices: Array) -> Array:
        """°C above the setpoint to steer to (Theorem 1). Steps run down `prices`; after the last comes 0."""
        net = prices.copy()
        net[:-1] -= (1 - self.leakage) * prices[1:]
        return net / (2 * self.discomfort_cost * self.degrees_per_kwh)

    def energy(self, before: Array | float, outdoor: Array | float, after: Array | float) -> Array:
        """kWh that takes the indoor temperature from `before` to `after` in one step."""
        return np.asarray((before + self.leakage * (outdoor - before) - after) / self.degrees_per_kwh)

    def kalman(self, steps: int) -> tuple[Array, Array]:
        """For each step, the filter's gain, and the variance of the indoor temperature about its target.

        The state is the indoor temperature and the error of the weather forecast; both are measured.
        """
        noise = self.noise
        transition = self._transition()
        weather = np.array([self.leakage, 1.0])
        shocks = np.diag([noise.process**2, 0.0]) + noise.weather_shock**2 * np.outer(weather, weather)
        thermometers = np.diag([noise.indoor_thermometer**2, noise.outdoor_thermometer**2])
        covariance = np.diag([0.0, noise.weather**2])
        gains, misses = np.zeros((steps, 2, 2)), np.zeros(steps)
        for step in range(steps if noise.process or noise.weather else 0):
            predicted = transition @ covariance @ transition.T + shocks
            gains[step] = predicted @ np.linalg.pinv(predicted + thermometers, hermitian=True)
            misses[step] = predicted[0, 0]
            covariance = predicted - gains[step] @ predicted
        return gains, misses

    def _transition(self) -> Array:
        persistence = self.noise.weather_persistence
        return np.array([[1 - self.leakage, self.leakage * persistence], [0.0, persistence]])


@dataclass(frozen=True)
class AffineDemand:
    """Expected kWh in each control step, b − G·U·π, (5)."""

    intercept: Array
    """b, by step."""
    sensitivity: Array
    """G·U, steps by hours."""
    unavoidable_discomfort: float = 0.0
    """What noise costs at any prices, currency."""

    @cached_property
    def hourly(self) -> "AffineDemand":
        """The same demand added up by hour: Uᵀb and UᵀGU."""
        hours = self.sensitivity.shape[1]
        return AffineDemand(
            self.intercept.reshape(hours, -1).sum(axis=1),
            self.sensitivity.reshape(hours, -1, hours).sum(axis=1),
            self.unavoidable_discomfort,
        )

    def at(self, prices: Array) -> Array:
        """Expected kWh in each step."""
        return self.intercept - self.sensitivity @ prices

    def surplus(self, prices: Array) -> float:
        """Expected consumer surplus, (8): the discomfort and the payment, negated."""
        hourly = self.hourly
        return (
            float(prices @ (hourly.sensitivity @ prices / 2 - hourly.intercept)) - self.unavoidable_discomfort
        )


def affine_demand(homes: Iterable[LinearHome], outdoor: Array, hours: int) -> AffineDemand:
    """The homes' total demand, given the outdoor temperature forecast for each control step."""
    steps = len(outdoor)
    unit_prices = np.repeat(np.eye(hours), steps // hours, axis=0)
    intercept, sensitivity, discomfort = np.zeros(steps), np.zeros((steps, hours)), 0.0
    for home in homes:
        before = np.append(home.initial, np.full(steps - 1, home.setpoint))
        intercept += home.energy(before, outdoor, home.setpoint)
        offsets = home.offsets(unit_prices)
        sensitivity -= home.energy(np.vstack([np.zeros(hours), offsets[:-1]]), 0.0, offsets)
        discomfort += home.discomfort_cost * float(home.kalman(steps)[1].sum())
    return AffineDemand(intercept, sensitivity, discomfort)


def simulate(
    home: LinearHome, outdoor: Array, prices: Array, days: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Independent days of a home that steers by its Kalman estimates: kWh (days by steps) and surplus."""
    steps, noise = len(outdoor), home.noise
    step_prices = np.repeat(prices, steps // len(prices))
    targets = home.setpoint + home.offsets(step_prices)
    thermometers = np.array([[noise.indoor_thermometer], [noise.outdoor_thermometer]])
    indoor, error = np.full(days, home.initial), rng.normal(0, noise.weather, days)
    estimate = np.array([indoor, np.zeros(days)])
    kwh, discomfort = np.empty((days, steps)), np.zeros(days)
    for step, gain in enumerate(home.kalman(steps)[0]):
        expected_error = noise.weather_persistence * estimate[1]
        kwh[:, step] = home.energy(estimate[0], outdoor[step] + expected_error, targets[step])
        error = noise.weather_persistence * error + rng.normal(0, noise.weather_shock, days)
        drift = home.leakage * (outdoor[step] + error - indoor) + rng.normal(0, noise.process, days)
        indoor = indoor + drift - home.degrees_per_kwh * kwh[:, step]
        discomfort += home.discomfort_cost * (indoor - home.setpoint) ** 2
        predicted = np.array([np.full(days, targets[step]), expected_error])
        readings = np.array([indoor, error]) + thermometers * rng.standard_normal((2, days))
        estimate = predicted + gain @ (readings - predicted)
    return kwh, -discomfort - kwh @ step_prices
