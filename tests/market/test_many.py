"""Several agents of a kind in one market, and the rule for price makers that move together."""

import numpy as np
import pandas as pd
import pytest

from support.accounts import assert_results_follow_from_trades
from support.toys import homes, scenario
from twosettle.agents.retailer import Tariff
from twosettle.market import AgentSettings, Participant
from twosettle.market.timeline import day_ahead as gate


class Buyer(Participant):
    def __init__(self, model, name, settings):
        super().__init__(model, name, settings)
        self.settings = settings
        self.makes_day_ahead_price, self.makes_real_time_price = settings.ahead, not settings.ahead

    def best(self, price, slope):
        """The q that maximises (value − price − slope·q)·q, if its reaction is 1."""
        return self.settings.reaction * (self.settings.value - price) / (2 * slope)

    def bid_day_ahead(self, day):
        seen = self.observation
        mw = self.best(seen.price_at_reference(day.hours), seen.forecast("da_slope", day.hours))
        return mw * self.settings.ahead

    def bid_real_time(self):
        return self.scheduled_mw() if self.settings.ahead else self.best(*self.observation.quote()[:2])

    def settle(self, mw, price):
        self.metered_mw[self.observation.interval] = mw


class Cournot(AgentSettings):
    value: float
    ahead: bool
    reaction: float = 1.0

    def create(self, model, name):
        return Buyer(model, name, self)


def buyers(values, **keys):
    agents = {
        f"b{i}": {"kind": Cournot, "value": v, "forecaster": "perfect", **keys} for i, v in enumerate(values)
    }
    return scenario(agents, end="2025-07-03")


@pytest.mark.parametrize("values", [(60, 60), (50, 55, 60, 65, 70)])
@pytest.mark.parametrize(("market", "volume"), [("da", "da_mwh"), ("rt", "actual_mwh")])
def test_best_responses_reach_the_cournot_equilibrium(values, market, volume):
    run = buyers(values, ahead=market == "da").start()
    hours = run.model.clock.hours
    base, slope = (
        run.model.market.undisturbed(run.model.foresight())[f"{market}_{x}"][hours]
        for x in ("price", "slope")
    )
    results = run.finish()
    # Each has value − price = slope·q, and price = base + slope·Σq.
    price = (base + sum(values)) / (len(values) + 1)
    tolerance = 2 * gate.SETTLED_PRICE if market == "da" else 1e-6
    assert results.prices[f"{market}_price"].to_numpy() == pytest.approx(price, abs=tolerance)
    bought = results.positions.pivot(index="time", columns="agent", values=volume)
    for index, value in enumerate(values):
        assert bought[f"b{index}"].to_numpy() * slope == pytest.approx(value - price, abs=2 * tolerance)
    assert not [warning for warning in results.summary["warnings"] if "settled" in warning]


@pytest.mark.parametrize(("ahead", "market", "times"), [(True, "day-ahead", 3), (False, "real-time", 72)])
def test_price_makers_with_no_fixed_point_are_warned_of(ahead, market, times):
    # Each undoes the other's whole volume, and they want different prices.
    results = buyers((40, 41), ahead=ahead, reaction=2).run()
    (warning,) = [warning for warning in results.summary["warnings"] if "settled" in warning]
    assert market in warning and f"({times} " in warning


@pytest.mark.parametrize("policy", ["exact", "correlated", "heuristic_greedy", "qarg"])
def test_splitting_a_price_taking_energy_load_in_halves_changes_no_price(policy):
    def prices(*sizes):
        load = {"kind": "energy_load", "policy": policy, "price_maker": False}
        loads = {f"load{index}": load | {"energy_mwh": mwh} for index, mwh in enumerate(sizes)}
        return scenario(loads | {"operator": {"kind": "operator"}}, end="2025-07-04").run().prices

    pd.testing.assert_frame_equal(prices(2000), prices(1000, 1000), rtol=1e-9)


@pytest.mark.parametrize(("price_maker", "asked"), [(False, 1), (True, 2)])
def test_an_own_tariff_may_join_the_price_makers(price_maker, asked):
    views = []

    class Counting(Tariff):
        price_maker: bool

        def prices(self, view):
            views.append(view)
            return 80.0

    shop = {"kind": "retailer", "tariff": Counting(price_maker=price_maker)}
    scenario({"a": shop, "b": shop}, end="2025-07-01").run()
    assert len(views) == 2 * asked


@pytest.fixture(scope="module")
def two_of_each():
    agents = {}
    for twin in "ab":
        agents |= {
            f"retailer_{twin}": {"kind": "retailer", "tariff": {"name": "dynamic", "price_maker": True}},
            f"lse_{twin}": {"kind": "lse"},
            f"operator_{twin}": {"kind": "operator"},
            f"load_{twin}": {"kind": "energy_load"},
            f"homes_{twin}": homes(f"retailer_{twin}", count=40, weight=3000, diversity=0),
            f"lse_homes_{twin}": homes(f"lse_{twin}", count=20, diversity=0),
        }
    return agents, scenario(agents, end="2025-07-05").run()


def test_twins_of_every_kind_settle_pass_the_audit_and_fare_alike(two_of_each):
    _, results = two_of_each
    assert_results_follow_from_trades(results)
    assert not [warning for warning in results.summary["warnings"] if "settled" in warning]
    ahead, actual = (
        results.positions.pivot(index="time", columns="agent", values=v) for v in ("da_mwh", "actual_mwh")
    )
    # Homes differ in their noise, which is keyed by name.
    for kind, share in {"operator": 1e-9, "load": 1e-3, "retailer": 0.05, "lse": 0.05}.items():
        for mwh in (ahead, actual):
            assert np.abs(mwh[f"{kind}_a"] - mwh[f"{kind}_b"]).mean() <= share * mwh[f"{kind}_a"].mean()


def test_the_order_of_many_in_the_file_changes_nothing(two_of_each):
    agents, results = two_of_each
    assert scenario(dict(reversed(agents.items())), end="2025-07-05").run().ledger.equals(results.ledger)
