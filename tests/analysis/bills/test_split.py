import numpy as np
import pytest

from support.comparisons import compared, shop
from support.tariffs import Overcharging
from support.toys import PriceList, homes, scenario
from support.utilities import RATES, served
from twosettle.agents.consumer import HomePolicy
from twosettle.market.clearing.replay import Replay
from twosettle.market.errors import PolicyError
from twosettle.scenarios import load
from twosettle.scenarios.sweep.counterfactual import trace_of
from twosettle.scenarios.sweep.worker_inputs import Packer

PARTS = ["tariff", "response", "feedback", "recovery", "equipment"]
SMALL = {
    "time.start": "2025-07-30",
    "time.end": "2025-08-02",
    "agents.homes.count": 140,
    "agents.lse_homes.count": 30,
}
FLEET = {"kind": "generator", "capacity_share": 2.5, "costs": [20], "units": 400, "cost_spread": 80}
MARKETS = {
    "history": ({}, {}),
    "auction": ({"kind": "auction"}, {"fleet": FLEET}),
    "network": (
        {
            "kind": "network",
            "nodes": {"a": 1, "b": 1},
            "lines": {"ab": {"source": "a", "target": "b", "reactance": 0.1, "limit_share": 0.05}},
        },
        {"fleet": FLEET | {"node": "a"}, "dear": FLEET | {"node": "b", "costs": [60]}},
    ),
}


def changed_homes(comparison):
    homes = comparison.homes[comparison.homes["variant"] == comparison.variants[-1]]
    assert homes[PARTS].sum(axis=1, skipna=False).to_numpy() == pytest.approx(
        homes["change"].to_numpy(), abs=1e-10
    )
    return homes


@pytest.mark.parametrize("kind", MARKETS)
@pytest.mark.slow
def test_the_parts_are_the_shapley_values_worked_out_by_hand(kind):
    """One home on a passed-through price: its meter and the prices give all eight bills."""
    market, plants = MARKETS[kind]
    agents = {"shop": PriceList(pass_through=True, node="b"), "homes": homes(count=1, weight=3e5)}
    chosen = scenario(agents | plants, end="2025-07-02", market=market)
    runs = [chosen.with_values({"agents.shop.evening": price}).run() for price in (0, 150)]
    kwh = [run.tables["meters"].query("agent == 'homes'")["mwh"].to_numpy() * 1000 / 3e5 for run in runs]
    wholesale = [run.prices.query("node in ['zone', 'b']")["rt_price"].to_numpy() for run in runs]
    added = [np.full(48, 80), 80 + 150 * (np.arange(48) % 24 >= 17)]

    def bill(tariff, response, feedback):
        return ((added[tariff] + wholesale[feedback]) / 1000 + 0.10) @ kwh[response]

    others = {(0, 0): 1 / 3, (0, 1): 1 / 6, (1, 0): 1 / 6, (1, 1): 1 / 3}
    expected = [
        sum(
            share * (bill(*np.insert(on, at, 1)) - bill(*np.insert(on, at, 0)))
            for on, share in others.items()
        )
        for at in range(3)
    ]
    found = changed_homes(compared(chosen, {"agents.shop.evening": [0, 150]}, seeds=1))
    assert all(abs(part) > 1e-4 for part in expected)
    assert found[PARTS].iloc[0].tolist() == pytest.approx([*expected, 0, 0], rel=1e-9)


@pytest.mark.parametrize("name", ["new-england", "five-bus"])
def test_suppliers_on_their_own_runs_replayed_prices_post_the_same_tariffs(name):
    chosen = load(name, SMALL)
    worker_inputs = Packer().pack(chosen)[1]
    with (
        worker_inputs.started(chosen.settings, 0) as real,
        worker_inputs.started(chosen.settings, 0) as fresh,
    ):
        real.finish()
        trace = trace_of(real.model)
        market = Replay(fresh.model.market, trace["wholesale"], fresh.model.clock)
        with worker_inputs.started(chosen.settings, 0, market) as again:
            while again.model.running:
                again.model.step()
            for supplier, prices in trace_of(again.model)["settled"].items():
                np.testing.assert_array_equal(prices, trace["settled"][supplier])


def test_a_tariff_that_only_collects_more_than_its_margin_has_no_part_in_any_change():
    chosen = shop(
        agents__shop={"kind": "retailer", "tariff": Overcharging}, agents__homes__policy="thermostat"
    )
    comparison = compared(chosen, {"agents.shop.tariff.at_least": [0, 200]}, seeds=1)
    assert comparison.runs["homes.mean_bill"].diff()[1] > 1
    assert changed_homes(comparison)[["change", *PARTS]].to_numpy() == pytest.approx(0, abs=1e-9)
    assert (comparison.bill_changes.dropna()[["share_wins", "share_loses"]] == 0).all(axis=None)
    months = comparison.tables["months"]
    assert months["change"][1] == pytest.approx(0, abs=1e-9)
    assert months["bill"].tolist() == pytest.approx(comparison.runs["homes.mean_bill"].tolist())


