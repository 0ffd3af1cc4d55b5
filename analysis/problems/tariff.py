"""A day's retail prices for homes that respond to them (Jia and Tong)."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from twosettle.agents.consumer.linear import LinearHome, Noise, affine_demand, simulate
from twosettle.agents.retailer.stackelberg import PricingGame
from twosettle.agents.retailer.supply import Wind
from twosettle.analysis.problems.problem import Problem
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError
from twosettle.market.settings.base import Settings
from twosettle.market.support.streams import stream

__all__: list[str] = []

Amounts = list[Annotated[float, Field(ge=0)]]


class Home(Settings):
    """One home. Its parameters are for one control step."""

    alpha: float = Field(gt=0, le=1, description="share of the gap to the outdoor temperature that closes")
    beta: float = Field(description="°C removed by a kWh; negative for heating")
    mu: float = Field(gt=0, description="cost of discomfort, currency per °C²")
    setpoint: float = Field(description="wanted indoor temperature, °C")
    initial: float = Field(description="indoor temperature at the start, °C")
    process_noise: float = Field(0.0, ge=0, description="s.d. of the indoor disturbance in a step, °C")
    indoor_noise: float = Field(0.0, ge=0, description="s.d. of the indoor thermometer's error, °C")
    outdoor_noise: float = Field(0.0, ge=0, description="s.d. of the outdoor thermometer's error, °C")

    @field_validator("beta")
    @classmethod
    def _check_beta(cls, beta: float) -> float:
        if beta == 0:
            raise InputError("should be positive for cooling or negative for heating, not 0")
        return beta


class TariffProblem(Problem):
    """The hourly prices that a retailer should post, knowing how its homes will respond."""

    name = "tariff"

    homes: list[Home] = Field(min_length=1, description="the retailer's customers")
    outdoor: list[float] = Field(min_length=1, description="forecast outdoor temperature in each hour, °C")
    expected_cost: list[float] = Field(
        min_length=1, description="cost of a kWh in each hour, or in each equal part of each hour"
    )
    surplus_weight: float | None = Field(None, ge=0, le=1, description="η in profit + η·surplus: form (10)")
    surplus_floor: float | None = Field(None, description="or the least consumer surplus: form (11)")
    margin: float | None = Field(None, gt=-1, lt=1, description="or the profit, as a share of revenue")
    steps_per_hour: int = Field(1, ge=1, le=60, description="control steps in an hour")
    weather_noise: float = Field(0.0, ge=0, description="s.d. of the outdoor forecast's error, °C")
    weather_persistence: float = Field(0.0, ge=0, le=1, description="that error's correlation between steps")
    wind_mean: Amounts | None = Field(None, description="the retailer's own wind in each hour, kWh")
    wind_spread: float = Field(0.0, ge=0, le=1, description="wind is uniform within this share of its mean")
    front_points: int = Field(0, ge=0, le=1000, description="points of the Pareto front to list")
    simulated_days: int = Field(0, ge=0, le=100_000, description="noisy days on which to try the prices")
    seed: int = Field(0, ge=0, description="seed of those days")

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        hours, periods = len(self.outdoor), len(self.expected_cost)
        if [self.surplus_weight, self.surplus_floor, self.margin].count(None) != 2:
            raise InputError("give exactly one of surplus_weight, surplus_floor and margin")
        if periods % hours or hours * self.steps_per_hour % periods:
            raise InputError(
                f"expected_cost has {periods} values for the {hours} hours of outdoor; give one an hour, "
                f"or a number an hour that divides steps_per_hour ({self.steps_per_hour})"
            )
        if self.wind_mean is not None and len(self.wind_mean) != hours:
            raise InputError(
                f"wind_mean has {len(self.wind_mean)} values; give one for each of {hours} hours"
            )
        if self.wind_spread and self.wind_mean is None:
            raise InputError("wind_spread needs wind_mean")
        return self

    def solve(self) -> dict[str, Any]:
        demand = affine_demand(self._homes(), self._by_step(self.outdoor), len(self.outdoor))
        game = PricingGame(demand, self._by_step(self.expected_cost), self._wind())
        prices, weight = self._optimum(game)
        answer: dict[str, Any] = {
            "prices": prices.tolist(),
            "demand": demand.hourly.at(prices).tolist(),
            **_payoffs(game, prices),
            "surplus_weight": weight,
            "baselines": _baselines(game, demand.surplus(prices)),
        }
        if self.front_points:
            answer["front"] = [
                {"surplus_weight": eta, **_payoffs(game, game.by_weight(eta))}
                for eta in np.linspace(0, 1, self.front_points).tolist()
            ]
        if self.simulated_days:
            answer["simulated"] = self._simulated(prices)
        return answer

    def _by_step(self, values: list[float]) -> Array:
        return np.repeat(np.array(values), len(self.outdoor) * self.steps_per_hour // len(values))

    def _homes(self) -> list[LinearHome]:
        weather = (self.weather_noise, self.weather_persistence)
        return [
            LinearHome(
                *(home.alpha, home.beta, home.mu, home.setpoint, home.initial),
                noise=Noise(home.process_noise, home.indoor_noise, home.outdoor_noise, *weather),
            )
            for home in self.homes
        ]

    def _wind(self) -> Wind | None:
        if self.wind_mean is None:
            return None
        mean = self._by_step(self.wind_mean) / self.steps_per_hour
        return Wind(mean * (1 - self.wind_spread), mean * (1 + self.wind_spread))

    def _optimum(self, game: PricingGame) -> tuple[Array, float]:
        if self.surplus_floor is not None:
            return game.by_surplus(self.surplus_floor)
        if self.margin is not None:
            return game.by_margin(self.margin)
        assert self.surplus_weight is not None
        return game.by_weight(self.surplus_weight), self.surplus_weight

    def _simulated(self, prices: Array) -> dict[str, Any]:
        """Means over the noisy days, to set beside the expected values."""
        outdoor = self._by_step(self.outdoor)
        demand, surplus = np.zeros(len(prices)), 0.0
        for index, home in enumerate(self._homes()):
            rng = stream(self.seed, "tariff", "home", index)
            kwh, surpluses = simulate(home, outdoor, prices, self.simulated_days, rng)
            demand += kwh.mean(axis=0).reshape(len(prices), -1).sum(axis=1)
            surplus += float(surpluses.mean())
        return {"demand": demand.tolist(), "consumer_surplus": surplus}


def _payoffs(game: PricingGame, prices: Array) -> dict[str, float]:
    return {"retail_profit": game.profit(prices), "consumer_surplus": game.demand.surplus(prices)}


def _baselines(game: PricingGame, surplus: float) -> dict[str, Any]:
    """A constant price and a constant mark-up that leave the homes as well off; None where none can."""
    cost = game.cost.reshape(len(game.demand.hourly.intercept), -1).mean(axis=1)
    found = {"constant": game.scaled(np.ones_like(cost), surplus), "markup": game.scaled(cost, surplus)}
    return {
        name: None if prices is None else {"prices": prices.tolist(), **_payoffs(game, prices)}
        for name, prices in found.items()
    }
