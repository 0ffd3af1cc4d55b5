"""The operator in the market."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from twosettle.agents.operator.outlook import MIN_ACTIVITY, activity_at, year_ahead
from twosettle.agents.operator.policies import BuildView, Passive, PurchaseView
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.users import Users, individual_prices
from twosettle.market.arrays import Array
from twosettle.market.bids import Bid, Curve
from twosettle.market.clock import HOURS_A_YEAR, Day
from twosettle.market.errors import InputError
from twosettle.market.participant import Participant

if TYPE_CHECKING:
    from twosettle.agents.operator.settings import OperatorSettings
    from twosettle.market.model import MarketModel
    from twosettle.market.observation import Observation

__all__: list[str] = []

CURVE_POINTS = 256


class Operator(Participant):
    """Serves its users from its own plant and the market. It takes prices as given, and sells no surplus."""

    carried = ("capacity_mw", "running_mw", "additions")

    def __init__(self, model: MarketModel, name: str, settings: OperatorSettings) -> None:
        super().__init__(model, name, settings)
        assert settings.demand_mw is not None and settings.reference_cost is not None
        self.policy = settings.policy
        self.sources = settings.sources
        self.capacity_mw = np.zeros(len(self.sources))
        """Of each source, with what is ordered for the coming year."""
        self.running_mw = [0.0] * len(self.sources)
        self.additions: list[list[Any]] = []
        """Each plan's first hour, and the MW that it adds from then on."""
        self._reference_mw, self._reference_cost = settings.demand_mw, settings.reference_cost
        self._mean_load_mw = self.observation.zone.mean_load_mw
        self.users = self._scaled_users(settings)
        yearly = {"wind": settings.wind_cost, "solar": settings.solar_cost}
        self._upkeep = np.array([yearly[source] for source in self.sources]) * 1000 / HOURS_A_YEAR
        self._users_account, self._plant_account = (
            self.outside(f"{name}_users", transfer=False),
            self.outside(f"{name}_plant", transfer=False),
        )
        self._activity = self._output_mw = 0.0

    def _scaled_users(self, settings: OperatorSettings) -> Users:
        shape = Users(np.array(settings.xi or [1.0] * len(settings.phi)), np.array(settings.phi))
        taken = shape.demand(individual_prices(shape, np.array([self._reference_cost]))).sum()
        if taken < 1e-6 * shape.scale.sum():
            raise InputError(
                f"agents.{self.name}.phi: these users would buy next to nothing at {self._reference_cost:g} "
                "per MWh; phi is per currency unit per MWh, so 0.01 is typical"
            )
        return Users(shape.scale * self._reference_mw / taken, shape.sensitivity)

    @cached_property
    def _response(self) -> Response:
        pricing = partial(self.policy.prices, reference_cost=self._reference_cost)
        return Response.of(self.users, pricing, CURVE_POINTS)

    @cached_property
    def _curve(self) -> tuple[Array, Array, Array]:
        """The points of s(β): prices, demand, and 1 where the plant runs. The price 0 stands twice."""
        costs, sales = self._response.costs, self._response.sales
        zero = int(costs.searchsorted(0.0))
        running = (np.arange(len(costs) + 1) > zero).astype(float)
        return np.insert(costs, zero, 0.0), np.insert(sales, zero, sales[zero]), running

    @cached_property
    def _by_sales(self) -> tuple[Array, Array, Array]:
        """Rising sales, with the users' mean price and their surplus per MWh at each."""
        response = self._response
        sales = np.maximum(response.sales[::-1], np.finfo(float).tiny)
        return sales, response.revenue[::-1] / sales, response.surplus[::-1] / sales

    @cached_property
    def _max_from_plant_mw(self) -> float:
        """What the users take when energy is free. Output beyond it would be sold at a loss."""
        return float(self._response.sales_at(0.0))

    def plan_year(self, hours: range) -> None:
        if not self.sources:
            return
        outlook = year_ahead(self.observation, self.sources)
        view = BuildView(
            self.observation,
            self.users,
            self._response,
            outlook,
            self._upkeep.copy(),
            self.capacity_mw.copy(),
        )
        wanted = self.finite("its capacity", self.ask("build", self.policy.build, view), len(self.sources))
        if wanted.min() < 0:
            raise self.fault(f"its capacity cannot be {wanted.min():.4g} MW")
        added = np.maximum(wanted - self.capacity_mw, 0)
        self.additions.append([hours.start, added])
        self.capacity_mw = self.capacity_mw + added

    def reference_day_ahead(self, day: Day) -> Array:
        return self._reference_mw * self._expected_activity(self.reference_observation, day)

    def bid_day_ahead(self, day: Day) -> Array:
        seen = self.reference_observation if isinstance(self.policy, Passive) else self.observation
        prices = seen.forecast("da_price", day.hours)
        demand = self._expected_activity(seen, day) * self._response.sales_at(prices)
        output = np.zeros(len(day.hours))
        for source, capacity in zip(self.sources, self.capacity_mw, strict=True):
            if capacity:
                output += capacity * seen.forecast(source, day.hours)
        view = PurchaseView(seen, day.hours, prices, demand, output)
        mw = self.finite("its purchase", self.ask("buy_ahead", self.policy.buy_ahead, view), len(day.hours))
        if mw.min() < 0:
            raise self.fault(f"its purchase is {mw.min():.4g} MW, but an operator cannot sell ahead")
        return mw

    def _expected_activity(self, observation: Observation, day: Day) -> Array:
        return np.maximum(observation.forecast("load", day.hours) / self._mean_load_mw, MIN_ACTIVITY)

    def operate(self) -> None:
        now = self.observation.now
        if self.additions and self.observation.hour == self.additions[-1][0]:
            self.running_mw = self.capacity_mw.tolist()
        self._activity, self._output_mw = activity_at(now("load"), self._mean_load_mw), 0.0
        for source, capacity in zip(self.sources, self.running_mw, strict=True):
            self._output_mw += capacity * now(source)

    def reference_real_time(self) -> float:
        return self._reference_mw * self._activity

    def bid_real_time(self) -> Bid:
        prices, demand, running = self._curve
        if not self._output_mw and demand.item(0) == demand.item(-1):
            return self._activity * demand.item(0)
        return Curve(prices, np.maximum(self._activity * demand - self._output_mw * running, 0.0))

    def settle(self, mw: float, price: float) -> None:
        interval, hours = self.observation.interval, self.clock.interval_hours
        used = min(max(self._activity * self._max_from_plant_mw - mw, 0.0), self._output_mw)
        sold = mw + used
        sales, mean_prices, mean_surplus = self._by_sales
        retail_price = float(np.interp(sold / self._activity, sales, mean_prices))
        surplus_per_mwh = float(np.interp(sold / self._activity, sales, mean_surplus))
        self.metered_mw[interval] = sold - used
        self.series("demand_mw")[interval] = sold
        self.series("retail_price")[interval] = retail_price
        self.series("output_mw")[interval] = used
        self.series("curtailed_mw")[interval] = self._output_mw - used
        self.series("user_surplus")[interval] = surplus_per_mwh * sold * hours
        self.receive(self._users_account, "sales", retail_price * sold * hours)
        self.pay(self._plant_account, "plant", float(self._upkeep.dot(self.running_mw)) * hours)

    def dues(self) -> dict[str, float]:
        sales = float(self.series("retail_price") @ self.series("demand_mw"))
        plant = sum(
            float(self._upkeep @ mw) * (self.clock.hours.stop - first) for first, mw in self.additions
        )
        return {"sales": sales * self.clock.interval_hours, "plant": -plant}

    def metrics(self) -> dict[str, float]:
        sold, used, curtailed = (
            float(self.series(name).sum()) * self.clock.interval_hours
            for name in ("demand_mw", "output_mw", "curtailed_mw")
        )
        capacities = zip(self.sources, self.capacity_mw.tolist(), strict=True)
        return {f"{source}_capacity_mw": mw for source, mw in capacities} | {
            "sold_mwh": sold,
            "output_mwh": used,
            "curtailed_mwh": curtailed,
            "retail_price_per_mwh": self.dues()["sales"] / sold if sold else 0.0,
            "user_surplus": float(self.series("user_surplus").sum()),
        }
