"""Prices that are given for every hour in advance, as in a trial."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from twosettle.agents.retailer.tariff.base import Tariff, TariffView
from twosettle.market.arrays import Array
from twosettle.market.clock import span
from twosettle.market.errors import InputError
from twosettle.market.settings.base import Money
from twosettle.market.settings.files import FromFile

__all__: list[str] = []

MEMORY_KEY = "tariff.schedule"


class PriceSchedule(FromFile):
    """Prices that follow each other with no gap. In its place write a file's path."""

    start: AwareDatetime = Field(description="when the first price begins, with its offset from UTC")
    minutes: tuple[Annotated[int, Field(gt=0, lt=10**8)], ...] = Field(
        description="how long each price lasts"
    )
    per_mwh: Annotated[tuple[float, ...], Money()] = Field(min_length=1, description="the prices")
    currency: str | None = Field(None, description="theirs, if known")

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.minutes) != len(self.per_mwh):
            raise ValueError(
                f"there are {len(self.per_mwh)} prices, but {len(self.minutes)} lengths in minutes"
            )
        return self


class Schedule(Tariff):
    """The prices of a file. They stand, whatever it earns."""

    name: ClassVar[str] = "schedule"

    table: PriceSchedule = Field(description="a file of times and energy prices, from the scenario's folder")

    def aims_at_margin(self) -> bool:
        return False

    def prices(self, view: TariffView) -> Array:
        memory = view.observation.memory
        if MEMORY_KEY not in memory:
            memory[MEMORY_KEY] = self._by_hour(view)
        return np.asarray(memory[MEMORY_KEY][span(view.day.hours)])

    def _by_hour(self, view: TariffView) -> Array:
        table, clock, currency = self.table, view.observation.clock, view.observation.zone.currency
        prices, changes = np.array(table.per_mwh), np.cumsum([0, *table.minutes])
        first = (clock.times[0].timestamp() - table.start.timestamp()) / 60
        edges = first + 60 * np.arange(len(clock.hours) + 1)
        if edges[0] < 0 or edges[-1] > changes[-1]:
            raise InputError(
                f"tariff.table: {table.source or 'it'} has prices for {changes[-1] / 1440:g} days from "
                f"{table.start:%Y-%m-%d %H:%M %Z}, but the run is from {clock.local_time(clock.hours.start)} "
                f"to {clock.local_time(clock.hours.stop)}; change time.start and time.end, or add prices"
            )
        if table.currency not in (None, currency):
            view.warn(f"its schedule is in {table.currency}, and was taken as {currency} with no conversion")
        at_start = changes.searchsorted(edges[:-1], "right") - 1
        mixed = changes[at_start + 1] < edges[1:]
        means = np.diff(np.interp(edges, changes, np.append(0, np.cumsum(prices * table.minutes)))) / 60
        if mixed.any():
            view.warn(f"its schedule changes within {mixed.sum():,} of the run's hours, which got their mean")
        hourly = np.full(len(clock.hour_starts), np.nan)
        hourly[span(clock.hours)] = np.where(mixed, means, prices[at_start])
        return hourly
