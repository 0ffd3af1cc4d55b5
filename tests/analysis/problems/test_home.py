import json
from itertools import product

import numpy as np
import pytest
from pytest import approx

from support.plans import least_cost
from twosettle.analysis.problems.reader import solve_file
from twosettle.market.errors import InputError


@pytest.fixture
def solve(tmp_path):
    def solved(keys):
        (tmp_path / "home.json").write_text(json.dumps({"problem": "home"} | keys))
        return solve_file(tmp_path / "home.json")

    return solved


def random_problem(rng, hours, devices):
    buy = rng.uniform(0, 0.4, hours).round(rng.choice([1, 4]))  # with ties and zeros, or with none
    keys = {"buy": buy.tolist(), "sell": (buy * rng.choice([0, 0.4, 1], hours)).tolist()}
    keys["net_load_kw"] = (rng.normal(0, 3, hours) * (rng.random(hours) < 0.9)).tolist()
    if "battery" in devices:
        size = rng.uniform(1, 20)
        keys["battery"] = {"kwh": size, "kw": rng.uniform(0.5, 8), "efficiency": rng.choice([0.7, 0.95, 1])}
        keys["battery"]["initial_kwh"] = size * rng.choice([0, 0.3, 1])
    if "car" in devices:
        plugged = np.flatnonzero(rng.random(hours) < 0.6).tolist()
        keys["car"] = {"kwh": 7 * len(plugged) * rng.choice([0.1, 0.6, 1]), "kw": 7, "hours": plugged}
    return keys


def assert_keeps_its_limits(keys, answer):
    stored, charged = (np.array(answer.get(key, 0.0)) for key in ("battery_kw", "car_kw"))
    grid = keys["net_load_kw"] + stored + charged
    assert answer["cost"] == approx(grid.clip(0) @ keys["buy"] + grid.clip(max=0) @ keys["sell"])
    if battery := keys.get("battery"):
        way = battery["efficiency"]
        held = battery["initial_kwh"] + np.cumsum(stored.clip(0) * way + stored.clip(max=0) / way)
        assert held == approx(answer["battery_kwh"], abs=1e-6) and np.abs(stored).max() < battery["kw"] + 1e-6
    if car := keys.get("car"):
        assert charged[car["hours"]].sum() == approx(car["kwh"]) == charged.sum()
        assert charged.min() > -1e-6 and charged.max() < car["kw"] + 1e-6


@pytest.mark.parametrize("case", ["battery", "car"])
def test_the_reference_cases(shared, case):
    expected = json.loads(shared(f"cases/home-{case}.answer.json").read_text())
    found = solve_file(shared(f"cases/home-{case}.json"))["cost"]
    assert found == approx(expected["answer"]["cost"], rel=expected["relative_tolerance"])


@pytest.mark.parametrize("devices", ["battery", "car", "battery and car"])
def test_random_problems_cost_what_a_linear_programme_finds(solve, devices):
    rng = np.random.default_rng(len(devices))
    for _ in range(60):
        keys = random_problem(rng, rng.integers(1, 40), devices)
        answer = solve(keys)
        assert answer["cost"] == approx(least_cost(keys), abs=1e-7)
        assert_keeps_its_limits(keys, answer)


@pytest.mark.parametrize("devices", ["battery", "car", "battery and car"])
def test_any_prices_cost_what_trying_every_direction_finds(solve, devices):
    rng = np.random.default_rng(len(devices))
    for _ in range(4):
        keys = random_problem(rng, 3, devices)
        keys["buy"], keys["sell"] = rng.uniform(-0.3, 0.3, (2, 3)).tolist()
        best = min(least_cost(keys, np.reshape(ways, (2, 3))) for ways in product((0, 1), repeat=6))
        answer = solve(keys)
        assert answer["cost"] == approx(best, abs=1e-6)
        assert_keeps_its_limits(keys, answer)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"sell": [0.1]}, "sell"),
        ({"sell": []}, "sell"),
        ({"car": {"kwh": 8, "kw": 7, "hours": [1]}}, "car: 7 kW"),
        ({"car": {"kwh": 1, "kw": 7, "hours": [2]}}, r"car\.hours"),
        ({"car": {"kwh": 1, "kw": 7, "hours": [1, 1]}}, "car: hours"),
        ({"battery": {"kwh": 1, "kw": 7, "initial_kwh": 2}}, "initial_kwh"),
    ],
)
def test_what_cannot_be_is_refused(solve, keys, named):
    with pytest.raises(InputError, match=named):
        solve({"buy": [0.2, 0.3], "net_load_kw": [1, -1]} | keys)
