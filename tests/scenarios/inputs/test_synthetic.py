import numpy as np
import pandas as pd
import pytest

from twosettle.market.clearing.historical.slopes import fit_day_ahead, fit_real_time
from twosettle.scenarios.data import DataSettings, read_market_data
from twosettle.scenarios.inputs.synthetic import synthetic_table

NEW_YORK = "America/New_York"
# Connecticut in 2012, and how far a synthetic year may be from it.
TARGETS = {
    "day-ahead mean": (36.8, 0.3),
    "day-ahead s.d.": (16.8, 0.3),
    "real-time mean": (36.9, 0.3),
    "real-time s.d.": (24.3, 0.3),
    "real-time 1st percentile": (9.9, 0.2),
    "real-time 99th percentile": (150, 1),
    "spread s.d.": (18.0, 0.1),
    "spread lag-1": (0.60, 0.02),
    "load mean": (3519, 1),
    "imbalance s.d.": (188, 1),
    "imbalance lag-1": (0.95, 0.015),
    "k day-ahead": (1.27, 0.02),
    "k real time": (2.05, 0.05),
}


def year(seed, timezone=NEW_YORK, number=2025):
    local = pd.date_range(str(number), str(number + 1), freq="h", tz=timezone, inclusive="left")
    return synthetic_table(local.tz_convert("UTC"), timezone, seed).tz_convert(timezone)


def statistics(table):
    da, rt, da_load, load = (table[name] for name in ("da_price", "rt_price", "da_load", "load"))
    spread, imbalance = rt - da, load - da_load
    values = [da.mean(), da.std(), rt.mean(), rt.std(), *rt.quantile([0.01, 0.99])]
    values += [spread.std(), spread.autocorr(), load.mean(), imbalance.std(), imbalance.autocorr()]
    values.append(fit_day_ahead(da.to_numpy(), da_load.to_numpy(), table.index.day_of_year.to_numpy()))
    values.append(fit_real_time(*(series.to_numpy() for series in (da, rt, da_load, load))))
    return dict(zip(TARGETS, values, strict=True))


def misses(table):
    found = statistics(table)
    return {
        name: found[name] for name, (due, slack) in TARGETS.items() if not abs(found[name] - due) <= slack
    }


@pytest.mark.parametrize("seed", range(12))
def test_every_seed_has_connecticuts_statistics(seed):
    assert not misses(year(seed, number=2020 + seed))


def test_the_targets_are_those_of_the_real_year(shared):
    real = read_market_data(DataSettings(files=[shared("data/isone/2012_smd_hourly_CT.csv")]))
    assert not misses(real.table.tz_convert(NEW_YORK))


def test_weather_drives_load_and_prices():
    table = year(0)
    daily = table.resample("D").mean()
    hot, mild, cold = (
        daily.query("temperature > 25"),
        daily.query("10 < temperature < 16"),
        daily.query("temperature < 0"),
    )
    assert hot["load"].mean() > cold["load"].mean() > 1.1 * mild["load"].mean()
    summer = daily.loc["2025-06":"2025-08"].diff()  # from day to day, since fuel prices wander
    assert summer["temperature"].corr(summer["da_price"]) > 0.3  # 0.54 in the real year
    assert -25 < table["temperature"].min() < -7 and 31 < table["temperature"].max() < 42
    assert table["wind"].between(0, 1000).all() and 250 < table["wind"].mean() < 350
    assert (table["solar"].between_time("22:00", "03:00") == 0).all() and 120 < table["solar"].mean() < 170


@pytest.mark.parametrize(
    ("timezone", "summer"), [("Europe/Helsinki", 7), ("Australia/Sydney", 1), ("America/Sao_Paulo", 1)]
)
def test_summer_follows_the_hemisphere(timezone, summer):
    table = year(0, timezone)
    months = table.groupby(table.index.month).mean()
    assert months.loc[summer, "temperature"] > months.loc[8 - summer, "temperature"] + 15
    assert months.loc[summer, "solar"] > 2 * months.loc[8 - summer, "solar"]
    assert table["solar"].groupby(table.index.hour).mean().idxmax() in (11, 12, 13)


def test_seeds_differ_and_years_join_without_a_jump():
    assert not np.allclose(year(0)["rt_price"], year(1)["rt_price"])
    for seed in range(5):
        assert abs(year(seed, number=2024)["temperature"].iloc[-1] - year(seed)["temperature"].iloc[0]) < 2.5
