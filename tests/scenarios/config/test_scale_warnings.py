"""Data that scaled defaults still do not fit is warned of."""

import numpy as np
import pandas as pd
import pytest

from twosettle.scenarios import load
from twosettle.scenarios.config.resolution import resolve
from twosettle.scenarios.config.scale_warnings import scale_warnings
from twosettle.scenarios.simulation import inputs_for


def chosen(price=40.0, temperature=10.0, days=1, **keys):
    times = pd.date_range(end="2024-01-31 23:00", periods=24 * days, freq="h", tz="UTC", name="time")
    frame = pd.DataFrame({"da_price": price, "temperature": temperature}, times)
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return load("new-england", {"time.start": "2024-01-31"} | keys, data=frame)


def warned(**keys):
    scenario = chosen(**keys)
    inputs = inputs_for(scenario.settings, scenario.frame)
    return scale_warnings(resolve(scenario.settings, inputs)[0], inputs)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"data__currency": "EUR"},
        {"price": 90},
        {"price": 6000, "data__currency": "JPY"},
        {"price": 58, "days": 200},
    ],
)
def test_ordinary_data_is_not_warned_of(keys):
    assert warned(**keys) == []


def test_defaults_held_at_the_size_of_dollars_in_another_currency_are_warned_of():
    (warning,) = warned(data__currency="SEK", market__kind="auction", zone__money_scale=1)
    assert "zone.money_scale" in warning


@pytest.mark.parametrize(("price", "shown"), [(0.04, "0.04 USD"), (6000, "6,000 USD")])
def test_prices_that_may_be_in_another_unit_or_currency_are_warned_of(price, shown):
    (warning,) = warned(price=price, days=29)
    assert shown in warning and "data.units" in warning


def test_a_winter_in_fahrenheit_is_warned_of():
    (warning,) = warned(temperature=np.linspace(10, 50, 24))
    assert "units={'temperature': 'F'}" in warning


def test_the_warning_gives_the_weight_that_the_prior_has():
    (warning,) = warned(price=58, days=74)
    assert "80 %" in warning


def test_a_run_whose_yearly_plans_rest_on_a_wrong_prior_says_so():
    results = chosen(price=58, agents__homes__count=20, agents__lse_homes__count=20).run()
    assert "58.00 USD/MWh" in results.summary["warnings"][0]
    assert "priors.price" in results.summary["warnings"][0]
