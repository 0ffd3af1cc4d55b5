"""The five agents together: what must hold of any run, and what makes the defaults believable."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

from support.accounts import assert_results_follow_from_trades
from twosettle.scenarios import load

FORTNIGHT = {"time.start": "2025-07-24", "time.end": "2025-08-06"}
FEW = {"agents.homes.count": 400, "agents.homes.weight": 600, "agents.lse_homes.count": 100}
SMALL = FORTNIGHT | FEW


def assert_same(first, second):
    assert first.tables.keys() == second.tables.keys()
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], check_exact=True, obj=name)


def moved(results):
    zone = results.tables["zone"]
    return [
        (results.prices[price] - zone[f"input_{price}"]).abs().mean() for price in ("da_price", "rt_price")
    ]


@pytest.fixture(scope="module")
def small():
    return load("new-england", SMALL).run()


def test_the_same_seed_gives_the_same_tables_and_another_does_not(small):
    assert_same(small, load("new-england", SMALL).run())
    assert not load("new-england", SMALL | {"seed": 1}).run().bills.equals(small.bills)


def test_the_resolved_scenario_gives_the_same_tables_in_any_order_of_agents(small, tmp_path):
    table = tomllib.loads(small.scenario_text)
    table["agents"] = dict(reversed(table["agents"].items()))
    (tmp_path / "again.toml").write_text(tomli_w.dumps(table), encoding="utf-8")
    assert_same(small, load(tmp_path / "again.toml").run())


def test_another_tariff_leaves_weather_wind_and_the_homes_draws_as_they_were(small):
    flat = load("new-england", SMALL | {"agents.retailer.tariff": "flat"}).run()
    inputs = ["input_temperature", "input_wind", "input_load"]
    assert flat.tables["zone"][inputs].equals(small.tables["zone"][inputs])
    traits = ["leakage", "discomfort_cost", "size", "heating"]
    assert flat.bills[traits].equals(small.bills[traits])
    # The thermostat twins take every one of the homes' draws, so their load would show any change.
    np.testing.assert_allclose(flat.positions.reference_mwh, small.positions.reference_mwh, rtol=1e-12)
    assert not np.allclose(flat.bills.bill, small.bills.bill)


def test_prices_move_and_more_so_with_more_homes(small):
    counts = (400, 1200)
    few, many = (
        small if count == 400 else load("new-england", SMALL | {"agents.homes.count": count}).run()
        for count in counts
    )
    assert all(0.05 < less < more for less, more in zip(moved(few), moved(many), strict=True))


def test_every_output_says_that_it_is_synthetic(small, tmp_path):
    small.save(tmp_path / "run")
    assert small.summary["synthetic"] is True
    assert "Synthetic" in (tmp_path / "run" / "scenario.toml").read_text(encoding="utf-8")
    for path in (tmp_path / "run").glob("*.parquet"):
        assert pd.read_parquet(path).attrs["synthetic"] is True


@pytest.mark.parametrize("step", [60, 15])
@pytest.mark.parametrize("cut", ["2025-07-29 00:00", "2025-08-01 00:00"])
def test_data_changed_after_a_date_changes_nothing_before_it(small, tmp_path, cut, step):
    data = (
        small.tables["zone"]
        .filter(regex="^time|input_(?!wind)")
        .rename(columns=lambda c: c.removeprefix("input_"))
    )
    data.to_csv(tmp_path / "data.csv", index=False)
    values = FEW | {"data.timezone": "America/New_York", "time.step_minutes": step, "time.end": "2025-08-03"}
    first = load("new-england", values, data=tmp_path / "data.csv").run()
    first.save(tmp_path / "run")

    cut = pd.Timestamp(cut, tz="America/New_York")
    later, rng = data.time >= cut, np.random.default_rng(0)
    for column in data.columns.drop("time"):
        data.loc[later, column] *= rng.uniform(1.1, 1.4, later.sum())
    data.to_csv(tmp_path / "data.csv", index=False)
    second = load(tmp_path / "run" / "scenario.toml").run()

    for name in ("prices", "positions", "ledger"):
        before, after = (results.tables[name] for results in (first, second))
        pd.testing.assert_frame_equal(before[before.time < cut], after[after.time < cut], check_exact=True)
        assert not before.equals(after)


class TestConnecticut:
    @pytest.fixture(scope="class")
    @staticmethod
    def file(shared):
        return shared("data/isone/2012_smd_hourly_CT.csv")

    def test_2012_is_whole_audited_and_believable(self, file):
        results = load(data=file).run()
        days = results.prices.time.dt.tz_convert("America/New_York").dt.date.value_counts()
        assert days.value_counts().to_dict() == {24: 364, 23: 1, 25: 1}
        assert len(results.prices) == 8784
        assert_results_follow_from_trades(results)
        assert list(results.summary["stand_ins"]) == ["wind"]
        market = tomllib.loads(results.scenario_text)["market"]
        assert (market["k_day_ahead"], market["k_real_time"]) == pytest.approx((1.27, 2.05), abs=0.01)
        assert_believable(results)

    def test_without_impact_prices_are_the_file_s(self, file):
        july = FEW | {"time.start": "2012-07-01", "time.end": "2012-07-31", "market.impact": 0}
        prices = load("new-england", july, data=file).run().prices
        rows = pd.read_csv(file).query("Date.str.startswith('2012-07')")
        assert prices.da_price.tolist() == pytest.approx(rows.DA_LMP.tolist(), rel=1e-15)
        assert prices.rt_price.tolist() == pytest.approx(rows.RT_LMP.tolist(), rel=1e-15)

    def test_passive_agents_give_history_back(self, file):
        assert max(moved(load("passive", FEW, data=file).run())) < 1e-9

    def test_2018_with_its_negative_prices_and_spikes_has_no_nan(self, shared):
        results = load("new-england", FEW, data=shared("data/isone/2018_smd_hourly_CT.csv")).run()
        assert results.prices.rt_price.min() < 0 and results.prices.rt_price.max() > 1000
        for name, table in results.tables.items():
            assert np.isfinite(table.select_dtypes("number")).all().all(), name
        assert np.isfinite(list(results.metrics.values())).all()


def test_the_synthetic_year_is_believable():
    assert_believable(load().run())


def test_passive_agents_leave_synthetic_prices_as_they_were():
    assert max(moved(load("passive", SMALL).run())) < 1e-9


def assert_believable(results):
    metrics, bills = results.metrics, results.bills
    for group in ("homes", "lse_homes"):
        assert 6000 < metrics[f"{group}.mean_kwh"] < 12_000
        assert 0.12 < metrics[f"{group}.price_per_kwh"] < 0.28
    assert bills.coldest_c.min() > 15 and bills.warmest_c.max() < 30
    assert 0.01 < metrics["retailer.profit"] / metrics["retailer.energy_revenue"] < 0.07
    peaks = results.positions.query("agent in @results.summary['agents']").groupby("agent").actual_mwh.max()
    assert (peaks < 0.25 * metrics["peak_load_mw"]).all()


def test_an_energy_load_s_full_cost_counts_what_it_left_untaken():
    keys = {"agents.energy_load.shortfall_cost": 20, "agents.energy_load.shortfall_cost_growth": 0}
    metrics = load("new-england", SMALL | keys).run().metrics
    untaken = metrics["energy_load.shortfall_mwh"]
    assert untaken > 100
    assert metrics["energy_load.full_cost"] == pytest.approx(metrics["energy_load.cost"] + 20 * untaken)
