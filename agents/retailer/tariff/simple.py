"""Tariffs that follow the cost by a rule, and do not optimise."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from twosettle.agents.net_load import MIN_MW, counted
from twosettle.agents.retailer.tariff.base import Tariff, TariffView
from twosettle.market.arrays import Array, IntArray
from twosettle.market.clock import Clock, span
from twosettle.market.settings.base import Money

__all__: list[str] = []

REVIEW_DAYS = 28
MEMORY_KEY = "tariff.monthly_prices"


class _Monthly(Tariff):
    """A price for each period of the week, reset each month from what the last four weeks cost."""

    # A review already follows last month's cost. Recovering last month's loss at once as well would
    # count every change twice, and the price would ring.
    true_up_days: int = Field(
        90, ge=0, description="days over which profit off the margin is evened out, 30 at least; 0: never"
    )

    @abstractmethod
    def _periods(self, clock: Clock, hours: range) -> IntArray:
        """The period of each hour: 0 or 1."""

    def _relative_prices(self, cost: Array) -> Array:
        return cost

    def prices(self, view: TariffView) -> Array:
        clock, memory = view.observation.clock, view.observation.memory
        if clock.starts_month(view.day) or MEMORY_KEY not in memory:
            memory[MEMORY_KEY] = self._review(view)
        return np.asarray(memory[MEMORY_KEY][self._periods(clock, view.day.hours)])

    def _review(self, view: TariffView) -> Array:
        observation = view.observation
        hours = range(max(observation.hour - 24 * REVIEW_DAYS, 0), observation.hour)
        sold, bought = view.past_volumes(hours)
        # With no homes of its own to go by, it prices for the zone's load.
        trickle = MIN_MW * (1 + observation.forecast("da_load", hours))
        sold, bought = sold + trickle, bought + trickle
        spent = observation.forecast("da_price", hours) * bought + view.supply_cost * sold
        periods = self._periods(observation.clock, hours)

        def by_period(weights: Array) -> list[Array]:
            return [np.bincount(periods, weights * values, 2).astype(float) for values in (sold, spent)]

        mwh, cost = by_period(np.sign(sold))  # an export says as much about a period's cost as an import
        per_mwh = np.divide(cost, mwh, out=np.full(2, cost.sum() / mwh.sum()), where=mwh > 0)
        # The surcharge stands for a month, so a shorter true-up would give back more than is owed.
        surcharge = view.true_up(self.margin, self.true_up_days and max(self.true_up_days, 30))
        relative = self._relative_prices(per_mwh)
        mwh, cost = by_period(counted(sold, np.abs(relative)[periods]))
        return self.prices_with_mean(
            self.mean_price_at_margin(cost, mwh, surcharge), mwh, relative, np.abs(relative)
        )


class Flat(_Monthly):
    """One price, reset each month. The passive behaviour."""

    name: ClassVar[str] = "flat"

    def _periods(self, clock: Clock, hours: range) -> IntArray:
        return np.zeros(len(hours), np.int64)


class TimeOfUse(_Monthly):
    """A peak and an off-peak price, reset each month."""

    name: ClassVar[str] = "time_of_use"

    peak_start: int = Field(12, ge=0, le=23, description="local hour at which the peak begins")
    peak_end: int = Field(20, ge=0, le=24, description="local hour at which it ends; it may cross midnight")
    peak_on_weekends: bool = Field(False, description="whether Saturday and Sunday have a peak too")
    peak_ratio: float | None = Field(
        None, gt=0, description="peak over off-peak energy price; by default the ratio of their costs"
    )

    @model_validator(mode="after")
    def _check_peak(self) -> Self:
        if (self.peak_end - self.peak_start) % 24 == 0:
            raise ValueError("`peak_start` and `peak_end` are the same time of day; for one price use `flat`")
        return self

    def _periods(self, clock: Clock, hours: range) -> IntArray:
        since_start = (clock.hour_of_day[span(hours)] - self.peak_start) % 24
        peak = since_start < (self.peak_end - self.peak_start) % 24
        return np.asarray(peak & (self.peak_on_weekends | (clock.weekday[span(hours)] < 5)), np.int64)

    def _relative_prices(self, cost: Array) -> Array:
        return cost if self.peak_ratio is None else np.array([1.0, self.peak_ratio])


class Markup(Tariff):
    """Each hour's expected cost times one factor, posted a day ahead (Jia and Tong's constant mark-up)."""

    name: ClassVar[str] = "markup"

    def prices(self, view: TariffView) -> Array:
        return self.at_margin(view, view.cost, per=np.abs(view.cost))


class _Indexed(Tariff):
    """A wholesale price plus an amount that is posted a day ahead."""

    index: ClassVar[str]

    adder: Annotated[float | None, Money()] = Field(
        None, description="that amount, currency per MWh, which then stands; by default it earns the margin"
    )

    def aims_at_margin(self) -> bool:
        return self.adder is None

    def prices(self, view: TariffView) -> float:
        if self.adder is not None:
            return self.adder
        wholesale = view.observation.forecast(self.index, view.day.hours)
        prices = self.at_margin(view, wholesale)
        unlimited = (self.price_floor < prices) & (prices < self.price_cap)
        return float((prices - wholesale)[unlimited if unlimited.any() else slice(None)].mean())


class PassThrough(_Indexed):
    """The real-time price plus an amount that is posted a day ahead."""

    name: ClassVar[str] = "pass_through"
    index: ClassVar[str] = "rt_price"
    passes_through: ClassVar[bool] = True


class DayAheadIndexed(_Indexed):
    """The cleared day-ahead price plus an amount. Homes know both from gate closure on."""

    name: ClassVar[str] = "day_ahead"
    index: ClassVar[str] = "da_price"
    follows_day_ahead: ClassVar[bool] = True
