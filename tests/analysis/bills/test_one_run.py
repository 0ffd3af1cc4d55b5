import numpy as np
import pytest

from support.comparisons import compared
from support.toys import PriceList, homes, scenario
from twosettle.analysis import bills
from twosettle.scenarios import Results

AGENTS = {
    "shop": PriceList(supply_cost=20),
    "homes": homes(count=90, weight=1),
    "flats": homes(count=30, weight=7, fixed_load_kwh=2000),
}
DAYS = {"start": "2025-06-29", "end": "2025-07-04"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    scenario(AGENTS, **DAYS).run().save(folder)
    return Results.open(folder)


def test_the_distribution_is_that_of_the_real_homes(results):
    real = np.sort(results.bills["bill"].repeat(results.bills["weight"].astype(int)))
    everyone = bills.distribution(results).iloc[-1]
    assert everyone[["homes", "mean"]].tolist() == pytest.approx([300, real.mean()])
    assert everyone[["p10", "p50", "p90"]].tolist() == [real[29], real[149], real[269]]


def test_kinds_are_thirds_that_run_the_way_their_names_say(results):
    kinds = bills.by_kind(results).query("group == 'homes'").set_index(["trait", "kind"])
    own = results.bills.query("group == 'homes'")
    for kind, some in {
        ("insulation", "poor"): own.nlargest(30, "leakage"),
        ("flexibility", "high"): own.nsmallest(30, "discomfort_cost"),
        ("size", "large"): own.nlargest(30, "size"),
        ("heating", "heat_pump"): own.query("heating == 'heat_pump'"),
    }.items():
        assert kinds.loc[kind][["homes", "bill"]].tolist() == pytest.approx([len(some), some["bill"].mean()])


def test_cost_to_serve_adds_up_to_the_groups_energy_at_day_ahead_prices(results):
    table = bills.home_table(results).query("group == 'flats'")
    mwh = results.tables["meters"].query("agent == 'flats'")["mwh"].to_numpy()
    assert 7 * table["cost_to_serve"].sum() == pytest.approx(mwh @ (results.prices["da_price"] + 20))
    assert table["overpayment"].to_numpy() == pytest.approx(
        (0.08 * table["kwh"] - table["cost_to_serve"]).to_numpy()
    )
    assert table["cross_subsidy"].sum() == pytest.approx(0, abs=1e-12) and table["cross_subsidy"].max() > 0


def test_the_worst_month_is_the_dearest(results):
    monthly = results.tables["monthly_bills"].query("group == 'homes'")
    table, months = bills.home_table(results).query("group == 'homes'"), bills.by_month(results)
    assert table["worst_month_bill"].tolist() == monthly.groupby("home")["bill"].max().tolist()
    worst = months.query("group == 'homes' and worst")[["month", "mean"]].to_numpy().tolist()
    assert worst == [["2025-07", pytest.approx(monthly.query("month == '2025-07'")["bill"].mean())]]


def test_winners_losers_and_the_worst_month_of_a_change_are_counted_over_the_seeds():
    chosen, new = scenario(AGENTS, **DAYS), PriceList(supply_cost=20, price=50, evening=100)
    comparison = compared(chosen, {"agents.shop": [AGENTS["shop"], new]}, bill_seeds=2)
    rises = []
    for seed in (0, 1):
        before, after = (
            chosen.with_values({"seed": seed, "agents.shop": shop}).run().tables["monthly_bills"]
            for shop in (AGENTS["shop"], new)
        )
        rises.append((after["bill"] - before["bill"])[before["group"] == "homes"].to_numpy().reshape(2, 90))
    rises = np.hstack(rises)
    change = rises.sum(axis=0)
    found = comparison.bill_changes.query("group == 'homes' and trait == 'all'").iloc[-1]
    expected = {
        "homes": 90,
        "change": change.mean(),
        "share_wins": (change < -0.005).mean(),
        "share_loses": (change > 0.005).mean(),
        "worst_month_change": rises.max(axis=0).mean(),
    }
    assert 0 < expected["share_wins"] < 1
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    assert comparison.tables["months"].query("group == 'homes'")["change"].tolist()[2:] == pytest.approx(
        rises.mean(axis=1)
    )
