import re

import pytest

from support.toys import SteadyLoad, scenario
from twosettle.market.errors import InputError
from twosettle.scenarios import load

DAY = {"time.start": "2025-07-01", "time.end": "2025-07-01"}
FEW = {"agents.homes.count": 8, "agents.lse": False, "agents.lse_homes": False}
UNIT = {"max_mw": 10, "marginal_cost": 30}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("zone.mean_load_mw", 1e300),
        ("priors.spread_sd", 1e300),
        ("market.lines.hills-valley.reactance", 5e-324),
        ("market.nodes.city", 1e308),
        ("agents.operator.demand_mw", 5e-324),
        ("agents.operator.demand_mw", 1e30),
        ("agents.energy_load.energy_mwh", 1e30),
        ("agents.peakers.costs", [-1e300]),
        ("agents.steam.step_sizes", [5e-324, 5e-324]),
        ("agents.lse.strips", [{"price": 1e300}]),
        ("agents.lse.thermal", [UNIT | {"min_up_hours": 10**30}]),
        ("agents.lse.thermal", [UNIT | {"min_up_hours": 10**400}]),
    ],
)
def test_a_number_that_would_overflow_or_vanish_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=re.escape(key)):
        load("five-bus", {key: value})


def test_a_limit_of_1e30_is_no_limit():
    def metrics(limit):
        keys = ("market.lines.hills-valley.limit_mw", "agents.energy_load.max_power_mw")
        return load("five-bus", DAY | FEW | dict.fromkeys(keys, limit)).run().metrics

    assert metrics(1e30) == pytest.approx(metrics(1e6))


class Precise(SteadyLoad):
    tolerance: float = 1e-300
    key: int = 2**100


def test_the_keys_of_ones_own_class_may_have_any_size():
    assert scenario({"load": Precise()}).settings.agents["load"].key == 2**100


def test_a_shortfall_cost_that_qarg_cannot_fit_is_refused_with_advice_that_works():
    chosen = load("new-england", DAY | FEW | {"agents.energy_load.shortfall_cost": 1e15})
    with pytest.raises(InputError, match=r"shortfall_cost.*exact"):
        chosen.with_values({"agents.energy_load.policy": "qarg"}).run()
    assert chosen.with_values({"agents.energy_load.policy": "exact"}).run().summary["audit"]["passed"]
