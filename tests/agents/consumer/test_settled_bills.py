"""A settled bill is the bill under the prices at which the retailer would have earned just its margin."""

import numpy as np
import pytest

from support.toys import PriceList, homes, scenario
from twosettle.agents.retailer import Tariff
from twosettle.analysis import bills


class Fixed(Tariff):
    night: float = 60.0
    evening: float = 260.0

    def prices(self, view):
        return np.where(view.hour_of_day >= 17, self.evening, self.night)


class Kept(Fixed):
    def aims_at_margin(self):
        return False


def retailer(tariff=Fixed, **keys):
    return {"kind": "retailer", "tariff": {"name": tariff, "margin": 0.2} | keys}


def revenue_at_margin(results, name):
    """From the ledger: what the retailer spent on energy, over one less its margin."""
    rows = results.ledger[~results.ledger["kind"].isin(["retail", "delivery"])]
    return (rows["amount"][rows["payer"] == name].sum() - rows["amount"][rows["payee"] == name].sum()) / 0.8


def assert_consistent(results):
    by_month = results.tables["monthly_bills"].groupby(["group", "home"], observed=True)["settled_bill"].sum()
    assert results.bills.set_index(["group", "home"])["settled_bill"].to_dict() == pytest.approx(
        by_month.to_dict()
    )
    for group, settled in results.bills.groupby("group")["settled_bill"]:
        headline = results.metrics[f"{group}.mean_settled_bill"]
        assert settled.mean() == pytest.approx(headline)
        assert results.metrics.get(f"{group}.bill_at_margin", headline) == pytest.approx(headline)
        assert results.tables["daily"][f"{group}.mean_settled_bill"].sum() == pytest.approx(headline)


def test_unlike_groups_pay_what_a_second_run_at_the_right_prices_charges_them():
    groups = {
        "owls": homes(count=8, weight=900, policy="thermostat", daily_shape=[5] * 6 + [1] * 18),
        "others": homes(count=20, weight=70, policy="thermostat", delivery_per_kwh=0.03),
    }
    chosen = scenario({"shop": retailer()} | groups, "2025-06-30", "2025-07-01")
    first = chosen.run()
    factor = revenue_at_margin(first, "shop") / first.metrics["shop.energy_revenue"]
    again = chosen.with_values({"agents.shop": retailer(night=60 * factor, evening=260 * factor)}).run()
    assert abs(factor - 1) > 0.05 and again.metrics["shop.margin_share"] == pytest.approx(0.2)
    for table in ("bills", "monthly_bills"):
        assert first.tables[table]["settled_bill"].tolist() == pytest.approx(
            again.tables[table]["bill"].tolist()
        )
    assert_consistent(first)

    as_paid = (
        again.tables["bills"].drop(columns="settled_bill"),
        again.tables["monthly_bills"].drop(columns="settled_bill"),
    )
    again.tables["bills"], again.tables["monthly_bills"] = as_paid
    for figures in (bills.home_table, bills.by_kind, bills.by_month, bills.distribution):
        ours, right = (
            figures(run).select_dtypes(float).drop(columns="bill", errors="ignore") for run in (first, again)
        )
        np.testing.assert_allclose(ours, right, atol=1e-9)


def test_a_home_that_switches_shares_in_each_balance_for_the_months_that_it_was_there():
    switching = {"suppliers": ["shop", "rival", "list"], "initial_shares": [0.6, 0.2, 0.2], "attention": 0.5}
    agents = {
        "shop": retailer(),
        "rival": retailer(night=40, evening=40),
        "list": PriceList(price=70),
        "homes": homes(count=40, switching=switching, monthly_charge=0),
    }
    results = scenario(agents, "2025-07-30", "2025-08-01").run()
    months = results.tables["monthly_bills"]
    assert (months.groupby("home")["supplier"].nunique() > 1).any()
    energy = months["bill"] - 0.10 * months["kwh"]
    factors = {
        name: revenue_at_margin(results, name) / (500 * energy[months["supplier"] == name].sum())
        for name in ("shop", "rival")
    }
    assert factors["shop"] < 1 < factors["rival"]
    factor = months["supplier"].astype(str).map(factors | {"list": 1.0})
    assert months["settled_bill"].tolist() == pytest.approx((0.10 * months["kwh"] + factor * energy).tolist())
    assert_consistent(results)


@pytest.mark.parametrize(
    "supplier", [{"kind": "lse"}, retailer(Kept), retailer("dynamic", surplus_weight=0.5)], ids=str
)
def test_a_supplier_with_no_target_hands_nothing_back(supplier):
    results = scenario({"shop": supplier, "homes": homes(count=5)}, end="2025-07-01").run()
    assert results.bills["settled_bill"].equals(results.bills["bill"])
    assert "aims_at_margin" not in str(results.summary["warnings"])
    assert_consistent(results)


@pytest.mark.parametrize("prices", [(0, 0), (-100, 150)])
def test_prices_that_cannot_be_scaled_are_settled_by_the_kwh(prices):
    shop = retailer(night=prices[0], evening=prices[1], price_floor=-500)
    results = scenario({"shop": shop, "homes": homes(count=5)}, end="2025-07-01").run()
    table = results.bills
    adder = (revenue_at_margin(results, "shop") / 500 - table["energy_charge"].sum()) / table["kwh"].sum()
    assert table["settled_bill"].tolist() == pytest.approx((table["bill"] + adder * table["kwh"]).tolist())
    assert_consistent(results)


@pytest.mark.parametrize(("tariff", "warned"), [(Fixed, True), ("flat", False), ("pass_through", False)])
def test_a_tariff_that_ignores_the_margin_that_it_is_settled_at_is_pointed_out(tariff, warned):
    results = scenario({"shop": retailer(tariff), "homes": homes(count=5)}, end="2025-07-02").run()
    assert ("aims_at_margin" in str(results.summary["warnings"])) == warned
