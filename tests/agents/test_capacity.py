"""Capacity, on loads whose peak and its cost can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from support.accounts import assert_results_follow_from_trades
from support.exporters import ExportingHomes, series
from support.toys import SteadyLoad, homes, scenario
from twosettle.agents.capacity_chances import peak_chances
from twosettle.agents.system_load import smooth_peak
from twosettle.scenarios.storage.checkpoint import Checkpoints

PEAK = pd.Timestamp("2025-07-08 18:00", tz="America/New_York")
PER_MW = 6200 * 10 / 31  # ten days of July at 6.2 per kW and month


def data(first="2025-06-01", last="2025-07-10", system=False):
    """The zone takes 4,000 MW, and 5,000 in one hour. Energy costs 40 whatever is done."""
    time = pd.date_range(first, f"{last} 23:00", freq="h", tz="America/New_York")
    load = 4000.0 + 1000 * (time == PEAK)
    frame = pd.DataFrame({"time": time, "da_price": 40.0, "rt_price": 40.0, "load": load, "da_load": load})
    return (
        frame.assign(system_load=16000.0 + 3000 * (time == PEAK - pd.Timedelta(hours=6))) if system else frame
    )


def made(frame=None, more=(), start="2025-07-01", end="2025-07-10", values=(), **retailer):
    keys = {"kind": "retailer", "tariff": "markup", "purchase": "expected_demand", "capacity_price": 6.2}
    agents = {"retailer": keys | retailer, "homes": {"kind": ExportingHomes, "panels_mw": 60}} | dict(more)
    frame = data() if frame is None else frame
    return scenario(agents, start, end, frame, market__impact=0, **dict(values))


def test_the_weights_are_the_peaks_derivatives_and_a_tie_is_shared():
    load = np.array([90.0, 99.0, 100.0, 99.5])
    weights, peak = smooth_peak(load, 2.0)
    slopes = [(smooth_peak(load + 1e-6 * move, 2.0)[1] - peak) / 1e-6 for move in np.eye(4)]
    assert weights == pytest.approx(slopes, abs=1e-5) and weights.sum() == pytest.approx(1)
    assert smooth_peak(np.array([5.0, 100, 100]))[0] == pytest.approx([0, 0.5, 0.5])
    assert smooth_peak(np.array([97.0, 100]))[1] == pytest.approx(100)


@pytest.mark.parametrize("step_minutes", [60, 30])
def test_suppliers_and_the_rest_of_the_zone_pay_by_their_load_at_the_peak(step_minutes):
    lse = {"kind": "lse", "policy": "spot", "capacity_price": 6.2, "other_load_share": 0.1}
    simulation = made(more={"lse": lse}, values={"time__step_minutes": step_minutes}).start()
    results, retailer = simulation.finish(), simulation.model.by_name["retailer"]
    assert results.metrics["retailer.capacity_cost"] == pytest.approx(100 * PER_MW)
    assert results.metrics["lse.capacity_cost"] == pytest.approx(500 * PER_MW)
    rest = results.ledger.query("payer == 'rest_of_zone' and kind == 'capacity'").amount.sum()
    assert rest == pytest.approx(4400 * PER_MW)
    cost = retailer.capacity_cost_per_mw()
    assert set(retailer.clock.times[cost > 0].floor("h")) == {PEAK}
    assert cost @ series(results, "homes", "mw") == pytest.approx(100 * PER_MW)
    assert retailer.balance().excess.sum() * 0.96 == pytest.approx(
        results.metrics["retailer.profit_above_margin"]
    )
    assert_results_follow_from_trades(results)


def test_the_peak_is_the_whole_areas():
    assert made(data(system=True)).run().metrics["retailer.capacity_tag_mw"] == pytest.approx(40)  # at noon


@pytest.mark.parametrize(("elasticity", "share"), [(0, 1), (2, 1), (2, 0.25)])
def test_a_higher_peak_costs_the_area_under_the_price_curve_and_the_rest_is_rent(elasticity, share):
    def metrics(mw, price):
        centre = {"centre": {"kind": SteadyLoad, "ahead_mw": mw, "actual_mw": mw}}
        keys = {"capacity_price": price, "capacity_elasticity": elasticity}
        return made(more=centre, values={"market__zone_share": share}, **keys).run().metrics

    new, old, free = metrics(500, 6.2), metrics(0, 6.2), 500 * 240 * 40
    prices = (1 + (np.arange(500) + 0.5) * share / 5000) ** elasticity
    assert old["welfare"] - new["welfare"] - free == pytest.approx(PER_MW * prices.sum(), rel=1e-6)
    factor = (1 + 0.1 * share) ** elasticity
    assert new["retailer.capacity_cost"] == pytest.approx(factor * 100 * PER_MW)
    assert new["rest_of_zone.cost"] - old["rest_of_zone.cost"] == pytest.approx((factor - 1) * 4900 * PER_MW)


def test_tariffs_recover_it_as_they_go_and_each_year_has_its_own_peak():
    prices = [6.2] * 6 + [3.1] * 6
    lse = {"kind": "lse", "policy": "spot", "capacity_price": prices, "markup": 0}
    frame = data("2024-06-01")
    others = {"lse": lse, "lse_homes": {"kind": ExportingHomes, "supplier": "lse"}}
    results = made(frame, others, "2024-07-31", tariff="flat", capacity_price=prices).run()
    assert results.metrics["retailer.margin_share"] == pytest.approx(0.04, abs=0.015)
    assert series(results, "lse", "tariff_per_mwh")[0] == pytest.approx(
        75 + 52_800 / (335 * 24)
    )  # to 30 June
    late = made(frame, start="2024-07-01", end="2025-07-10", tariff="flat").start()
    late.finish()
    cost = late.model.by_name["retailer"].capacity_cost_per_mw()
    assert [cost[:8760].sum(), cost[8760:].sum()] == pytest.approx([12 * 6200, PER_MW])


def test_a_dynamic_tariff_prices_a_peak_that_it_foresees_and_no_other():
    def prices(frame, forecaster):
        return series(
            made(frame, tariff="dynamic", forecaster=forecaster).run(), "retailer", "tariff_per_mwh"
        )

    foreseen, hour = prices(data(), "perfect"), 7 * 24 + 18
    assert foreseen.argmax() == hour and foreseen[hour] > 5 * np.median(foreseen)
    flat = data().assign(load=4000.0, da_load=4000.0)
    assert prices(data(), "recent")[: 9 * 24] == pytest.approx(prices(flat, "recent")[: 9 * 24])


def test_the_chances_of_a_peak_are_its_frequencies_in_random_years():
    rng = np.random.default_rng(0)
    day, rest = rng.normal(100, 5, 200_000), rng.normal(104, 0.07 * 104, 200_000)
    winner = np.argmax([day, rest, np.full_like(day, 101)], axis=0)
    chances = peak_chances(100, 5, 101, np.full(240, 104.0), 240, 0.0)
    assert chances == pytest.approx(np.bincount(winner)[:2] / len(day), abs=0.005)


def test_days_that_look_alike_share_one_peak():
    given = 0.0
    for left in range(30, -1, -1):
        given += peak_chances(100, 5, 100, np.full(720, 100.0), 24 * left, given)[0]
    assert given == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("year", [2012, 2019])
@pytest.mark.slow
def test_in_a_real_year_the_chances_add_up_to_one_and_the_margin_is_earned(shared, year):
    files = [str(shared(f"data/isone/{each}_smd_hourly_CT.csv")) for each in (year - 1, year)]
    shop = {"kind": "retailer", "capacity_price": 7.03, "supply_cost": 20, "purchase": "expected_demand"}
    agents = {"shop": shop, "homes": homes(count=8)}
    simulation = scenario(agents, f"{year}-01-01", f"{year}-12-31", data__files=files).start()
    results = simulation.finish()
    assert simulation.model.by_name["shop"].capacity.chances.sum() == pytest.approx(1, abs=0.25)
    assert results.metrics["shop.margin_share"] == pytest.approx(0.04, abs=0.01)
    assert series(results, "shop", "tariff_per_mwh").min() > 0


@pytest.mark.parametrize("tariff", ["dynamic", "critical_peak", "day_ahead"])
def test_a_run_resumes_with_its_account(tmp_path, tariff):
    chosen = scenario(
        {"shop": {"kind": "retailer", "tariff": tariff, "capacity_price": 7}, "homes": homes(count=50)},
        end="2025-07-05",
    )
    unbroken, resumed = chosen.start(), chosen.start()
    for _ in range(72):
        unbroken.model.step()
    Checkpoints(unbroken.model, tmp_path / "kept", "key", every_seconds=0).at_midnight()
    Checkpoints(resumed.model, tmp_path / "kept", "key", every_seconds=0).resume()
    assert resumed.model.record.interval == 72
    assert resumed.finish().metrics == unbroken.finish().metrics
