"""Defaults in money follow the data's currency and level."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
import tomli_w

from twosettle.scenarios import load
from twosettle.scenarios.config.resolution import resolve
from twosettle.scenarios.inputs.synthetic import synthetic_table
from twosettle.scenarios.simulation import inputs_for
from twosettle.scenarios.sweep.worker_inputs import Packer

ZONE = "America/New_York"
SMALL = {"agents.homes.count": 24, "agents.homes.weight": 9000, "agents.lse_homes.count": 16}


def in_currency(currency, factor, name="new-england", values=()):
    frame = synthetic_table(pd.date_range("2025-06-15 04:00", periods=24 * 18, freq="h", tz="UTC"), ZONE, 0)
    frame[["da_price", "rt_price"]] *= factor
    frame.loc["2025-07-01 06:00":"2025-07-01 15:00", "da_price"] = 0.0  # so that the floors count
    keys = {"data.currency": currency, "data.timezone": ZONE, "time.start": "2025-06-30"}
    return load(name, SMALL | keys | dict(values), data=frame.rename_axis("time"))


@cache
def in_yen():
    return in_currency("JPY", 150).run()


def resolved(scenario):
    return resolve(scenario.settings, inputs_for(scenario.settings, scenario.frame))[0]


def assert_same_but_for_money(results, others, factor):
    for column in ("da_mwh", "actual_mwh"):
        np.testing.assert_allclose(others.positions[column], results.positions[column], 1e-4, 1e-3)
    np.testing.assert_allclose(others.bills["bill"], factor * results.bills["bill"], 1e-5)
    assert others.metrics["welfare"] == pytest.approx(factor * results.metrics["welfare"], rel=1e-6)


def test_the_same_prices_in_yen_give_the_same_quantities():
    assert_same_but_for_money(in_currency("USD", 1).run(), in_yen(), 150)
    assert tomllib.loads(in_yen().scenario_text)["agents"]["retailer"]["tariff"]["price_cap"] == 150_000


def test_so_they_do_with_rival_price_makers_at_another_level():
    values = {"agents.retailer.tariff": "dynamic"}
    dollars, won = (in_currency(*money, "competition", values).run() for money in (("USD", 3), ("KRW", 4200)))
    assert_same_but_for_money(dollars, won, 1400)


def test_a_stored_run_and_a_worker_scale_once(tmp_path):
    in_yen().save(tmp_path / "run")
    assert load(tmp_path / "run").run().ledger.equals(in_yen().ledger)
    scenario = in_currency("JPY", 150)
    with Packer().pack(scenario)[1].started(scenario.settings, 0) as simulation:
        assert simulation.finish().ledger.equals(in_yen().ledger)


def test_a_record_of_format_1_is_not_scaled_and_is_its_whole_area(tmp_path):
    table = tomllib.loads(in_yen().scenario_text) | {"format_version": 1}
    del table["zone"]["money_scale"], table["market"]["zone_share"], table["priors"], table["data"]
    (tmp_path / "old.toml").write_text(tomli_w.dumps(table))
    settings = resolved(load(tmp_path / "old.toml", {"data.currency": "JPY", "market.impact": 1}))
    assert (settings.zone.money_scale, settings.market.zone_share) == (1, 1)
    frame = in_currency("JPY", 150).frame
    assert resolved(load(tmp_path / "old.toml", {"data.timezone": ZONE}, data=frame)).priors.price == 40


def test_a_given_amount_stays_even_if_it_is_the_default():
    settings = resolved(in_currency("JPY", 150, values={"agents.homes.monthly_charge": 10}))
    assert [settings.agents[name].monthly_charge for name in ("homes", "lse_homes")] == [10, 1500]


def priced(prices, **keys):
    """A price for each day from 1 January 2023."""
    times = pd.date_range("2023-01-01", periods=24 * len(prices), freq="h", tz="UTC", name="time")
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return resolved(load("passive", keys, data=pd.DataFrame({"da_price": np.repeat(prices, 24)}, times)))


@pytest.mark.parametrize(
    ("price", "keys", "scale"),
    [
        (25, {}, 1),
        (55, {"data__currency": "EUR"}, 1),
        (80, {}, 2),
        (-80, {}, 2),
        (0, {}, 1),
        (5000, {"data__currency": "JPY"}, 150),
        (12000, {"data__currency": "JPY"}, 300),
        (5000, {"data__currency": "XYZ"}, 120),
        (80, {"zone__money_scale": 3}, 3),
        (80, {"market__kind": "auction"}, 1),
        (80, {"market__kind": "auction", "data__currency": "KRW"}, 1400),
    ],
)
def test_the_scale_follows_currency_and_level(price, keys, scale):
    settings = priced([float(price)], **keys)
    assert (settings.zone.money_scale, settings.priors.price) == (scale, 40 * scale)


def test_a_short_run_in_a_cold_spell_is_not_an_expensive_market():
    assert priced([200.0] * 10 + [35.0] * 355, time__end="2023-01-05").zone.money_scale == 1


def test_with_a_year_before_the_start_no_later_price_counts():
    assert priced([80.0] * 365 + [9000.0] * 5, time__start="2024-01-01").zone.money_scale == 2


@pytest.mark.parametrize("year", [2004, 2011, 2012, 2018, 2019])
def test_connecticut_keeps_the_defaults(shared, year):
    scenario = load(
        "passive", {"time.end": f"{year}-01-07"}, data=shared(f"data/isone/{year}_smd_hourly_CT.csv")
    )
    assert resolved(scenario).zone.money_scale == 1


@pytest.mark.parametrize(
    ("file", "mean"), [("energinet/Elspotprices.csv", 76.9), ("aemo/PRICE_AND_DEMAND_202606_QLD1.csv", 71.4)]
)
def test_the_prior_is_near_the_danish_and_australian_prices(shared, file, mean):
    assert resolved(load("passive", data=shared(f"data/{file}"))).priors.price == pytest.approx(
        mean, rel=0.03
    )
