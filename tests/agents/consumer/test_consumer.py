import numpy as np
import pandas as pd
import pytest

from support.toys import PriceList, homes, scenario
from twosettle.agents.consumer import HomePolicy
from twosettle.agents.consumer.policies import Responsive
from twosettle.market.errors import InputError, PolicyError


def run(shop=None, group=None, threads=None, **values):
    return scenario({"shop": shop or PriceList(), "homes": homes(**(group or {}))}, **values).run(
        threads=threads
    )


def positions(results, agent="shop"):
    return results.positions[results.positions.agent == agent].reset_index(drop=True)


CONSTANT = {"diversity": 0, "cooling_share": 0, "heat_pump_share": 0, "fixed_load_noise": 0}
CONSTANT |= {"daily_shape": [1] * 24, "fixed_load_kwh": 8766}  # 1 kW


def test_a_bill_is_energy_delivery_and_the_share_of_each_month_s_charge():
    results = run(group=CONSTANT, start="2025-01-22", end="2025-02-07")
    assert results.bills.kwh.to_numpy() == pytest.approx(17 * 24)
    assert results.bills.bill.to_numpy() == pytest.approx(17 * 24 * 0.18 + 10 * (10 / 31 + 7 / 28))
    months = results.tables["monthly_bills"].groupby("month", observed=True).kwh.mean()
    assert months.to_dict() == pytest.approx({"2025-01": 240, "2025-02": 168})


@pytest.mark.parametrize("step", [60, 15])
def test_passed_through_prices_are_the_real_time_prices(step):
    results = run(PriceList(price=5, pass_through=True), CONSTANT, time__step_minutes=step)
    due = (results.prices.rt_price + 5).sum() / 1000 * step / 60
    assert results.bills.energy_charge.to_numpy() == pytest.approx(due)
    assert results.bills.wholesale_cost.to_numpy() == pytest.approx(results.prices.da_price.mean() * 0.24)


def test_homes_cool_ahead_of_dear_hours_and_less_in_them():
    shop = PriceList(evening=60)
    moved = positions(run(shop)).eval("actual_mwh - reference_mwh").to_numpy().reshape(-1, 24).mean(axis=0)
    assert moved[16] > 0 > moved[17]
    still = positions(run(shop, {"policy": "thermostat"}))
    np.testing.assert_allclose(still.actual_mwh, still.reference_mwh, rtol=1e-12)


def test_the_passive_load_does_not_depend_on_tariff_policy_or_forecaster():
    base = positions(run(group={"policy": "thermostat"}))
    other = positions(run(PriceList(evening=90, forecaster="yesterday"), {"forecaster": "perfect"}))
    np.testing.assert_allclose(other.reference_mwh, base.reference_mwh, rtol=1e-12)


@pytest.mark.parametrize(("start", "end"), [("2025-07-10", "2025-07-20"), ("2025-01-10", "2025-01-20")])
def test_with_the_weather_known_the_sample_predicts_the_whole_group(start, end):
    shop = PriceList(evening=30, forecaster="perfect")
    taken = positions(run(shop, {"count": 8000, "weight": 20}, start=start, end=end))
    # The last hour answers a price that had not been posted when the day was bid.
    error = (taken.da_mwh / taken.actual_mwh - 1).to_numpy().reshape(-1, 24)[:, :-1]
    assert abs(error.mean()) < 0.02
    assert np.sqrt((error**2).mean()) < 0.04


def test_a_home_is_the_same_whatever_the_count():
    few, many = run(group={"count": 50}).bills, run(group={"count": 400}).bills
    columns = ["kwh", "bill", "discomfort", "leakage", "size"]
    pd.testing.assert_frame_equal(few[columns], many[columns].head(50), rtol=1e-12)


def test_one_thread_and_two_give_identical_tables():
    one, two = (run(group={"count": 40_000, "weight": 5}, threads=n, end="2025-07-03") for n in (1, 2))
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name], check_exact=True)


class Subclassed(Responsive):
    """Runs on the NumPy physics."""


@pytest.mark.parametrize("control", [None, 15])
def test_a_users_policy_gives_the_same_run_as_the_kernel(control):
    shop, group = PriceList(evening=40), {"count": 60, "sensor_noise_c": 0.2, "control_minutes": control}
    fused, plain = (run(shop, group | {"policy": p}, end="2025-07-03") for p in (Responsive(), Subclassed()))
    pd.testing.assert_frame_equal(fused.positions, plain.positions, rtol=1e-9)
    pd.testing.assert_frame_equal(fused.bills, plain.bills, rtol=1e-9)


class Overload(HomePolicy):
    def power_kw(self, view):
        return view.max_kw + 1


def test_a_policy_that_breaks_a_unit_s_limit_stops_the_run():
    with pytest.raises(
        PolicyError, match=r"agent 'homes' at 2025-07-01 00:00 EDT: .*kW of a unit that takes 0 to"
    ):
        run(group={"policy": Overload})


def test_a_count_that_cannot_fit_is_refused_with_the_estimate():
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GB of memory.*agents\.homes\.count"):
        run(group={"count": 10**11})


def test_an_unknown_supplier_is_named_with_the_nearest():
    with pytest.raises(InputError, match=r"agents\.homes.*'shoop'.*did you mean 'shop'"):
        run(group={"supplier": "shoop"})


def test_a_group_larger_than_the_zone_is_warned_of():
    assert any("more than the whole zone" in text for text in run(group={"weight": 1e5}).summary["warnings"])
