"""What a varied table does to the keys inside it."""

from twosettle.agents.retailer.tariff.simple import Flat
from twosettle.scenarios import load
from twosettle.scenarios.sweep.grid import variants_of

TARIFF = "agents.retailer.tariff"


def margins(variants):
    return [variant.scenario.settings.agents["retailer"].tariff.margin for variant in variants]


def test_a_key_that_is_set_holds_in_every_variant_without_its_own():
    scenario = load(values={f"{TARIFF}.margin": 0.2}).with_values({f"{TARIFF}.name": "markup"})
    tariffs = ["flat", "dynamic", {"name": "flat", "margin": 0.1}, Flat(margin=0.3), Flat()]
    variants = variants_of(scenario, {TARIFF: tariffs}, 1)
    assert margins(variants) == [0.2, 0.2, 0.1, 0.3, 0.2]
    assert variants[1].scenario.settings.agents["retailer"].tariff.name == "dynamic"
    assert not any(variant.dropped for variant in variants)
    assert margins(variants_of(scenario, {TARIFF: ["flat"], f"{TARIFF}.margin": [0, 0.5]}, 1)) == [0, 0.5]


def test_a_key_that_was_undone_stays_undone():
    scenario = load(values={f"{TARIFF}.margin": 0.2}).with_values({TARIFF: "markup"})
    assert margins(variants_of(scenario, {TARIFF: ["flat"]}, 1)) == [Flat().margin]


def test_an_agent_can_be_varied_away_whatever_is_set_in_it():
    scenario = load(values={"agents.operator.wind_cost": 70})
    without, within = variants_of(scenario, {"agents.operator": [False, "operator"]}, 1)
    assert "operator" not in without.scenario.settings.agents and not without.dropped
    assert within.scenario.settings.agents["operator"].wind_cost == 70


def test_only_the_lost_keys_that_made_a_difference_are_named():
    scenario = load(values={TARIFF: {"name": "dynamic", "margin": 0.2, "price_floor": 0}})
    (variant,) = variants_of(scenario, {TARIFF: ["flat"]}, 1)
    assert variant.dropped == (f"{TARIFF}.margin",)