def test_without_market_impact_there_is_no_feedback():
    chosen = load(values=SMALL | {"market.impact": 0})
    homes = changed_homes(compared(chosen, {"agents.retailer.tariff": ["flat", "dynamic"]}, seeds=1))
    assert (homes["feedback"] == 0).all() and (homes.query("group == 'homes'")["tariff"] != 0).all()


def test_a_change_by_another_agent_reaches_thermostats_as_feedback_alone():
    chosen = load("passive", SMALL | {"agents.retailer.tariff": "markup"})
    homes = changed_homes(compared(chosen, {"agents.operator.policy": ["passive", "optimal"]}, seeds=1))
    assert (homes[["tariff", "response"]] == 0).all(axis=None)
    assert (homes.query("group == 'homes'")["feedback"] != 0).all()


def test_network_charges_are_part_of_the_tariff():
    vary = {"agents.homes.delivery_per_kwh": [0.10, 0.13], "agents.homes.monthly_charge": [10, 41]}
    homes = changed_homes(compared(shop(agents__homes__policy="thermostat"), vary, seeds=1))
    assert homes["tariff"].to_numpy() == pytest.approx(0.03 * homes["kwh"].to_numpy() + 3)


def test_choosing_another_supplier_is_a_response():
    switching = {"suppliers": ["shop", "rival"], "attention": 0.5, "inertia": 0}
    chosen = shop(
        start="2025-07-30",
        end="2025-08-02",
        more={"rival": PriceList(price=50)},
        agents__homes__policy="thermostat",
    )
    homes = changed_homes(compared(chosen, {"agents.homes.switching": [False, switching]}, seeds=1))
    movers = homes["change"] < -0.01
    assert 0 < movers.sum() < len(homes)
    # It takes both the offer and the move, so each gets half.
    assert homes["response"].to_numpy() == pytest.approx(homes["change"].to_numpy() / 2, abs=1e-12)


def test_panels_reach_their_owners_as_equipment_and_the_others_as_recovery():
    chosen = served(more={"others": homes(count=20)}, agents__homes__policy="thermostat")
    comparison = compared(chosen, {"agents.homes.solar.share": [0, 0.3]}, seeds=1)
    found, runs = changed_homes(comparison).query("group == 'homes'"), comparison.runs
    owners, others = found.query("panels == 'with'"), found.query("panels == 'without'")
    rise = 0.1 * runs["utility.settled_level"].diff()[1]
    assert rise > 0.01 and runs["utility.fixed_cost"].nunique() == 1
    assert others["recovery"].to_numpy() == pytest.approx(rise * others["kwh"].to_numpy())
    assert (others["equipment"] == 0).all() and (owners["equipment"] < -5).all()
    assert (found[["tariff", "response", "feedback"]] == 0).all(axis=None)
    kinds = comparison.bill_changes.query("trait == 'panels' and change.notna()").set_index("kind")
    assert kinds["change"].to_dict() == pytest.approx(found.groupby("panels")["change"].mean().to_dict())
    assert (changed_homes(comparison).query("group == 'others'")["recovery"] > 0).all()


@pytest.mark.parametrize("rate", ["net_billing", "all"])
@pytest.mark.slow
def test_the_parts_add_up_when_everything_differs(rate):
    switching = {"suppliers": ["shop", "rival"], "attention": 0.5}
    more = {"shop": {"kind": "retailer", "tariff": "markup"}, "rival": PriceList(price=50)}
    chosen = served(RATES["rich"], 0.1, more, agents__homes__switching=switching)
    vary = {"agents.utility.rate": [RATES["rich"], RATES[rate]], "agents.homes.solar.share": [0.1, 0.4]}
    assert (changed_homes(compared(chosen, vary, seeds=1))[PARTS] != 0).any().all()


class Moody(HomePolicy):
    _calls: int = 0

    def power_kw(self, view):
        self._calls += 1
        return view.max_kw * (self._calls % 7 == 0)


def test_homes_that_do_not_repeat_themselves_are_not_given_a_wrong_split():
    with pytest.raises(PolicyError, match="did not use the same energy"):
        compared(shop(), {"agents.homes.policy": ["thermostat", Moody]}, seeds=1)


def test_batteries_and_cars_reach_their_owners_as_equipment():
    values = {"agents__homes__car__share": 0.2, "agents__homes__policy": "thermostat"}
    vary = {"agents.homes.battery.share": [0, 0.4], "agents.homes.car.share": [0.2, 0.5]}
    found = changed_homes(compared(served(RATES["net_billing"], 0.5, **values), vary, seeds=1))
    owns = (found["batteries"] == "with") | (found["cars"] == "with")
    assert (found["equipment"][~owns] == 0).all() and found["equipment"][owns].abs().mean() > 0.5
