"""Bills against incomes and against the costs that homes cause."""

import numpy as np
import pandas as pd
import pytest

from support.comparisons import compared, rows_of
from support.pages import findings, numbers
from support.toys import PriceList, homes, scenario
from support.utilities import FLAT, RATES, RICH, served, utility
from twosettle.analysis import Report
from twosettle.analysis.bills import home_table, who_pays
from twosettle.analysis.bills.causation import RULES, settled_tax, with_cross_subsidies
from twosettle.analysis.bills.incomes import BANDS, with_income_shares


def test_three_homes_by_hand():
    """The suppliers keep 120 on 12,000 kWh and 300 on 6,000. The utility's remainder is 1,800."""
    table = pd.DataFrame(
        {
            "group": ["a", "a", "b"],
            "weight": [2.0, 1, 1],
            "kwh": [6000.0, 0, 6000],
            "peak_kw": [2.0, 1, 1],
            "cost_to_serve": [400.0, 50, 400],
            "overpayment": [85.0, -50, 300],
            "network_cost": [100.0, 50, 50],
            "settled_tax": [60.0, 5, 70],
            "settled_bill": [400 + 85 + 100 + 550 + 60.0, 50 - 50 + 50 + 100 + 5, 400 + 300 + 50 + 600 + 70],
        }
    )
    found = with_cross_subsidies(table, {"a": "u", "b": "u"}, {"a": "shop", "b": "other"})
    assert found["cost_caused"].tolist() == [500, 100, 450]
    assert found["supplier_margin"].tolist() == pytest.approx([60, 0, 300])
    by_hand = [[25 - 50, -50 + 100, 0], [25 - 50, -50 - 200, 300], [25 + 100, -50 - 350, 150]]
    assert pytest.approx(np.array(by_hand)) == found[list(RULES)].to_numpy().T


def test_neither_a_negative_bill_nor_credit_paid_out_bears_tax():
    paid = np.array([[110.0, 55, 11], [220, -30, 11 - 40]])
    settled = np.array([[99.0, 44, 22], [198, -20, 22 - 40]])
    found = settled_tax(np.array([30.0, 5, 2]), np.array([0.0, 0, -40]), paid, settled)
    assert found == pytest.approx([27, 4, 4])


PAID_OUT = RICH | {"export": {"true_up_month": 7, "true_up_price": 0.3}}
NEGATIVE = FLAT | {"tax": 0.1, "export": {"carry": "none"}}


@pytest.mark.parametrize("rate", [RATES["net_billing"], RATES["all"], PAID_OUT, NEGATIVE])
def test_the_remainder_is_the_utilitys_fixed_cost_and_cross_subsidies_cancel(rate):
    more = {"other": PriceList(), "more": homes("other", count=20, weight=700)}
    results = served(rate, 0.3, more, agents__homes__solar__kw=25).run()
    table = home_table(results)
    rest = table.eval("settled_bill - settled_tax - cost_caused - supplier_margin")
    fixed_cost = results.metrics["utility.fixed_cost"]
    for rule, by in zip(RULES, (table["kwh"], table["peak_kw"], 1 + 0 * rest), strict=True):
        assert table[rule] @ table["weight"] == pytest.approx(0, abs=1e-9 * fixed_cost)
        shares = fixed_cost * by / (by @ table["weight"])
        assert (rest - table[rule]).to_numpy() == pytest.approx(shares.to_numpy(), rel=1e-6)


def test_each_utility_and_each_group_without_one_stands_alone():
    agents = {"shop": PriceList(), "u": utility(serves=["a"]), "v": utility(RICH, serves=["b"])}
    table = home_table(scenario(agents | {name: homes(count=9) for name in "abc"}, end="2025-07-01").run())
    sums = table.groupby("group")[list(RULES)].sum(min_count=1).to_numpy()
    assert sums == pytest.approx(np.array([[0, 0, 0], [0, 0, 0], [0, np.nan, 0]]), abs=1e-9, nan_ok=True)


def test_bands_are_fifths_of_real_homes():
    table = pd.DataFrame({"income": [50.0, 10, 20, 30], "weight": [1.0, 1, 1, 2], "settled_bill": 1.0})
    found = with_income_shares(table, 0.5)
    assert found["income_band"].tolist() == ["highest", "lowest", "second", "fourth"]
    assert found["share_of_income"].tolist() == pytest.approx([0.04, 0.2, 0.1, 1 / 15])
    assert set(with_income_shares(table.assign(income=7.0), 1)["income_band"]) == {"middle"}


def test_five_days_of_bills_are_held_against_five_days_of_income():
    results = served(share=0.3).run()
    table, bills = who_pays(results).set_index(["kind", "income_band"]), results.bills
    for row, some in (
        (("all", "lowest"), bills.nsmallest(12, "income")),
        (("with panels", "all"), bills.query("solar_kw > 0")),
    ):
        share = some["settled_bill"].sum() / (some["income"].sum() * 5 / 365)
        assert table.loc[row, ["homes", "share_of_income"]].tolist() == pytest.approx(
            [some["weight"].sum(), share]
        )
    assert list(table.loc["all"].index) == ["all", *BANDS]


def test_a_comparison_gives_the_change_by_band_and_equipment():
    found = compared(served(), {"agents.homes.solar.share": [0, 0.3]}, seeds=1)
    before, after = (served(share=share).run().bills for share in (0, 0.3))
    change = after["settled_bill"] - before["settled_bill"]
    table = found.who_pays[found.who_pays["variant"] == found.variants[1]]
    rows = (after["solar_kw"] == 0) & (before["income"].rank() <= 12)
    row = table.set_index(["kind", "income_band"]).loc["without panels", "lowest"]
    assert row["change"] == pytest.approx(change[rows].mean()) and row["change"] > 0
    assert row["change_a_year"] == pytest.approx(73 * row["change"])
    assert row["share_of_income_change"] == pytest.approx(
        73 * change[rows].sum() / before["income"][rows].sum()
    )
    assert rows_of(found).loc["utility.settled_profit", "verdict"] == "identical"
    assert rows_of(found).loc["utility.settled_profit", ["baseline", "difference"]].tolist() == [0, 0]
    without, report = change[after["solar_kw"] == 0].mean(), Report(found)
    amount, _, days, yearly = numbers(findings(report)["Without panels"].replace("share=0.3", ""))[:4]
    assert [amount, days, yearly] == pytest.approx([without, 5, 73 * without], abs=0.005)
    drawn = 100 * (after["solar_kw"] > 0).mean()
    assert numbers(findings(report)["Without panels"])[-1] == pytest.approx(drawn, abs=0.05)
