"""Prices move by the agents' share of the whole price area, not of their zone."""

import numpy as np
import pandas as pd
import pytest

from support.toys import SteadyLoad, scenario
from twosettle.scenarios import load

HUNDRED_MW = {"plant": SteadyLoad(ahead_mw=100, actual_mw=100)}


def moves(results):
    zone = results.tables["zone"]
    return np.array([results.prices[name] - zone[f"input_{name}"] for name in ("da_price", "rt_price")])


def area(days=20):
    """Each MW of the area adds 0.004 to the price. The zone is a quarter of it, and swings twice as much."""
    times = pd.date_range("2025-07-01", periods=24 * days, freq="h", tz="UTC")
    wave = np.sin(times.hour.to_numpy() * np.pi / 12 + 0.1)
    system, zone = 12000 * (1 + 0.05 * wave), 3000 * (1 + 0.1 * wave)
    columns = {"da_price": 0.004 * system - 8, "da_load": zone, "load": zone, "system_load": system}
    return pd.DataFrame({"time": times} | columns)


def run(frame, **values):
    return scenario(HUNDRED_MW, None, None, frame, data__timezone="UTC", **values).run()


def test_the_slope_is_the_areas():
    assert moves(run(area()))[0].mean() == pytest.approx(0.4, rel=0.01)


def test_gaps_and_a_shorter_span_of_the_areas_load_cut_nothing():
    frame = area()
    frame.loc[:47, "system_load"] = frame.loc[96:143, "system_load"] = frame.loc[384:, "system_load"] = np.nan
    results = run(frame)
    assert len(results.prices) == 480 and moves(results)[0].mean() == pytest.approx(0.4, rel=0.01)
    assert any("system_load" in note and "192" in note for note in results.summary["notes"])


@pytest.mark.parametrize("system_mw", [None, 12.0])
def test_without_a_usable_area_the_zone_is_the_area_and_the_run_says_so(system_mw):
    frame = area().drop(columns="system_load")
    results = run(frame if system_mw is None else frame.assign(system_load=system_mw))
    assert moves(results)[0].mean() == pytest.approx(100 * 0.004 * 600 / 300, rel=0.02)
    assert any("market.zone_share" in note and "whole" in note for note in results.summary["notes"])


def test_a_given_share_of_one_ignores_the_area():
    alone = run(area().drop(columns="system_load"))
    assert run(area(), market__zone_share=1).prices.equals(alone.prices)


def test_both_slopes_of_the_synthetic_year_are_connecticuts_share():
    whole, default = (
        moves(scenario({"plant": SteadyLoad()}, end="2025-07-01", **keys).run())
        for keys in ({"market__zone_share": 1}, {})
    )
    np.testing.assert_allclose(default, 0.242 * whole)


@pytest.mark.parametrize(("zone", "share"), [("CT", 0.242), ("NEMASSBOST", 0.2), ("VT", 0.047)])
def test_new_englands_zones_are_known(tmp_path, zone, share):
    rows = [f"2019-01-01,{hour},3000,3000,30,31" for hour in range(1, 25)]
    file = tmp_path / f"2019_smd_hourly_{zone}.csv"
    file.write_text("\n".join(["Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,RT_LMP", *rows]))
    assert scenario(HUNDRED_MW, None, None, data__files=file).start().settings.market.zone_share == share


@pytest.mark.parametrize(("zone", "within"), [("CT", 0.02), ("ME", 0.1)])
def test_in_the_workbook_a_hundred_megawatts_are_worth_what_they_are_to_new_england(shared, zone, within):
    file = shared("data/isone/2019_smd_hourly.xlsx")
    results = scenario(HUNDRED_MW, None, None, data__files=file, data__zone=zone).run()
    assert moves(results)[0].mean() == pytest.approx(0.47, rel=within)


def bundled(name, counts, values=()):
    """A summer month, with fewer homes of more weight."""
    agents, keys = load(name).settings.agents, {"time.start": "2025-07-01", "time.end": "2025-07-31"}
    for group, count in counts.items():
        keys[f"agents.{group}.count"] = count
        keys[f"agents.{group}.weight"] = agents[group].count * agents[group].weight / count
    simulation = load(name, keys | dict(values)).start()
    results = simulation.finish()
    assert simulation.settings.market.zone_share == 1
    assert results.positions["reference_mwh"].sum() > results.tables["zone"]["input_load"].sum() / 2
    return results


def test_the_five_agents_are_most_of_the_bundled_area_and_stay_on_its_line():
    assert bundled("price-area", {"homes": 64, "lse_homes": 32}).summary["warnings"] == []


def test_in_herding_only_the_price_taker_makes_prices_swing():
    flat, taker, maker = (
        bundled("herding", {"homes": 64}, {"agents.retailer.tariff": tariff}).prices["da_price"].diff().std()
        for tariff in ("flat", {"price_maker": False}, {"price_maker": True})
    )
    assert taker > 1.5 * flat and maker < 1.1 * flat
