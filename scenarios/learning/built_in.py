"""The decisions of the built-in kinds. Volumes are shares, so that a space fits any zone and any seed."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twosettle.agents.consumer.agent import Consumer, SteeringView
from twosettle.agents.energy_load.agent import ChargeView, EnergyLoad
from twosettle.agents.generator import OfferView
from twosettle.agents.generator.agent import Generator
from twosettle.agents.lse import Month, Plan
from twosettle.agents.lse.agent import Lse
from twosettle.agents.lse.instruments import Option
from twosettle.agents.lse.quotes.outlook import in_period
from twosettle.agents.operator.agent import Operator
from twosettle.agents.retailer.agent import Retailer
from twosettle.market.arrays import Array
from twosettle.scenarios.learning.decision import Decision, Feature, Size, decisions
from twosettle.scenarios.learning.slots import hours_in

__all__: list[str] = []

_MAX_ADDER = 200.0  # dollars per MWh that an action may add to a price


@decisions.register(Retailer)
def _retailer(agent: Retailer) -> dict[str, Decision]:
    floor, cap = agent.price_limits
    is_adder = agent.tariff.passes_through or agent.tariff.follows_day_ahead
    low, high = (floor - cap, cap - floor) if is_adder else (floor, cap)
    tariff = {
        "cost": Feature(lambda view: view.cost, "hourly"),
        "passive_mw": Feature(lambda view: agent.passive_mw(view.day), "hourly"),
        "temperature_c": _forecast("temperature"),
    }
    purchase = {
        "tariff": Feature(lambda view: agent.steering_prices(view.day.hours), "hourly"),
        "homes_mw": Feature(lambda view: view.homes_mw, "hourly"),
        "demand_mw": Feature(lambda view: view.demand_mw, "hourly"),
        "da_price": _forecast("da_price"),
        "rt_price": _forecast("rt_price"),
    }
    return {
        "tariff": Decision(tariff, low, high, "hourly"),
        "purchase": _multiple_of(purchase["homes_mw"], purchase, 2.0, "hourly"),
    }


@decisions.register(EnergyLoad)
def _energy_load(agent: EnergyLoad) -> dict[str, Decision]:
    def later_price(view: ChargeView) -> float:
        later = view.window.prices[view.step + 1 :]
        return float((later @ view.window.probabilities).mean()) if len(later) else view.price

    def take(view: ChargeView, action: Array) -> float:
        return min(min(max(action.item(), 0.0), 1.0) * view.window.limit, view.remaining_mwh)

    features = {
        "price": Feature(lambda view: view.price),
        "slope": Feature(lambda view: view.slope),
        "da_price": Feature(lambda view: view.observation.published("da_price", view.observation.hour)),
        "later_price": Feature(later_price),
        "remaining_mwh": Feature(lambda view: view.remaining_mwh),
        "bought_mwh": Feature(lambda view: view.window.bought[view.step]),
        "limit_mwh": Feature(lambda view: view.window.limit),
        "steps_left": Feature(lambda view: view.window.steps - view.step),
    }
    return {"charge": Decision(features, 0.0, 1.0, 1, take, lambda view, mwh: mwh / view.window.limit)}


@decisions.register(Operator)
def _operator(agent: Operator) -> dict[str, Decision]:
    buy_ahead = {
        "da_price": Feature(lambda view: view.prices, "hourly"),
        "demand_mw": Feature(lambda view: view.demand_mw, "hourly"),
        "output_mw": Feature(lambda view: view.output_mw, "hourly"),
    }
    sources = len(agent.sources)
    build = {
        "max_demand_mw": Feature(lambda view: view.response.sales_at(0.0)),
        "mean_price": Feature(lambda view: view.outlook.averaged().spot_prices[0]),
        "mean_share": Feature(lambda view: view.outlook.mean_shares(), sources),
        "upkeep": Feature(lambda view: view.upkeep, sources),
        "built_mw": Feature(lambda view: view.built_mw, sources),
    }
    building = {"build": _multiple_of(build["max_demand_mw"], build, 5.0, sources)} if sources else {}
    return building | {"buy_ahead": _multiple_of(buy_ahead["demand_mw"], buy_ahead, 2.0, "hourly")}


@decisions.register(Lse)
def _lse(agent: Lse) -> dict[str, Decision]:
    offers = (*agent.settings.strips, *agent.settings.options)

    def on_offer(month: Month) -> list[int]:
        """A short month may have no peak hours, and an LSE with no load is offered nothing."""
        covering = [in_period(agent.clock, month.hours, offer.period).any() for offer in offers]
        return np.flatnonzero(covering).tolist() if month.portfolio.contracts else []

    def by_offer(month: Month, by_contract: ArrayLike) -> Array:
        values = np.zeros(len(offers))
        values[on_offer(month)] = by_contract
        return values

    def plan(month: Month, shares: Array) -> Plan:
        portfolio = month.portfolio
        units = agent.settings.policy.plan(month) if portfolio.has_units else Plan.empty(portfolio)
        return replace(units, blocks=np.round(shares[on_offer(month)].clip(0, 1) * portfolio.max_blocks))

    def shares(month: Month, plan: Plan) -> Array:
        return by_offer(month, plan.blocks / np.maximum(month.portfolio.max_blocks, 1))

    def each(read: Any) -> Feature:
        return Feature(lambda month: by_offer(month, read(month.portfolio)), len(offers))

    features = {
        "price": each(lambda p: [c.strike if isinstance(c, Option) else c.price for c in p.contracts]),
        "premium": each(lambda p: [c.premium if isinstance(c, Option) else 0.0 for c in p.contracts]),
        "expected_price": each(lambda p: [p.mean_price[hours].mean() for hours in p.covered]),
        "load_mw": each(lambda p: [p.load[hours].mean() for hours in p.covered]),
        "max_mw": each(lambda p: p.block_mw * p.max_blocks),
    }
    return {"plan": Decision(features, 0.0, 1.0, len(offers), plan, shares)} if offers else {}


@decisions.register(Consumer)
def _homes(agent: Consumer) -> dict[str, Decision]:
    def tariff(view: SteeringView) -> Array:
        prices = [supplier.steering_prices(view.day.hours) for supplier in agent.suppliers]
        return np.asarray(np.average(prices, axis=0, weights=agent.by_supplier.counts))

    features = {"tariff": Feature(tariff, "hourly"), "temperature_c": _forecast("temperature")}
    # A thermostat ignores prices, so there would be nothing to learn.
    steerable = agent.settings.policy.label() != "thermostat"
    reach = _MAX_ADDER * agent.observation.zone.money_scale
    return {"steering": Decision(features, -reach, reach, "hourly")} if steerable else {}


@decisions.register(Generator)
def _generator(agent: Generator) -> dict[str, Decision]:
    def offer(view: OfferView, markup: Array) -> Array:
        return np.asarray(view.costs + markup[0] * np.abs(view.costs) + markup[1])

    def nearest_markup(view: OfferView, prices: ArrayLike) -> Array:
        added = np.broadcast_to(np.asarray(prices) - view.costs, view.available_mw.shape).mean(axis=0)
        terms = np.column_stack([np.abs(view.costs).ravel(), np.ones(added.size)])
        return np.asarray(np.linalg.lstsq(terms, added.ravel())[0])

    features = {
        "da_price": _forecast("da_price"),
        "load_mw": _forecast("load"),
        "available_mw": Feature(lambda view: view.available_mw.sum(axis=(1, 2)), "hourly"),
    }
    highest = (2.0, _MAX_ADDER * agent.observation.zone.money_scale)
    return {"offer": Decision(features, 0.0, highest, 2, offer, nearest_markup)}


def _forecast(series: str) -> Feature:
    return Feature(lambda view: view.observation.forecast(series, hours_in(view)), "hourly")


def _multiple_of(unit: Feature, features: dict[str, Feature], maximum: float, size: Size) -> Decision:
    """MW, never negative, as a multiple of one of the features."""

    def to_mw(view: Any, action: Array) -> Array:
        return np.asarray(np.maximum(action, 0) * np.asarray(unit.read(view)))

    def to_multiple(view: Any, mw: ArrayLike) -> Array:
        one = np.asarray(unit.read(view), dtype=float)
        return np.asarray(np.asarray(mw) / np.where(one > 0, one, np.inf))

    return Decision(features, 0.0, maximum, size, to_mw, to_multiple)
