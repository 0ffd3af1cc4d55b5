"""A device is parameters, named fields for each home, a plan made from forecasts, and a step."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.consumer.population import Population
from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.settings.base import Settings

__all__: list[str] = []

Fields = Mapping[str, Array]
"""By name, each as price vectors × blocks × lanes. They are 0 in a home without the device."""


@dataclass(frozen=True)
class Conditions:
    """Some control steps, as they are forecast or as they come about."""

    step_hours: float
    hour_of_day: IntArray
    weather: Mapping[str, Array]
    """Each of the device's `series`, by step."""


@dataclass(frozen=True)
class Outlook(Conditions):
    """All that a plan may know. Its weather is forecast, and its prices are shaped as `kwh` is."""

    buy: Callable[[], Array]
    """Gives the cost of one more kWh bought, currency."""
    sell: Callable[[], Array]
    """Gives the gain from one more kWh sold."""


class Device(Settings):
    """A table in a group's settings. Its keys are the device's parameters."""

    fields: ClassVar[tuple[str, ...]]
    """Each home's constants and state. The first is its size, which is a column of `bills`."""
    series: ClassVar[tuple[str, ...]] = ()
    """The weather that it reads: `temperature`, `solar` or `wind`."""
    proportional: ClassVar[bool] = False
    """Whether its load is proportional to its size, so that a sample may be scaled to the known total."""

    share: float = Field(0.0, ge=0, le=1, description="share of the homes that have it")
    income_correlation: float = Field(
        0.0, ge=-1, le=1, description="correlation of a home's leaning to have it with its log income"
    )

    def owners(self, homes: Population, draws: np.random.Generator) -> BoolArray:
        """Which homes have it. Those that do at one share do at every higher one."""
        link = self.income_correlation
        leaning = link * homes.income_score + (1 - link**2) ** 0.5 * draws.standard_normal(len(homes.size))
        if self.share in (0, 1):
            return np.full(len(leaning), bool(self.share))
        return np.asarray(leaning > -NormalDist().inv_cdf(self.share))

    @abstractmethod
    def draw(self, homes: Population, stream: Callable[[str], np.random.Generator]) -> dict[str, Array]:
        """Each field's first value for every home, as if all had the device. `stream` is its own."""

    def yearly_cost(self, size: Array) -> Array:
        """What owning it costs each home, currency a year. That is a real cost, and no part of the bill."""
        return np.zeros(len(size))

    def plan(self, fields: Fields, outlook: Outlook) -> Array | None:
        """What the homes mean to do with it in the coming steps, if there is anything to decide."""
        return None

    @abstractmethod
    def step(self, fields: Fields, plan: Array | None, actual: Conditions, kwh: Array) -> None:
        """Add what it takes to `kwh`, and move the state in `fields` on. No step may read a later one's.

        Args:
            fields: Its fields, for some blocks of homes.
            plan: What `plan` gave for the same homes and steps.
            actual: The steps as they come about.
            kwh: The load so far, price vectors × blocks × steps × lanes; negative where a home exports.
        """
