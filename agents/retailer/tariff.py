"""What every tariff has in common, and what it may know."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from twosettle.agents.retailer.supply import Supply
from twosettle.market.arrays import Array, IntArray
from twosettle.market.clock import span
from twosettle.market.settings import Policy

if TYPE_CHECKING:
    from twosettle.agents.retailer.agent import Retailer
    from twosettle.market.clock import Day
    from twosettle.market.observation import Observation

__all__ = ["Tariff", "TariffView"]

LEAST_MW = 1e-9  # so that a retailer with no customers still posts a price


@dataclass(frozen=True)
class TariffView:
    """One operating day as the retailer sees it at gate closure. Arrays have a value for each of its hours.

    Prices are for energy, in currency per MWh. The homes pay their delivery charge on top.
    """

    day: Day
    observation: Observation
    _retailer: Retailer

    @property
    def hour_of_day(self) -> IntArray:
        """Local, from 0 to 23."""
        return self.observation.clock.hour_of_day[span(self.day.hours)]

    @cached_property
    def cost(self) -> Array:
        """The expected cost of a MWh: the forecast day-ahead price, plus the retailer's `supply_cost`."""
        return self.observation.forecast("da_price", self.day.hours) + self._retailer.supply_cost

    def demand(self, prices: ArrayLike) -> Array:
        """The MW that its homes would take at these prices, or at each row, if the next day is alike."""
        rows = np.atleast_2d(np.asarray(prices, dtype=float))
        before = np.tile(self._price_before, (len(rows), 1))
        mw = self._respond(np.hstack([before, rows, rows[:, :1]]))
        return mw[:, len(self._price_before) :].reshape(np.shape(prices))

    @cached_property
    def _price_before(self) -> Array:
        """The price of the hour before the day; empty on the run's first day."""
        start = self.day.hours.start
        return self._retailer.steering_prices(range(start - 1, start)) if self.day.index else np.empty(0)

    def _respond(self, rows: Array) -> Array:
        """MW from the hour before the day to its end. A row has their prices and the next hour's."""
        hours = range(self.day.hours.start - len(self._price_before), self.day.hours.stop)
        return self._retailer.anticipate(hours, rows).mw

    def _supply(self, price_maker: bool = False) -> Supply:
        retailer, hours = self._retailer, self.day.hours
        if price_maker:
            slope = self.observation.forecast("da_slope", hours)
            base = self.observation.price_at_reference(hours) - slope * retailer.passive_mw(self.day)
        else:
            base, slope = self.cost - retailer.supply_cost, np.zeros(len(hours))
        return Supply(base, slope, retailer.supply_cost, retailer.expected_wind(self.day))


class Tariff(Policy):
    """Sets a day's retail prices. Subclass it, declare any parameters as fields, and write `prices`."""

    passes_through: ClassVar[bool] = False
    """Whether `prices` gives what is added to the real-time price, and not the price itself."""

    margin: float = Field(0.04, gt=-1, lt=1, description="profit to aim for, as a share of energy revenue")
    true_up_days: int = Field(
        30,
        ge=0,
        description="days over which profit above or below the margin so far is given back; 0: never",
    )
    price_floor: float = Field(0.0, description="lowest energy price, currency per MWh")
    price_cap: float = Field(1000.0, description="highest energy price, currency per MWh")

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.price_floor > self.price_cap:
            raise ValueError("`price_floor` is above `price_cap`")
        return self

    @abstractmethod
    def prices(self, view: TariffView) -> ArrayLike:
        """A price for each hour, or one for all. The retailer holds them to the floor and the cap."""

    def at_margin(self, view: TariffView, shape: ArrayLike, per: ArrayLike = 1.0) -> Array:
        """`shape + x·per` within the limits, with the x that is expected to earn the margin. `per` is ≥ 0."""
        supply, surcharge = view._supply(), self._surcharge(view)
        shape, per = (np.zeros(len(view.cost)) + np.asarray(given, dtype=float) for given in (shape, per))

        def priced(mw: Array) -> Array:
            mw = np.maximum(mw, LEAST_MW)
            return self._with_mean(self._mean_price(supply.cost(mw), mw, surcharge), mw, shape, per)

        prices = priced(view._retailer.passive_mw(view.day))
        for _ in range(2):  # the level hardly moves the demand, so this settles at once
            prices = priced(view.demand(prices))
        return prices

    def _surcharge(self, view: TariffView, least_days: int = 1) -> float:
        """What the true-up adds to the cost of a MWh."""
        days = max(self.true_up_days, least_days)
        return (
            view._retailer.shortfall_per_daily_mwh(self.margin, view.day) / days if self.true_up_days else 0.0
        )

    def _mean_price(self, cost: Array, mw: Array, surcharge: float) -> float:
        """The mean price that earns the margin, and the true-up's surcharge, on sales of `mw`."""
        return (float(cost.sum()) / float(mw.sum()) + surcharge) / (1 - self.margin)

    def _with_mean(self, mean: float, mw: Array, shape: Array, per: Array) -> Array:
        """`shape + x·per` within the limits, with its mean over `mw` as near to `mean` as they allow."""
        low, high, weights = self.price_floor, self.price_cap, mw / mw.sum()
        if not (reach := weights @ per):
            return shape.clip(low, high)
        prices = shape + (mean - weights @ shape) / reach * per
        if low <= prices.min() and prices.max() <= high:
            return np.asarray(prices)
        # The mean is linear in x between the points at which a price meets a limit.
        corners = np.sort(((np.array([[low], [high]]) - shape)[:, per > 0] / per[per > 0]).ravel())
        means = (shape + corners[:, None] * per).clip(low, high) @ weights
        return np.asarray((shape + np.interp(mean, means, corners) * per).clip(low, high))
