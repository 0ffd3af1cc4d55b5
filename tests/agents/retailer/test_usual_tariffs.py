"""The cleared day-ahead price, a fixed price and critical peak, judged from the run's tables."""

import numpy as np
import pandas as pd
import pytest

from support.exporters import ExportingHomes, series
from support.toys import homes, scenario
from twosettle.market.clearing.replay import Replay, recorded_prices
from twosettle.scenarios.simulation import Simulation


def made(tariff, start, end, frame=None, group=None, **retailer):
    own = {"kind": "retailer", "tariff": tariff, "purchase": "expected_demand"} | retailer
    return scenario({"retailer": own, "homes": group or {"kind": ExportingHomes}}, start, end, frame)


def data(first, last, price=lambda time: 40.0, load=lambda time: 4000.0):
    time = pd.date_range(first, f"{last} 23:00", freq="h", tz="America/New_York")
    columns = {"da_price": price(time), "rt_price": price(time), "load": load(time), "da_load": load(time)}
    return pd.DataFrame({"time": time} | columns)


def test_homes_pay_and_steer_by_the_cleared_price_and_a_replay_follows_its_prices():
    tariff, group = {"name": "day_ahead", "adder": 45}, homes("retailer", count=100, policy="responsive")
    chosen = made(tariff, "2025-07-01", "2025-07-04", group=group)
    simulation = chosen.start()
    results, retailer = simulation.finish(), simulation.model.by_name["retailer"]
    cleared = results.prices.da_price.to_numpy()
    assert np.abs(cleared - results.tables["zone"].input_da_price).max() > 0.01
    assert series(results, "retailer", "tariff_per_mwh") == pytest.approx(cleared + 45)
    assert retailer.steering_prices(retailer.clock.hours) == pytest.approx(cleared + 45)
    assert results.bills.settled_bill.to_numpy() == pytest.approx(results.bills.bill.to_numpy())

    other = recorded_prices(simulation.model.record)
    other["da_price"] = 2 * other["da_price"]
    model = Simulation(
        chosen.settings, None, 1, None, Replay(chosen.start().model.market, other, retailer.clock)
    ).model
    for _ in model.clock.intervals:
        model.step()
    assert model.by_name["retailer"].settled_prices() == pytest.approx(2 * cleared + 45)


def test_a_fixed_price_follows_the_same_months_a_year_before_and_recovers_the_last_terms_loss():
    def price(time):
        return np.where(time.month.isin([1, 2]), 60.0, 30.0) + 10 * (time.year == 2023)

    frame = data("2022-01-01", "2023-03-03", price)
    results = made({"name": "fixed_term", "months": 2, "margin": 0}, "2023-01-01", "2023-03-03", frame).run()
    prices = series(results, "retailer", "tariff_per_mwh")
    assert len(set(prices[: 59 * 24])) == len(set(prices[59 * 24 :])) == 1
    assert prices[0] == pytest.approx(35 + (59 * 60 + 2 * 30) / 61, abs=0.02)  # a term is 61 days
    assert prices[-1] == pytest.approx(35 + 30 + (105 - prices[0]) * 58.5 / 61, abs=0.02)


def test_critical_peak_calls_no_more_than_its_events_on_the_highest_hours_and_earns_its_margin():
    def load(time):
        hot = time.day.isin([5, 12, 19]) & (time.month == 7)
        return 4000.0 + time.day_of_year + 900 * hot * np.exp(-(((time.hour - 17) / 3) ** 2))

    tariff = {"name": "critical_peak", "events": 36, "event_hours": 3, "true_up_days": 0}
    frame = data("2022-06-20", "2023-07-30", load=load)
    results = made(tariff, "2023-07-01", "2023-07-30", frame, forecaster="perfect").run()
    prices = series(results, "retailer", "tariff_per_mwh")
    called = np.flatnonzero(prices > prices.min() + 1)
    assert called.tolist() == [24 * (day - 1) + hour for day in (5, 12, 19) for hour in (16, 17, 18)]
    assert prices[called] == pytest.approx(prices.min() + 500)
    assert results.metrics["retailer.margin_share"] == pytest.approx(0.04)
