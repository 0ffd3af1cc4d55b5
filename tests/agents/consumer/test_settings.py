import re

import pytest

from support.toys import PriceList, homes, scenario
from twosettle.agents.consumer.settings import ConsumerSettings
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

NUMBERS = [key for key, field in ConsumerSettings.model_fields.items() if "float" in str(field.annotation)]


def group(**keys):
    return checked(ConsumerSettings, {"supplier": "shop"} | keys)


@pytest.mark.parametrize("value", [1e300, -1e300])
@pytest.mark.parametrize("key", [*NUMBERS, "count"])
def test_an_absurd_size_is_refused_by_its_key(key, value):
    given = {"daily_shape": [value] * 24, "count": int(value)}.get(key, value)
    with pytest.raises(InputError, match=key):
        group(**{key: given})


@pytest.mark.parametrize("key", ["weight", "leakage", "degrees_per_kwh", "discomfort_cost"])
def test_a_divisor_next_to_zero_is_refused(key):
    with pytest.raises(InputError, match=key):
        group(**{key: 1e-300})


@pytest.mark.parametrize(
    ("key", "fahrenheit", "celsius"),
    [("heating_setpoint_c", 68, 20.0), ("heating_setpoint_c", 41, 5.0), ("cooling_setpoint_c", 75.2, 24.0)],
)
def test_a_setpoint_in_fahrenheit_is_refused_with_the_value_to_write(key, fahrenheit, celsius):
    with pytest.raises(InputError, match=f"{key}.*°F") as refused:
        group(**{key: fahrenheit})
    advised = float(re.findall(r"[\d.]+", str(refused.value))[-1])
    assert getattr(group(**{key: advised}), key) == celsius


def test_unusual_but_real_values_run():
    keys = {"heating_setpoint_c": 5, "cooling_setpoint_c": 40, "count": 1, "weight": 1e5, "unit_kw": 1e6}
    keys |= {"monthly_charge": 5e6, "delivery_per_kwh": 5e4, "discomfort_cost": 1e6}  # as in rials
    bills = scenario({"shop": PriceList(), "homes": homes(**keys)}, end="2025-07-02").run().bills
    assert bills.bill.item() == pytest.approx(bills.kwh.item() * (5e4 + 0.08) + 5e6 * 2 / 31)


def test_a_size_that_cannot_be_resolved_names_its_agent():
    class Picky(AgentSettings):
        def resolve(self, zone):
            raise InputError("size_mw: too large")

        def create(self, model, name):
            raise AssertionError

    with pytest.raises(InputError, match=r"agents\.plant\.size_mw"):
        scenario({"plant": Picky()}).start()
