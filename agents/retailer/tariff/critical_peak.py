"""A flat price, with a few expensive hours a year that are announced a day ahead."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.past_price import DAYS_A_YEAR
from twosettle.agents.retailer.tariff.base import TariffView
from twosettle.agents.retailer.tariff.simple import Flat
from twosettle.agents.system_load import peak_error
from twosettle.market.arrays import Array
from twosettle.market.clock import HOURS_A_YEAR
from twosettle.market.settings.base import Money

__all__: list[str] = []

MEMORY_KEY = "tariff.critical_peak"


class CriticalPeak(Flat):
    """`flat`, plus an adder in the highest hours of the days that are expected to have the highest load."""

    name: ClassVar[str] = "critical_peak"

    events: int = Field(12, ge=1, le=366, description="most events in a year; part of one gets its share")
    event_hours: int = Field(4, ge=1, le=23, description="the length of an event")
    adder: Annotated[float, Money()] = Field(
        500.0, ge=0, description="what an event adds to the price, currency per MWh"
    )

    def prices(self, view: TariffView) -> Array:
        clock, memory, day = view.observation.clock, view.observation.memory, view.day
        if clock.starts_year(day) or MEMORY_KEY not in memory:
            year = clock.year_from(day)
            allowed = math.ceil(self.events * min(len(year) / HOURS_A_YEAR, 1))
            discount = self.adder * allowed * self.event_hours / len(year)
            memory[MEMORY_KEY] = {"end": year.stop, "left": allowed, "discount": discount}
        account, load = memory[MEMORY_KEY], view.observation.forecast("load", day.hours)
        prices = super().prices(view) - account["discount"]
        days_left = round((account["end"] - day.hours.start) / 24)
        may_reach = load.max() * (1 + peak_error(view.observation, day))  # forecasts are tamer than peaks
        if account["left"] and may_reach >= _threshold(view, account["left"], days_left):
            account["left"] -= 1
            start = int(np.convolve(load, np.ones(self.event_hours), "valid").argmax())
            prices[start : start + self.event_hours] += self.adder
        return np.asarray(prices)


def _threshold(view: TariffView, events: int, days: int) -> float:
    """The daily peak that as many of the remaining days should reach as there are events left.

    It goes by those days a year before, or by all past days if there is no year of them.
    """
    load = view.observation.past("load", DAYS_A_YEAR).values
    peaks = load[len(load) % 24 :].reshape(-1, 24).max(axis=1, initial=-np.inf)
    if not len(peaks):
        return np.inf
    alike = peaks[: days + 1] if len(peaks) == DAYS_A_YEAR else peaks
    return float(np.quantile(alike, max(1 - events / days, 0)))
