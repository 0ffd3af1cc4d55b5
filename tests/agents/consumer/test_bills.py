"""Homes that take exactly 1 kW, whose bills can be worked out by hand."""

import numpy as np
import pytest

from support.toys import PriceList, homes, scenario
from twosettle.agents.consumer.rebill import Terms, rebill, trace_of_group

ONE_KW = {
    "fixed_load_kwh": 8766,
    "daily_shape": [1] * 24,
    "fixed_load_noise": 0,
    "diversity": 0,
    "heat_pump_share": 0,
    "cooling_share": 0,
    "delivery_per_kwh": 0.07,
    "monthly_charge": 31,
}


def three_days(step=60, **keys):
    """Two days of October and the first of November."""
    agents = {"shop": PriceList(price=80, evening=120), "homes": homes(count=3, weight=5, **keys)}
    return scenario(agents, "2025-10-30", "2025-11-01", time__step_minutes=step)


@pytest.mark.parametrize("step", [60, 15])
def test_a_bill_is_energy_delivery_and_the_monthly_charge_pro_rata(step):
    results = three_days(step, **ONE_KW).run()
    energy_a_day, delivery_a_day = 24 * 0.08 + 7 * 0.12, 24 * 0.07
    months = [2 * (energy_a_day + delivery_a_day) + 31 * 2 / 31, energy_a_day + delivery_a_day + 31 / 30]
    expected = {
        "kwh": 72,
        "energy_charge": 3 * energy_a_day,
        "delivery_charge": 3 * delivery_a_day,
        "monthly_charge": 2 + 31 / 30,
        "bill": sum(months),
        "wholesale_cost": results.prices.da_price.mean() * 72 / 1000,
    }
    for column, value in expected.items():
        assert results.bills[column].tolist() == pytest.approx([value] * 3), column
    monthly = results.tables["monthly_bills"]
    assert monthly.month.tolist() == ["2025-10"] * 3 + ["2025-11"] * 3
    assert monthly.bill.tolist() == pytest.approx(np.repeat(months, 3))
    paid = results.ledger.groupby("kind").amount.sum()
    assert paid["retail"] == pytest.approx(15 * sum(months))
    assert paid["delivery"] == pytest.approx(15 * (3 * delivery_a_day + 2 + 31 / 30))


def rebilled(chosen, billed, steering=None):
    """The run's bills, and its homes' at each set of prices."""
    simulation = chosen.start()
    bills, group = simulation.finish().bills, simulation.model.by_name["homes"]
    trace = trace_of_group(group) | ({} if steering is None else {"steering": steering[None]})
    terms = Terms(group.homes.rate, [prices[None] for prices in billed], [trace["levels"]])
    return bills, rebill(group.new_homes(group), trace, [terms])[0, :, 0]


def test_rebilling_prices_the_same_use_at_each_set_of_prices():
    billed = np.random.default_rng(0).uniform(-50, 300, (3, 72))
    expected = billed.sum(axis=1) / 1000 + 72 * 0.07 + 2 + 31 / 30
    assert rebilled(three_days(**ONE_KW), billed)[1] == pytest.approx(np.tile(expected[:, None], 3))


def test_rebilling_responsive_homes_at_their_own_prices_gives_their_run_back():
    chosen, prices = three_days(heat_pump_share=1), 80 + 120.0 * (np.arange(72) % 24 >= 17)
    bills, (own, doubled) = rebilled(chosen, [prices, 2 * prices])
    assert own == pytest.approx(bills.bill.to_numpy())
    assert doubled - own == pytest.approx(bills.energy_charge.to_numpy())
    assert rebilled(chosen, [prices], np.full(73, 80.0))[1].sum() > own.sum()
