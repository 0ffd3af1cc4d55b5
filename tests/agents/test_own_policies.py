"""Each family, extended through its public names alone, by a policy that can be told to go wrong."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal

import numpy as np
import pytest

from support.toys import homes, scenario
from twosettle.agents.consumer import HomePolicy
from twosettle.agents.energy_load import ChargingPolicy
from twosettle.agents.generator import OfferPolicy
from twosettle.agents.lse import LsePolicy, Plan
from twosettle.agents.operator import OperatorPolicy
from twosettle.agents.retailer import Purchase, Tariff
from twosettle.market import AgentSettings, Curve, Forecaster, Participant, Policy, PolicyError, one_of
from twosettle.scenarios import load


class Fallible(Policy):
    fault: Literal["none", "raises", "nan", "limit", "shape", "nothing"] = "none"

    def answer(self, good, beyond_limit=None):
        if self.fault == "raises":
            raise KeyError("my mistake")
        wrong = {"nan": good * np.nan, "limit": beyond_limit, "shape": np.ones((7, 3, 2, 2)), "nothing": None}
        return wrong.get(self.fault, good)


class OwnTariff(Fallible, Tariff):
    def prices(self, view):
        return self.answer(view.cost + view.observation.stream("mark-up", view.day.index).uniform(5, 15))


class OwnPurchase(Fallible, Purchase):
    def quantities(self, view):
        return self.answer(view.demand_mw / 2, -view.demand_mw)


class OwnHomes(Fallible, HomePolicy):
    def power_kw(self, view):
        return self.answer(view.power_to_reach(view.setpoint_c + 1), view.max_kw + 1)


class OwnBuild(Fallible, OperatorPolicy):
    def build(self, view):
        return self.answer(np.array([50.0]), np.array([-50.0]))


class OwnUserPrices(Fallible, OperatorPolicy):
    def prices(self, users, costs, reference_cost):
        prices = np.maximum(costs, 0)[:, None] + 2 / users.sensitivity
        return self.answer(prices, prices[::-1])


class OwnBuyAhead(Fallible, OperatorPolicy):
    def buy_ahead(self, view):
        return self.answer(view.demand_mw / 2, -view.demand_mw)


@dataclass
class AtOnce:
    policy: Fallible
    limit: float

    def take(self, step, remaining, price, slope):
        return self.policy.answer(min(remaining, self.limit), 2 * self.limit)


class OwnCharging(Fallible, ChargingPolicy):
    def rule(self, window):
        return AtOnce(self, window.limit)


class OwnPlan(Fallible, LsePolicy):
    def plan(self, month):
        plan = Plan.empty(month.portfolio)
        plan.blocks = self.answer(plan.blocks + 1, month.portfolio.max_blocks + 1.0)
        return plan


class OwnOffer(Fallible, OfferPolicy):
    def offer(self, view):
        return self.answer(view.costs + 15)


class OwnForecaster(Fallible, Forecaster):
    def predict(self, series, past, hours, clock):
        return self.answer(np.full(len(hours), past.values[-1]))


class Trader(Participant):
    def bid_real_time(self):
        mw = self.ask("trade", self.policy.answer, 5.0)
        return Curve(np.array([10.0, 20.0]), np.array([0.0, 5.0])) if self.policy.fault == "limit" else mw

    def settle(self, mw, price):
        self.metered_mw[self.observation.interval] = mw


class OwnKind(AgentSettings):
    policy: Annotated[Fallible, one_of(Fallible)] = Fallible()

    def create(self, model, name):
        trader = Trader(model, name, self)
        trader.policy = self.policy
        return trader


RETAIL = {"shop": {"kind": "retailer", "tariff": "markup"}, "homes": homes(count=20)}
OPERATOR = {"it": {"kind": "operator"}}
FAMILIES = {
    OwnTariff: (RETAIL, "shop.tariff"),
    OwnPurchase: (RETAIL, "shop.purchase"),
    OwnHomes: (RETAIL, "homes.policy"),
    OwnForecaster: (RETAIL, "shop.forecaster"),
    OwnBuild: (OPERATOR, "it.policy"),
    OwnUserPrices: (OPERATOR, "it.policy"),
    OwnBuyAhead: (OPERATOR, "it.policy"),
    OwnCharging: ({"it": {"kind": "energy_load"}}, "it.policy"),
    OwnPlan: ({"it": {"kind": "lse", "policy": "spot"}}, "it.policy"),
    OwnOffer: ({"it": {"kind": "generator", "capacity_mw": 100, "costs": [20, 30]}}, "it.policy"),
}
CAUSES = {
    "raises": "KeyError: 'my mistake'",
    "nan": "NaN|nan|finite",
    "shape": "shape|numbers|finite|dimension|should fit",
    "nothing": "None|nan|finite",
    "limit": "cannot|0 to|on offer|must not",
}
WITHOUT_PHYSICAL_LIMIT = (OwnTariff, OwnOffer, OwnForecaster)


def run(policy, fault):
    agents, key = FAMILIES[policy]
    given = {f"agents.{key}": {"name": policy, "fault": fault}}
    return scenario(agents, end="2025-07-02").with_values(given).run()


@cache
def metrics_without(agents):
    return scenario(json.loads(agents), end="2025-07-02").run().metrics


@pytest.mark.parametrize("policy", FAMILIES)
def test_an_own_policy_changes_the_run_and_its_resolved_scenario_reruns(policy, tmp_path):
    own = run(policy, "none")
    assert own.metrics != metrics_without(json.dumps(FAMILIES[policy][0]))
    (tmp_path / "resolved.toml").write_text(own.scenario_text, encoding="utf-8")
    assert load(tmp_path / "resolved.toml").run().ledger.equals(own.ledger)


@pytest.mark.parametrize(
    ("policy", "fault"),
    [(p, fault) for p in FAMILIES for fault in CAUSES if fault != "limit" or p not in WITHOUT_PHYSICAL_LIMIT],
)
def test_a_faulty_policy_stops_the_run_with_the_agent_the_time_and_the_cause(policy, fault):
    agent = FAMILIES[policy][1].partition(".")[0]
    when = r"2025-0[67]-\d\d \d\d:\d\d E[DS]T"
    with pytest.raises(PolicyError, match=rf"^agent '{agent}' at {when}: .*({CAUSES[fault]})"):
        run(policy, fault)


@pytest.mark.parametrize(
    ("fault", "cause"), [("raises", "my mistake"), ("nan", "NaN"), ("limit", "never rising")]
)
def test_so_does_that_of_an_own_kind(fault, cause):
    with pytest.raises(PolicyError, match=f"^agent 'it' at 2025-07-01 00:00 EDT: .*{cause}"):
        scenario({"it": {"kind": OwnKind, "policy": {"fault": fault}}}).run()


def test_a_policys_random_numbers_depend_on_its_arguments_and_are_not_the_agents():
    model = scenario(OPERATOR, end="2025-07-01").start().model
    model.release()
    agent = model.by_name["it"]
    first, again, later = (agent.observation.stream("outages", day).random() for day in (0, 0, 1))
    assert first == again and first not in (later, agent.stream("outages", 0).random())
