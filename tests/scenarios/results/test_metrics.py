import numpy as np
import pytest

from support.toys import PriceList, SteadyLoad, homes, scenario
from twosettle.scenarios import load
from twosettle.scenarios.results.metrics import defined_metrics

TWO_BUSES = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 9000 0; 2 0 0 0 0 1 100 1 9000 0];
mpc.branch = [1 2 0 0.1 0 3500 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 3 0.002 10 0; 2 0 0 3 0 70 0];
"""


def shop(**values):
    return scenario({"shop": PriceList(), "homes": homes(count=40, weight=4000)}, **values)


@pytest.fixture(scope="module")
def autumn():
    """40 days, one of which has 25 hours."""
    return shop(start="2025-10-10", end="2025-11-18", agents__shop__evening=50).run()


def by_definition(results, days):
    """The metrics from the raw tables, for some days in any order and with repeats."""
    prices, zone, ledger = results.prices, results.tables["zone"], results.ledger
    dates = zone["time"].dt.tz_convert(results.summary["timezone"]).dt.date
    chosen = dates.unique()[days]
    rows = np.concatenate([np.flatnonzero(dates == date) for date in chosen])
    signed = ledger["amount"] * ((ledger["payee"] == "shop").astype(int) - (ledger["payer"] == "shop"))
    paid_on = ledger["time"].dt.tz_convert(results.summary["timezone"]).dt.date
    profits = signed.groupby(paid_on).sum()[chosen]
    bills = ledger["amount"].where(ledger["payer"] == "homes", 0).groupby(paid_on).sum()[chosen]
    return {
        "da_price_mean": prices["da_price"][rows].mean(),
        "rt_price_sd": prices["rt_price"][rows].std(ddof=0),
        "peak_load_mw": zone["load_mw"][rows].max(),
        "imbalance_rms_mw": (zone["imbalance_mw"][rows] ** 2).mean() ** 0.5,
        "shop.profit": profits.sum(),
        "shop.tail_profit": profits.nsmallest(2).mean(),
        "homes.tail_cost": bills.nlargest(2).mean(),
        "homes.mean_bill": bills.sum() / (40 * 4000),
    }


def test_the_metrics_are_what_the_raw_tables_give(autumn):
    expected = by_definition(autumn, np.arange(40))
    expected |= {f"homes.mean_{name}": autumn.bills[name].mean() for name in ("bill", "kwh", "discomfort")}
    assert {name: autumn.metrics[name] for name in expected} == pytest.approx(expected, rel=1e-10)


def test_a_metric_on_resampled_days_is_the_metric_of_those_days_put_together(autumn):
    days, daily = np.random.default_rng(1).integers(40, size=40), autumn.tables["daily"]
    weights, metrics = np.bincount(days, minlength=40)[None].astype(float), defined_metrics(daily.columns)
    for name, expected in by_definition(autumn, days).items():
        assert metrics[name].resampled(daily, weights)[0] == pytest.approx(expected, rel=1e-10), name


@pytest.mark.parametrize("transfer", ["shop__price", "shop__supply_cost", "homes__delivery_per_kwh"])
def test_a_price_that_changes_nobodys_behaviour_leaves_welfare_as_it_was(transfer):
    before, after = (
        shop(end="2025-07-02", agents__homes__policy="thermostat", **{f"agents__{transfer}": amount})
        .run()
        .metrics
        for amount in (0.0, 50.0)
    )
    assert after["shop.profit"] != before["shop.profit"] or after["homes.cost"] > before["homes.cost"]
    assert after["welfare"] == pytest.approx(before["welfare"], rel=1e-12)


def steady(ahead_mw, actual_mw, **values):
    agents = {"load": SteadyLoad(ahead_mw=ahead_mw, actual_mw=actual_mw)}
    agents["other"] = SteadyLoad(ahead_mw=-ahead_mw / 3, actual_mw=50)
    return scenario(agents, end="2025-07-02", **values).run()


def test_in_history_a_further_megawatt_costs_welfare_its_real_time_price_once_foreseen():
    less, more = (steady(0, 250 + step).metrics["welfare"] for step in (-10, 10))
    all_bought_ahead = steady(450, 250)
    assert (less - more) / 20 == pytest.approx(all_bought_ahead.prices["rt_price"].sum(), rel=1e-9)


@pytest.mark.parametrize("step", [60, 15])
def test_buying_ahead_leaves_welfare_alone_and_moves_each_account_by_its_timing_gain(step):
    passive, ahead = (steady(mw, 450, time__step_minutes=step).metrics for mw in (0, 300))
    assert ahead["welfare"] == passive["welfare"]
    change = {name: ahead[name] - passive[name] for name in ahead}
    gains = [change["load.profit"], change["other.profit"], -change["rest_of_zone.cost"]]
    assert min(map(abs, gains)) > 100
    assert [change[f"{name}.timing_gain"] for name in ("load", "other", "rest_of_zone")] == pytest.approx(
        gains
    )
    assert change["timing_gain"] == pytest.approx(gains[0] + gains[1])
    assert change["supply_surplus"] == pytest.approx(-sum(gains))


def test_a_retailers_purchase_policy_leaves_welfare_alone():
    def run(purchase):
        agents = {"shop": {"kind": "retailer", "tariff": "flat", "purchase": purchase}}
        return scenario(agents | {"homes": homes(count=20, weight=9000, policy="thermostat")}).run()

    plain, kelly = run("expected_demand"), run("kelly")
    assert kelly.tables["zone"]["load_mw"].equals(plain.tables["zone"]["load_mw"])
    assert kelly.metrics["welfare"] == plain.metrics["welfare"]
    assert abs(kelly.metrics["timing_gain"]) > 1000 > 1e6 * abs(plain.metrics["timing_gain"])
    assert "timing_gain" in defined_metrics(kelly.tables["daily"].columns)


@pytest.mark.parametrize("name", ["portfolio", "five-bus"])
def test_the_surpluses_add_up_to_welfare(name):
    small = {"agents.homes.count": 20, "agents.lse_homes.count": 20}
    results = load(name, small | {"time.start": "2025-07-30", "time.end": "2025-07-31"}).run()
    daily = results.tables["daily"]
    sellers = [agent for agent, entry in results.summary["agents"].items() if entry["outcome"] == "profit"]
    parts = ["consumer_surplus", "supply_surplus", "outside_transfers", *(f"{a}.payoff" for a in sellers)]
    np.testing.assert_allclose(daily[parts].sum(axis=1) - daily["rest_of_zone.cost"], daily["welfare"], 1e-12)


def test_bills_at_the_margin_are_the_retailers_costs_marked_up_and_shared_by_use():
    agents = {"shop": {"kind": "retailer", "tariff": {"name": "flat", "margin": 0.2}}}
    results = scenario(agents | {"few": homes(count=10), "many": homes(count=30)}, end="2025-07-02").run()
    paid = results.ledger.query("kind != 'retail' and (payer == 'shop' or payee == 'shop')")
    costs = (paid["amount"] * np.where(paid["payer"] == "shop", 1, -1)).groupby(paid["kind"]).sum()
    bills = 500 * (10 * results.metrics["few.bill_at_margin"] + 30 * results.metrics["many.bill_at_margin"])
    assert bills == pytest.approx(costs.drop("delivery").sum() / 0.8 + costs["delivery"])


def test_the_supply_behind_history_gains_nothing_from_passive_agents():
    metrics = load("passive", {"time.start": "2025-07-01", "time.end": "2025-07-02"}).run().metrics
    assert abs(metrics["supply_surplus"]) < 1e-9 * metrics["rest_of_zone.cost"]


def test_in_an_auction_welfare_is_minus_fuel_and_unserved_energy_whatever_the_markup():
    gas = {
        "kind": "generator",
        "capacity_mw": 4500,
        "costs": [30],
        "policy": {"name": "markup", "share": 0.5},
    }
    results = scenario({"gas": gas}, end="2025-07-03", market__kind="auction").run()
    load_mw = results.tables["zone"]["input_load"]
    served = load_mw.clip(upper=4500)
    assert (load_mw > served).any()
    assert results.metrics["welfare"] == pytest.approx(-30 * served.sum() - 3000 * (load_mw - served).sum())


def test_in_a_network_welfare_is_minus_the_cases_own_cost_curves(tmp_path):
    (tmp_path / "two.m").write_text(TWO_BUSES)
    market = {"kind": "network", "case": str(tmp_path / "two.m"), "case_scale": 1.0}
    results = scenario({"load": SteadyLoad(node="2")}, end="2025-07-02", market=market).run()
    load_mw = results.tables["zone"]["load_mw"]
    far = load_mw.clip(upper=3500)
    assert results.metrics["congestion_rent"] > 0
    expected = (0.002 * far**2 + 10 * far + 70 * (load_mw - far)).sum()
    assert results.metrics["welfare"] == pytest.approx(-expected, rel=1e-6)


@pytest.mark.parametrize("goal", [{}, {"surplus_floor": -20}, {"surplus_weight": 0.5}])
def test_only_a_tariff_that_aims_at_its_margin_has_a_bill_at_that_margin(goal):
    agents = {"shop": {"kind": "retailer", "tariff": {"name": "dynamic"} | goal}, "homes": homes(count=9)}
    assert ("homes.bill_at_margin" in scenario(agents, end="2025-07-01").run().metrics) == (not goal)


def test_new_load_that_is_all_bought_ahead_is_no_timing():
    metrics = scenario({"load": SteadyLoad(ahead_mw=300, actual_mw=300)}, end="2025-07-02").run().metrics
    assert metrics["load.timing_gain"] == metrics["rest_of_zone.timing_gain"] == 0


def test_buying_less_ahead_for_panels_or_wind_that_it_foresees_is_no_timing():
    values = {"time.start": "2025-07-01", "time.end": "2025-07-03", "agents.homes.count": 200}
    values |= {"agents.homes.solar.share": 0.5, "agents.retailer.purchase": "expected_demand"}
    results = load("new-england", values).run()
    retailer = results.positions.query("agent == 'retailer'")
    assert retailer.da_mwh.sum() < 0.8 * retailer.reference_mwh.sum()
    gains = [value for name, value in results.metrics.items() if name.endswith("timing_gain")]
    assert len(gains) == 6 and gains == pytest.approx([0] * 6, abs=1e-6)
