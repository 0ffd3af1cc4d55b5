import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from support.toys import SteadyLoad, scenario
from twosettle.market.bids import Curve
from twosettle.market.clearing.historical.slopes import fit_day_ahead, fit_real_time, slope
from twosettle.market.clearing.historical.supply_line import cross
from twosettle.market.errors import InputError


def test_prices_follow_the_stated_formula():
    results = scenario(
        {"plant": SteadyLoad()},
        market__k_day_ahead=1.5,
        market__k_real_time=3,
        market__impact=0.5,
        market__zone_share=0.4,
    ).run()
    zone = results.tables["zone"]
    per_mw = 0.4 * np.maximum(zone.input_da_price.abs(), 10) / zone.input_da_load
    np.testing.assert_allclose(results.prices.da_price, zone.input_da_price + 0.75 * per_mw * 100)
    np.testing.assert_allclose(
        results.prices.rt_price, zone.input_rt_price + per_mw * (0.75 * 100 + 1.5 * 20)
    )
    due = 100 * results.prices.da_price.sum() + 20 * results.prices.rt_price.sum()
    assert results.metrics["plant.profit"] == pytest.approx(-due)


@pytest.mark.parametrize("step", [30, 15, 5])
def test_a_constant_load_pays_the_same_at_any_step(step):
    days = {"start": "2025-03-08", "end": "2025-03-10"}
    hourly, finer = (
        scenario({"plant": SteadyLoad()}, time__step_minutes=m, **days).run() for m in (60, step)
    )
    assert len(finer.prices) == 71 * 60 // step
    assert finer.metrics["plant.profit"] == pytest.approx(hourly.metrics["plant.profit"], rel=1e-12)


@pytest.mark.parametrize(
    ("ahead_mw", "actual_mw", "impact", "share", "warned"),
    [
        (100, 120, 1, 1, False),
        (-2000, 0, 1, 1, True),
        (0, 2000, 1, 1, True),
        (0, 2000, 1, 0.2, False),
        (2000, 2000, 0, 1, False),
    ],
)
def test_a_move_far_along_the_line_is_warned_of(ahead_mw, actual_mw, impact, share, warned):
    agents = {"plant": SteadyLoad(ahead_mw=ahead_mw, actual_mw=actual_mw)}
    results = scenario(agents, end="2025-07-02", market__impact=impact, market__zone_share=share).run()
    assert (
        any("48 h" in text and "2025-07-01 00:00" in text for text in results.summary["warnings"]) == warned
    )


def test_a_slope_is_positive_at_negative_and_zero_prices():
    assert slope(2.0, np.array([-50.0, 0.0, 50.0]), np.full(3, 100.0), 10) == pytest.approx([1, 0.2, 1])


def test_the_fits_recover_known_slopes_whatever_fuel_does():
    rng, day = np.random.default_rng(0), np.repeat(np.arange(300), 24)
    season = rng.uniform(0.5, 2, 300)[day]
    da_load = 3000 * season * rng.uniform(0.7, 1.3, len(day))
    da = season**3 * 30 * (da_load / 3000) ** 1.4 * rng.lognormal(0, 0.05, len(day))
    load = da_load + rng.normal(50, 200, len(day))
    rt = da + 2.5 * np.maximum(da, 10) / da_load * (load - da_load) + rng.normal(3, 5, len(day))
    assert fit_day_ahead(da, da_load, day) == pytest.approx(1.4, abs=0.02)
    assert fit_real_time(da, rt, da_load, load) == pytest.approx(2.5, abs=0.02)


@pytest.mark.parametrize("level", [60, 10, 0, -15])
def test_the_fitted_slope_is_the_true_one_at_any_level_of_prices(level):
    times = pd.date_range("2025-07-01", periods=240, freq="h", tz="UTC")
    load = 3000 + 600 * np.sin(times.hour.to_numpy() * np.pi / 12 + 0.1)
    price = level + 0.03 * (load - 3000)
    frame = pd.DataFrame({"time": times, "da_price": price, "rt_price": price, "da_load": load, "load": load})
    prices = scenario({"plant": SteadyLoad()}, frame=frame, data__timezone="UTC").run().prices
    assert (prices.da_price - price).mean() == pytest.approx(0.03 * 100, rel=0.05)


def random_bid(rng):
    if rng.random() < 0.3:
        return float(rng.uniform(-20, 50))
    if rng.random() < 0.5:
        return Curve.steps(rng.integers(0, 6, 3) * 10.0, rng.uniform(-30, 30, 3))
    return Curve.through(np.sort(rng.uniform(-10, 60, 4)), -np.sort(rng.uniform(-40, 20, 4)))


@pytest.mark.parametrize("seed", range(60))
def test_curves_clear_where_a_root_finder_says(seed):
    rng = np.random.default_rng(seed)
    bids = [random_bid(rng) for _ in range(rng.integers(1, 5))]
    base, steepness = rng.uniform(0, 50), rng.choice([0, 0.1, 2])

    def gap(price):
        wanted = sum(np.interp(price, b.prices, b.mw) if isinstance(b, Curve) else b for b in bids)
        return base + steepness * (wanted - 10) - price

    price, mw = cross(base, steepness, 10, bids)
    assert price == pytest.approx(brentq(gap, -1e4, 1e4, xtol=1e-12), abs=1e-8)
    assert price == pytest.approx(base + steepness * (sum(mw) - 10))
    for bid, taken in zip(bids, mw, strict=True):
        if isinstance(bid, Curve):
            assert bid.between(price + 1e-7)[0] - 1e-9 <= taken <= bid.between(price - 1e-7)[1] + 1e-9
        else:
            assert taken == bid


@pytest.mark.parametrize(
    ("prices", "mw"), [([1, 2], [1, 2]), ([2, 1], [2, 1]), ([1, np.nan], [2, 1]), ([], [])]
)
def test_a_rising_or_broken_curve_is_refused(prices, mw):
    with pytest.raises(ValueError, match="curve"):
        Curve.through(prices, mw)


@pytest.mark.parametrize("key", ["impact", "k_day_ahead", "k_real_time", "slope_floor"])
def test_a_slope_that_would_overflow_is_refused_at_once(key):
    with pytest.raises(InputError, match=f"market.{key}"):
        scenario({"plant": SteadyLoad()}, **{f"market__{key}": 1e300})
