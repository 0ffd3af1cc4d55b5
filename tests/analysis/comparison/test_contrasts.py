"""Each key's effect with the others held, and which keys an agent chooses."""

import pytest

from support.comparisons import compared, shop
from support.tariffs import Overcharging
from support.toys import homes, scenario
from twosettle.analysis import Comparison
from twosettle.analysis.report import Report

PRICE, DELIVERY = "agents.shop.price", "agents.homes.delivery_per_kwh"
FIGURES = ["difference", "low", "high", "week_low", "week_high"]


@pytest.mark.slow
def test_on_fixed_use_each_keys_effect_is_its_own_change_of_price_times_the_kwh(tmp_path):
    chosen = shop(end="2025-07-01", agents__homes__policy="thermostat")
    compared(chosen, {PRICE: [80, 90, 70], DELIVERY: [0.1, 0.3]}, bill_seeds=0, out=tmp_path)
    comparison = Comparison.open(tmp_path)
    contrasts, kwh = comparison.contrasts, comparison.runs["homes.mean_kwh"].mean()
    assert list(contrasts.columns[:7]) == ["key", "value", "given", "metric", "difference", "low", "high"]
    bills = contrasts.query("metric == 'homes.mean_settled_bill'").set_index(
        ["key", "against", "value", "given"]
    )
    expected = {
        (PRICE, "80", str(price), f"homes.delivery_per_kwh={delivery}"): (price - 80) / 1000 * kwh
        for price in (90, 70)
        for delivery in (0.1, 0.3)
    } | {(DELIVERY, "0.1", "0.3", f"shop.price={price}"): 0.2 * kwh for price in (80, 90, 70)}
    assert bills["difference"].to_dict() == pytest.approx(expected)


@pytest.mark.slow
def test_a_contrast_is_the_comparison_of_that_key_alone_intervals_and_all():
    chosen, evening = shop(end="2025-07-28", agents__homes__count=10), {"agents.shop.evening": [0, 80]}
    grid = compared(chosen, evening | {"agents.homes.discomfort_cost": [0.01, 0.09]}, bill_seeds=0)
    alone = compared(chosen.with_values({"agents.homes.discomfort_cost": 0.09}), evening, bill_seeds=0)
    found = grid.contrasts.query("given == 'homes.discomfort_cost=0.09'").set_index("metric")
    expected = alone.differences.query("verdict != 'baseline'").set_index("metric")
    assert found[[*FIGURES, "verdict"]].equals(expected[[*FIGURES, "verdict"]])
    assert found.loc["homes.mean_settled_bill", FIGURES].notna().all()
    assert alone.contrasts.set_index("metric")[FIGURES].equals(expected[FIGURES])
    assert "contrasts" in Report(grid).tables and "contrasts" not in Report(alone).tables


def retail(vary):
    agents = {"shop": {"kind": "retailer", "tariff": "markup"}, "homes": homes(count=5)}
    return compared(scenario(agents, end="2025-07-01"), vary, seeds=1, bill_seeds=0)


@pytest.mark.parametrize(
    ("key", "values", "is_chosen"),
    [
        ("agents.homes.discomfort_cost", [0.01, 0.09], False),
        ("agents.homes", [homes(count=5), homes(count=5, heat_pump_share=1)], False),
        ("agents.homes", [homes(count=5), homes(count=5, policy="thermostat")], True),
        ("agents.homes.policy.max_offset_c", [1, 3], True),
    ],
)
def test_there_is_a_game_only_over_policies_and_their_parameters(key, values, is_chosen):
    comparison = retail({"agents.shop.tariff": ["flat", "markup"], key: values})
    assert (len(comparison.equilibria), len(comparison.payoffs)) == ((4, 8) if is_chosen else (0, 0))


def test_each_taste_makes_a_game_of_its_own_whose_payoffs_are_settled():
    comparison = retail(
        {
            "agents.shop.tariff": ["flat", Overcharging(at_least=200)],
            "agents.homes.policy": ["thermostat", "responsive"],
            "agents.homes.discomfort_cost": [0.01, 0.09],
        }
    )
    assert set(comparison.equilibria["game"]) == {"homes.discomfort_cost=0.01", "homes.discomfort_cost=0.09"}
    runs, payoffs = comparison.runs, comparison.payoffs.groupby("agent")["payoff"].agg(list)
    cost = runs["shop.energy_revenue"] - runs["shop.profit"]
    assert payoffs["shop"] == pytest.approx((cost * 0.04 / 0.96).tolist())
    borne = runs["homes.homes"] * (runs["homes.bill_at_margin"] + runs["homes.mean_discomfort"])
    assert payoffs["homes"] == pytest.approx((-borne).tolist())
