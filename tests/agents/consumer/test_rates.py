"""Homes on rates with periods, tiers and exports."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.toys import PriceList, homes
from support.utilities import CUSTOMER, FLAT, RATES, RICH, series, served
from twosettle.agents.billing import Rate, bill, gather
from twosettle.agents.consumer.policies import Responsive
from twosettle.analysis.meter_bills import bill_meters

AS_WRITTEN = {"agents__utility__scaled_charges": []}


class InNumpy(Responsive):
    """A subclass runs on the kernel's NumPy twin."""


def single_homes(rate, step, **values):
    """Groups of one home each, so that the run's meters are the homes' own."""
    sizes = {"homes": 0, "small": 2, "large": 14}
    more = {
        name: homes(count=1, weight=1, income=20_000 + 3000 * kw, solar={"share": min(kw, 1), "kw": kw or 1})
        for name, kw in sizes.items()
    }
    results = served(rate, more=more, time__step_minutes=step, **AS_WRITTEN, **values).run()
    kw = results.tables["meters"].pivot(index="time", columns="agent", values="mwh")[list(sizes)]
    return results, kw.tz_convert(results.summary["timezone"]) * 1000 * 60 / step


@pytest.mark.parametrize("passed_through", [False, True])
@pytest.mark.parametrize("name", ["flat", "rich", "net_billing"])
def test_a_runs_bills_are_those_of_its_homes_hourly_loads(name, passed_through):
    results, kw = single_homes(RATES[name], 60, agents__shop__pass_through=passed_through)
    rate, table = Rate.model_validate(RATES[name]), results.bills.set_index("group").loc[kw.columns]
    on_bill = kw.clip(lower=0) if name == "net_billing" else kw
    supply = (
        on_bill.mul(series(results, "shop", "tariff_per_mwh") / 1000, axis=0).groupby(kw.index.month).sum()
    )
    credit, expected = None, 0
    for used, amounts in zip(gather(rate, kw.index, kw.to_numpy()), supply.to_numpy(), strict=True):
        month = bill(rate, replace(used, supply=amounts, income=table.income.to_numpy()), credit)
        credit, expected = month.credit, expected + month.total
    assert table.bill.tolist() == approx(expected.tolist())
    assert table.sold_kwh.tolist() == approx((-kw).clip(lower=0).sum().tolist())
    assert table.bought_kwh.tolist() == approx(kw.clip(lower=0).sum().tolist())
    assert table.kwh["large"] < 0 < table.sold_kwh["small"]
    assert table.loc[:, "monthly_charge":"true_up"].sum(axis=1).tolist() == approx(table.bill.tolist())


@pytest.mark.parametrize(
    "keys", [{}, {"demand_minutes": 30, "export": {"rule": "net_billing", "net_hourly": True}}], ids=str
)
def test_a_runs_bills_are_those_that_its_meter_files_get(keys, tmp_path):
    rate = RATES["all"] | {"discounts": []} | keys
    results, kw = single_homes(rate, 15, agents__small__control_minutes=5)
    files = [tmp_path / f"{name}.csv" for name in kw]
    for name, file in zip(kw, files, strict=True):
        kw[name].rename("net_kw").to_csv(file)
    expected = bill_meters(files, Rate.model_validate(rate)).table.groupby("home")["bill"].sum()
    assert results.bills.set_index("group").bill.to_dict() == approx(expected.to_dict())


@pytest.mark.parametrize("minutes", [60, 15])
def test_the_kernel_and_its_twin_give_the_same_run(minutes):
    ours, theirs = (
        served(RICH, 0.4, agents__homes__policy=policy, agents__homes__control_minutes=minutes).run()
        for policy in ("responsive", InNumpy)
    )
    pd.testing.assert_frame_equal(ours.bills, theirs.bills, rtol=1e-9)
    pd.testing.assert_frame_equal(ours.positions, theirs.positions, rtol=1e-9)


def test_each_home_steers_by_its_own_tier_and_discount():
    def kwh(energy, **keys):
        rate = FLAT | {"charges": {"customer": CUSTOMER, "energy": {"per": "kWh"} | energy}} | keys
        results = served(rate, end="2025-07-30", **AS_WRITTEN).run()
        return results.bills, series(results, "homes", "marginal_price_per_kwh")

    (low, _), (high, price) = kwh({"price": 0.05}), kwh({"price": 0.5})
    assert price[[0, 17]] == approx([0.58, 0.64])
    tiered, price = kwh({"tiers": [{"up_to": 480, "price": 0.05}, {"price": 0.5}]})
    above = np.isclose(tiered.kwh, high.kwh, rtol=1e-8)
    assert 10 < above.sum() < 50 and tiered.kwh[~above].tolist() == approx(low.kwh[~above].tolist())
    assert tiered.kwh[above].mean() > tiered.kwh[~above].mean()
    assert price[0] == approx(0.13 + 0.45 * above.mean())
    free, price = kwh({"price": 0.5}, tax=0.1, discounts=[{"up_to": 40_000, "share": 1}])
    poor = free.income <= 40_000
    assert price[0] == approx(0.58 * 1.1 * (~poor).mean())
    passive = served(end="2025-07-30", agents__homes__policy="thermostat").run().bills
    assert np.isclose(free.kwh, passive.kwh, rtol=1e-8).tolist() == poor.tolist()


def test_homes_that_the_rate_shields_from_their_suppliers_price_have_no_reason_to_switch():
    def moved(rate):
        switching = {"suppliers": ["shop", "rival"], "attention": 1, "peer_pull": 0, "inertia": 0.01}
        chosen = served(rate, 0.3, {"rival": PriceList(price=20)}, agents__homes__switching=switching)
        return chosen.run().metrics["homes.final_share.rival"]

    assert moved(RATES["all"]) == 0 and moved(RICH) > 0.7


def test_one_thread_and_two_agree():
    chosen = served(RICH, 0.3, start="2025-07-31", end="2025-08-01", agents__homes__count=20_000)
    one, two = (chosen.with_values({"agents.homes.weight": 1}).run(threads=threads) for threads in (1, 2))
    for table in ("bills", "ledger"):
        pd.testing.assert_frame_equal(one.tables[table], two.tables[table], check_exact=True)
