"""The publishers' own files, against values worked out without this reader."""

import json

import numpy as np
import pandas as pd
import pytest

from support.market_files import noted, read


@pytest.mark.parametrize(
    "publisher",
    ["isone", "pjm", "nyiso", "ercot", "caiso", "entsoe", "nordpool", "energinet", "smard", "aemo"],
)
def test_expected_counts_means_and_values(shared, publisher):
    cases = json.loads(shared("data/expected.json").read_text())
    cases = [case for case in cases if case["files"][0].startswith(publisher)]
    assert cases
    for case in cases:
        series = read(*(shared(f"data/{file}") for file in case["files"]), zone=case["zone"]).table[
            case["column"]
        ]
        assert series.count() == case["hours"]
        assert series.mean() == pytest.approx(case["mean"], abs=1e-4)
        for time, value in case["values"].items():
            assert series[pd.Timestamp(time)] == pytest.approx(value, abs=1e-4)


def test_five_minute_prices_average_to_the_published_hourly_ones(shared):
    fine, published = (
        read(shared(f"data/nyiso/20241103{kind}_zone.csv"), zone="WEST").table
        for kind in ("realtime", "rtlbmp")
    )
    pd.testing.assert_frame_equal(fine, published, rtol=0, atol=0.00501)


def test_two_publishers_agree_on_every_finnish_hour(shared):
    exchange = read(shared("data/nordpool/elspot-prices_2017_hourly_eur.csv"), zone="FI")
    platform = read(shared("data/entsoe/Day-ahead Prices_201701010000-201801010000.csv"))
    pd.testing.assert_frame_equal(exchange.table, platform.table)


def test_the_up_and_down_rule_gives_the_published_imbalance_price(shared):
    regulating, spot = (
        shared(f"data/energinet/{name}.csv") for name in ("RegulatingBalancePowerdata", "Elspotprices")
    )
    both_ways = pd.read_csv(regulating, sep=";", decimal=",").filter(regex="Hour|Area|Price(Up|Down)EUR")
    ours, published = read(spot, frame=both_ways).table.rt_price.dropna(), read(regulating).table.rt_price
    assert np.isclose(ours, published, atol=0.02).mean() > 0.95


def test_one_zone_serves_files_that_name_it_and_files_that_do_not(shared):
    files = (
        "2012_smd_hourly_CT.csv",
        "iso-ne-hourly-wind-2011-2018.csv",
        "iso-ne-hourly-solar-2011-2018.csv",
    )
    data = read(*(shared(f"data/isone/{name}") for name in files), zone="ct")
    assert data.table.loc["2012-03-11 06:00Z", "wind"] == 128.288
    assert data.table.loc["2012-06-01 05:00Z", "solar"] == 0
    assert data.table.loc["2012-01-01 05:00Z", "temperature"] == pytest.approx(0)


def test_dispatch_prices_are_weighted_by_how_long_each_held(shared):
    file = shared("data/ercot/rtm_LMP_HB_NORTH.parquet")
    runs = pd.read_parquet(file).query("'2024-11-02T23' < SCEDTimestamp < '2024-11-03T04'")
    times = pd.DatetimeIndex(runs.SCEDTimestamp).tz_localize(
        "America/Chicago", ambiguous=~runs.repeatHourFlag.to_numpy()
    )
    each_second = pd.Series(runs.LMP.to_numpy(), times.tz_convert("UTC")).sort_index().resample("s").ffill()
    hours = slice("2024-11-03 05:00Z", "2024-11-03 08:00Z")
    np.testing.assert_allclose(read(file).table.rt_price[hours], each_second.resample("h").mean()[hours])


def test_a_false_zero_load_is_missing(shared):
    data = read(shared("data/pjm/hrl_load_metered.csv"))
    assert data.table.load.isna().sum() == 1
    assert noted(data, "0 at 2026-03-08 06:00 UTC")


def test_new_englands_workbook_gives_the_systems_load_beside_the_zones(shared):
    file = shared("data/isone/2019_smd_hourly.xlsx")
    data, sheet = read(file, zone="ct"), pd.read_excel(file, "ISO NE CA", engine="calamine")
    np.testing.assert_array_equal(data.table.system_load, sheet.System_Load)
    np.testing.assert_array_equal(data.table.load, pd.read_excel(file, "CT", engine="calamine").RT_Demand)
    alone = read(shared("data/isone/2019_smd_hourly_CT.csv"))
    assert (data.zone, data.publisher) == (alone.zone, alone.publisher) == ("CT", "ISO New England SMD")
    assert "system_load" not in alone.table
