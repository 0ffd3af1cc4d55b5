import json

import numpy as np
import pytest

from twosettle.analysis.problems.tariff import TariffProblem
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

HOME = {"alpha": 0.3, "beta": 1.0, "mu": 1.0, "setpoint": 20, "initial": 20}
GIVEN = {"homes": [HOME], "outdoor": [28, 32, 30], "expected_cost": [0.1, 0.6, 0.2], "margin": 0.04}


def solve(**changes):
    return json.loads(json.dumps(checked(TariffProblem, GIVEN | changes).solve(), allow_nan=False))


@pytest.mark.parametrize("case", ["mixed", "monopoly", "welfare"])
def test_reference_cases(case, shared):
    given = json.loads(shared(f"cases/tariff-{case}.json").read_text())
    reference = json.loads(shared(f"cases/tariff-{case}.answer.json").read_text())
    del given["problem"]
    answer = TariffProblem(**given).solve()
    for key, value in reference["answer"].items():
        tolerance = reference["relative_tolerance"] * max(1, np.abs(value).max())
        assert answer[key] == pytest.approx(value, abs=tolerance)


def test_the_optimum_earns_more_than_baselines_that_leave_the_same_surplus():
    answer = solve()
    for baseline in answer["baselines"].values():
        assert baseline["consumer_surplus"] == pytest.approx(answer["consumer_surplus"])
        assert baseline["retail_profit"] < answer["retail_profit"]


def test_noisy_homes_do_what_the_leader_predicts():
    noisy = HOME | {"process_noise": 0.2, "indoor_noise": 0.3, "outdoor_noise": 1}
    answer = solve(homes=[noisy], steps_per_hour=4, weather_noise=1, simulated_days=20_000)
    assert answer["simulated"]["demand"] == pytest.approx(answer["demand"], rel=0.005)
    assert answer["simulated"]["consumer_surplus"] == pytest.approx(answer["consumer_surplus"], rel=0.005)


def test_wind_that_covers_all_demand_makes_energy_free():
    answer = solve(margin=None, surplus_weight=1, wind_mean=[50, 50, 50], wind_spread=0.5)
    assert answer["prices"] == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"expected_cost": [0.1, 0.2]}, "2 values for the 3 hours"),
        ({"expected_cost": [0.1] * 6}, "divides steps_per_hour"),
        ({"homes": [HOME | {"beta": 0}]}, "homes.0.beta"),
        ({"homes": []}, "homes"),
        ({"surplus_weight": 1}, "exactly one of"),
        ({"margin": 0.999}, "lower margin"),
        ({"wind_mean": [1]}, "one for each of 3 hours"),
        ({"wind_mean": [1, 1, 1], "expected_cost": [0.1, -0.1, 0.1]}, "non-convex"),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**changes)
