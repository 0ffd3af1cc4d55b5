"""Defaults in money follow the scale, and what anyone gave does not."""

import pickle
from typing import Annotated

import pytest

from twosettle.agents.retailer.settings import RetailerSettings
from twosettle.market.errors import InputError
from twosettle.market.settings.base import Money, Settings
from twosettle.market.settings.money import given_amounts, with_scaled_defaults


class Part(Settings):
    cost: Annotated[float, Money()] = 2.0
    size: float = 3.0


class Whole(Settings):
    response: Annotated[tuple[float, ...], Money(-1)] = (0.5, 1.0)
    limit: Annotated[float | None, Money()] = None
    parts: tuple[Part, ...] = (Part(cost=7.0),)
    named: dict[str, Part]


def test_each_default_is_scaled_by_its_power_at_any_depth():
    scaled = with_scaled_defaults(Whole(named={"a": {}, "b": {"cost": 2.0}}), 10)
    assert scaled.model_dump() == {
        "response": (0.05, 0.1),
        "limit": None,
        "parts": ({"cost": 70, "size": 3},),
        "named": {"a": {"cost": 20, "size": 3}, "b": {"cost": 2, "size": 3}},
    }
    assert with_scaled_defaults(scaled, 10).model_dump() == scaled.model_dump()


def test_a_default_stays_one_through_a_copy_and_a_journey_to_a_worker():
    sent = pickle.loads(pickle.dumps(Part().replace(size=4.0)))
    assert with_scaled_defaults(sent, 10).cost == 20
    assert with_scaled_defaults(sent.replace(cost=2.0), 10).cost == 2


def test_parameters_for_the_default_policy_leave_its_other_keys_defaults():
    retailer = RetailerSettings(tariff={"price_floor": 2000})
    assert list(given_amounts(retailer)) == ["tariff.price_floor"]
    tariff = with_scaled_defaults(retailer, 150).tariff
    assert (tariff.price_floor, tariff.price_cap) == (2000, 150_000)
    with pytest.raises(InputError, match=r"^tariff: .*price_cap"):
        with_scaled_defaults(retailer, 1)
