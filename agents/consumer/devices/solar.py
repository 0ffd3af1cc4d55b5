"""Rooftop panels."""

from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.consumer.devices.base import Conditions, Device, Fields
from twosettle.agents.consumer.population import MAX_AMOUNT, Population
from twosettle.market.arrays import Array
from twosettle.market.settings.base import Money

__all__: list[str] = []


class Solar(Device):
    """Panels whose output is their size times the data's `solar`, as a share of capacity."""

    fields: ClassVar[tuple[str, ...]] = ("solar_kw",)
    series: ClassVar[tuple[str, ...]] = ("solar",)
    proportional: ClassVar[bool] = True

    kw: float = Field(
        5.0, gt=0, le=1e6, description="size on a home of mean use, kW; each home's follows its fixed load"
    )
    cost_per_kw: Annotated[float, Money()] = Field(
        210.0, ge=0, le=MAX_AMOUNT, description="capital and upkeep, currency per kW and year"
    )

    def draw(self, homes: Population, stream: Callable[[str], np.random.Generator]) -> dict[str, Array]:
        return {"solar_kw": self.kw * homes.use}

    def yearly_cost(self, size: Array) -> Array:
        return self.cost_per_kw * size

    def step(self, fields: Fields, plan: Array | None, actual: Conditions, kwh: Array) -> None:
        from twosettle.agents.consumer.devices.kernels import generate

        generate(fields["solar_kw"], actual.weather["solar"] * actual.step_hours, kwh)
