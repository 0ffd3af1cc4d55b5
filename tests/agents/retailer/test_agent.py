"""The retailer in a small market, judged from the run's tables."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from support.accounts import assert_results_follow_from_trades
from twosettle.agents.retailer import Purchase, Tariff
from twosettle.market.errors import InputError, PolicyError
from twosettle.scenarios import load

TARIFFS = ["flat", "time_of_use", "markup", "pass_through", "dynamic"]
SMALL = {
    "time.start": "2025-07-01",
    "time.end": "2025-07-14",
    "agents.homes.count": 100,
    "agents.homes.weight": 2000,
    "agents.homes.cooling_share": 1.0,
    "agents.homes.heat_pump_share": 0.25,
    "agents.retailer.forecaster": "recent",
}


def run(values=(), data=None, **retailer):
    keys = {f"agents.retailer.{key}": value for key, value in retailer.items()}
    return load("herding", SMALL | dict(values) | keys, data=data).run()


def series(results, name):
    table = results.tables["series"]
    return table[(table.agent == "retailer") & (table.name == name)].value.to_numpy()


def position(results):
    return results.positions[results.positions.agent == "retailer"]


@cache
def repeating_days(first="2025-05-01", last="2025-09-30"):
    """Every day is the same, so every forecast is right. Real time is 3 costlier, give or take 10."""
    time = pd.date_range(first, f"{last} 23:00", freq="h", tz="America/New_York")
    wave = np.sin((time.hour.to_numpy() - 9) * np.pi / 12)
    price, load_mw = 40 + 20 * wave, 4000 + 800 * wave
    columns = {"da_price": price, "rt_price": price + 3 + 10 * (-1.0) ** time.day_of_year.to_numpy()}
    columns |= {"load": load_mw, "da_load": load_mw, "temperature": 26 + 5 * wave}
    return pd.DataFrame({"time": time, **columns})


def steady(values=(), **retailer):
    quiet = {"market.impact": 0, "agents.homes.fixed_load_noise": 0, "agents.homes.thermal_noise_c": 0}
    return run(quiet | dict(values), repeating_days(), **retailer)


@pytest.mark.parametrize("name", TARIFFS)
def test_with_right_forecasts_every_tariff_earns_its_margin_without_a_true_up(name):
    # The monthly tariffs have sales of their own to go by only from their second month.
    start = "2025-06-03" if name in ("flat", "time_of_use") else "2025-06-30"
    tariff = {"name": name, "margin": 0.1, "true_up_days": 0}
    results = steady({"time.start": start}, tariff=tariff)
    ledger = results.ledger[results.ledger.time >= "2025-07-01 04:00Z"]
    received, paid = (ledger[ledger[side] == "retailer"] for side in ("payee", "payer"))
    revenue = received[received.kind == "retail"].amount.sum() - paid[paid.kind == "delivery"].amount.sum()
    assert (received.amount.sum() - paid.amount.sum()) / revenue == pytest.approx(0.1, abs=0.003)
    metrics = results.metrics
    assert metrics["retailer.margin_share"] == pytest.approx(
        metrics["retailer.profit"] / metrics["retailer.energy_revenue"]
    )


def test_the_true_up_recovers_what_a_wrong_forecast_loses():
    data = repeating_days().copy()
    data.loc[data.time >= "2025-07-01", ["da_price", "rt_price"]] += 30
    never, soon = (
        run(
            {"market.impact": 0},
            data,
            tariff={"name": "markup", "true_up_days": days},
            forecaster="yesterday",
        )
        for days in (0, 3)
    )
    owed = never.metrics["retailer.profit"] - 0.04 * never.metrics["retailer.energy_revenue"]
    assert never.metrics["retailer.profit_above_margin"] == pytest.approx(owed)
    assert never.metrics["retailer.margin_share"] < 0.025
    assert soon.metrics["retailer.margin_share"] == pytest.approx(0.04, abs=0.002)


@pytest.mark.parametrize("name", ["flat", "markup", "dynamic"])
def test_the_homes_do_what_the_leader_predicts(name):
    bought = position(steady(tariff=name))[24:-1]
    assert bought.da_mwh.to_numpy() == pytest.approx(bought.actual_mwh.to_numpy(), rel=0.01)


def test_a_sample_predicts_many_noisy_homes():
    bought = position(run({"agents.homes.count": 4000, "agents.homes.weight": 50}, repeating_days()))[24:]
    assert (bought.da_mwh - bought.actual_mwh).abs().mean() < 0.04 * bought.actual_mwh.mean()


@pytest.mark.parametrize("name", TARIFFS)
def test_billed_prices_stay_within_the_limits(name):
    prices = series(steady(tariff={"name": name, "price_floor": 70, "price_cap": 85}), "tariff_per_mwh")
    assert prices.min() >= 70 and prices.max() <= 85


def test_a_binding_cap_raises_the_other_hours_and_is_reported():
    results = steady(tariff={"name": "markup", "price_cap": 90, "true_up_days": 0})
    assert results.metrics["retailer.margin_share"] == pytest.approx(0.04, abs=0.003)
    assert "floor or cap" in str(results.summary["warnings"])


def test_time_of_use_has_its_peak_on_weekdays_and_changes_monthly():
    tariff = {"name": "time_of_use", "peak_start": 22, "peak_end": 2, "peak_ratio": 2}
    results = run({"time.start": "2025-06-23", "time.end": "2025-07-07"}, tariff=tariff)
    time = results.prices.time.dt.tz_convert("America/New_York").dt
    peak = time.hour.isin([22, 23, 0, 1]) & (time.day_of_week < 5)
    levels = (series(results, "tariff_per_mwh") / (1 + peak)).groupby(time.month)
    assert levels.std().max() < 1e-9
    assert levels.mean().nunique() == 2


def test_the_dynamic_markup_is_even_around_the_clock():
    results = steady(tariff={"name": "dynamic", "true_up_days": 0})
    markup = (series(results, "tariff_per_mwh") - results.prices.da_price.to_numpy() - 35)[24:]
    assert np.ptp(markup) < 0.25 * markup.mean()


def test_surplus_weight_and_floor_set_the_profit():
    def profit_per_mwh(**goal):
        results = steady(tariff={"name": "dynamic", **goal})
        return results.metrics["retailer.profit"] / position(results).actual_mwh.sum()

    assert profit_per_mwh(surplus_weight=1) == pytest.approx(0, abs=0.1)
    assert profit_per_mwh(surplus_weight=0.5) == pytest.approx(0.5 / 5 * 75, rel=0.1)
    assert profit_per_mwh(surplus_floor=-5) == pytest.approx(5, abs=0.1)


def test_a_price_taker_herds_its_homes_and_a_price_maker_does_not():
    def swing(price_maker):
        values = {"agents.homes.weight": 14_000, "market.k_day_ahead": 1.27}
        tariff = {"name": "dynamic", "price_maker": price_maker}
        prices = run(values, repeating_days(), tariff=tariff, forecaster="yesterday").prices.da_price
        return np.abs(np.diff(prices.to_numpy().reshape(-1, 24)[-4:], axis=0)).max()

    assert swing(price_maker=True) < 1 < 5 < swing(price_maker=False)


def test_own_wind_is_used_first_and_never_sold():
    results = run(wind_mw=1500)
    homes, used, spilled = (series(results, name) for name in ("homes_mw", "wind_used_mw", "wind_spilled_mw"))
    wind = 1500 * results.tables["zone"].input_wind.to_numpy()
    assert position(results).actual_mwh.to_numpy() == pytest.approx(np.maximum(homes - wind, 0))
    assert used + spilled == pytest.approx(wind)
    assert spilled.max() > 0


def extra_share(values=(), **purchase):
    """What it buys beyond the forecast, as a share of the forecast."""
    passive, active = (
        position(steady(values, tariff={"name": "flat"}, purchase=policy)).da_mwh.to_numpy()
        for policy in ("expected_demand", purchase)
    )
    return active / passive - 1


def test_mean_variance_follows_theorem_2_on_the_past_spread():
    assert extra_share(name="mean_variance").mean() == pytest.approx(5 / 2 * 3 / 10**2, rel=0.05)


def test_only_its_impact_or_its_limit_stops_a_risk_neutral_retailer():
    market = {"market.impact": 1, "market.k_day_ahead": 0, "market.k_real_time": 2, "time.end": "2025-07-01"}
    bold = {"name": "mean_variance", "risk_tolerance": 1e9, "position_limit": 3}
    assert extra_share(market, **bold, price_maker=False) == pytest.approx(3)
    passive, active = (
        position(steady(market, tariff="flat", purchase=each)) for each in ("expected_demand", bold)
    )
    day = repeating_days()[:24]
    slope = (2 * day.da_price / day.da_load).to_numpy()
    assert active.da_mwh.to_numpy() - passive.da_mwh.to_numpy() == pytest.approx(3 / (2 * slope), rel=0.07)


def test_floors_raise_the_purchase_by_their_multiples_of_the_prior_error():
    first_day = {"time.end": "2025-07-01"}
    for floor, multiple in (("cantelli", 19**0.5), ("chebyshev", 20**0.5)):
        extra = extra_share(first_day, name="mean_variance", shortage_floor=floor, shortage_probability=0.05)
        assert extra == pytest.approx(0.1 * multiple)


@pytest.mark.parametrize("name", ["mean_variance", "two_price", "kelly"])
def test_wealth_caps_the_purchase_and_the_breach_is_reported(name):
    results = steady(purchase={"name": name, "wealth": 5000, "position_limit": 0.25})
    assert (position(results).da_mwh.to_numpy() * results.prices.da_price).max() == pytest.approx(5000)
    assert "wealth did not cover" in str(results.summary["warnings"])


def test_two_price_stays_at_the_forecast_if_shortfalls_are_dear_and_leftovers_cheap():
    data = repeating_days().copy()
    hot = data.time.dt.day_of_year % 2 == 0
    data["temperature"] += np.where(hot, 3, -3)
    data["rt_price"] += np.where(data.time.dt.day_of_year % 4 < 2, 1, -1)
    late = {"time.end": "2025-07-25", "market.impact": 0, "agents.homes.policy": "thermostat"}
    passive, plain, two_price = (
        position(run(late, data, tariff="flat", purchase=name))
        .da_mwh.to_numpy()[-48:]
        .reshape(2, 24)[:, 12:18]
        for name in ("expected_demand", "mean_variance", "two_price")
    )
    assert (plain > 1.05 * passive).all()
    assert two_price == pytest.approx(passive)


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize(("start", "end"), [("2025-03-09", "2025-03-10"), ("2025-11-01", "2025-11-03")])
def test_clock_changes_and_short_steps_pass_the_audit(tariff, start, end):
    values = {"time.start": start, "time.end": end, "time.step_minutes": 15}
    results = run(values, tariff=tariff, purchase="two_price", wind_mw=100)
    assert_results_follow_from_trades(results)
    assert 20 < results.metrics["retailer.energy_price_per_mwh"] < 200


class EveningPeak(Tariff):
    adder: float = 50.0

    def prices(self, view):
        return self.at_margin(view, self.adder * (view.hour_of_day == 18))


class Sells(Purchase):
    def quantities(self, view):
        return -view.demand_mw


def test_a_users_tariff_earns_the_margin():
    results = steady(tariff=EveningPeak(true_up_days=0))
    assert np.ptp(series(results, "tariff_per_mwh")[-24:]) == pytest.approx(50)
    assert results.metrics["retailer.margin_share"] == pytest.approx(0.04, abs=0.003)


def test_a_purchase_below_zero_stops_the_run():
    with pytest.raises(PolicyError, match="cannot sell ahead"):
        run(purchase=Sells)


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ({"name": "dynamic", "surplus_weight": 1, "surplus_floor": -1}, "not both"),
        ({"name": "flat", "price_floor": 2000}, "above `price_cap`"),
        ({"name": "time_of_use", "peak_start": 0, "peak_end": 24}, "same time of day"),
    ],
)
def test_contradictory_keys_are_refused(tariff, message):
    with pytest.raises(InputError, match=message):
        run(tariff=tariff)
