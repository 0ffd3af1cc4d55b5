"""Data far from the defaults' scale is warned of."""

import numpy as np
import pandas as pd
import pytest

from twosettle.scenarios import load
from twosettle.scenarios.config.scale_warnings import scale_warnings
from twosettle.scenarios.simulation import inputs_for


def chosen(price=40.0, temperature=10.0, days=1, **keys):
    times = pd.date_range(end="2024-01-31 23:00", periods=24 * days, freq="h", tz="UTC", name="time")
    frame = pd.DataFrame({"da_price": price, "temperature": temperature}, times)
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return load("new-england", {"time.start": "2024-01-31"} | keys, data=frame)


def warned(**keys):
    scenario = chosen(**keys)
    return scale_warnings(scenario.settings, inputs_for(scenario.settings, scenario.frame))


@pytest.mark.parametrize(
    "keys",
    [{}, {"data__currency": "EUR"}, {"price": 90, "days": 29}, {"price": 90, "priors__price": 80}],
)
def test_ordinary_data_is_not_warned_of(keys):
    assert warned(**keys) == []


def test_another_currency_names_the_amounts_that_are_still_in_dollars():
    (warning,) = warned(data__currency="SEK", agents__homes__monthly_charge=110)
    keys = warning.removesuffix(".").partition("; set ")[2].split(", ")
    assert {"agents.lse_homes.monthly_charge", "agents.retailer.tariff.price_cap", "priors.price"} < set(keys)
    assert not {"agents.homes.monthly_charge", "agents.homes.count", "data.currency"} & set(keys)


@pytest.mark.parametrize("price", [0.04, 280])
def test_prices_far_from_the_defaults_are_warned_of_however_long_the_past(price):
    (warning,) = warned(price=price, days=29)
    assert f"averages {price:.2f} USD/MWh" in warning and "agents.homes.delivery_per_kwh" in warning


def test_a_winter_in_fahrenheit_is_warned_of():
    (warning,) = warned(temperature=np.linspace(10, 50, 24))
    assert "--unit temperature=F" in warning


def test_a_run_whose_yearly_plans_rest_on_a_wrong_prior_says_so():
    results = chosen(price=90, agents__homes__count=20, agents__lse_homes__count=20).run()
    assert "averages 90.00 USD/MWh" in results.summary["warnings"][0]
    assert "Set priors.price" in results.summary["warnings"][0]
