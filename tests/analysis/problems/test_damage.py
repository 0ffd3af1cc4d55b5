"""A damaged problem file gets an answer or an `InputError`."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.damage import damaged_file, damaged_tree, result_or_refusal
from twosettle.analysis.problems.reader import solve_file
from twosettle.market.errors import InputError

PROBLEMS = {
    "demand_curves": {"file": "sales.csv", "user": "user", "price_factor": 2, "fewest_rows": 3},
    "energy_load": {"energy": 10, "max_power": 8, "shortfall_cost": [60, 1], "method": "exact"}
    | {"da_price": [30, 40], "da_volume": [99, 99], "da_position": [5, 5]}
    | {"imbalance_levels": [-5, 5], "imbalance_probabilities": [0.5, 0.5]},
    "home": {"buy": [0.1, 0.3], "sell": [0.05, 0.1], "net_load_kw": [-1, 2]}
    | {"battery": {"kwh": 5, "kw": 2, "efficiency": 0.9}, "car": {"kwh": 3, "kw": 2, "hours": [0, 1]}},
    "portfolio": {"load": [10, 12], "spot_limits": [-20, 20], "risk_weight": 0.001, "runs": 10}
    | {"price_levels": [[20, 60], [30, 70]], "price_probabilities": [0.5, 0.5]}
    | {"strips": [{"hours": [0, 1], "price": 44, "block": 5, "max_blocks": 2}]}
    | {"options": [{"hours": [1], "strike": 50, "premium": 9, "block": 2, "max_blocks": 2}]},
    "purchase": {"wealth": 1e5, "wholesale_price": 40, "retail_mean": 90, "retail_variance": 25}
    | {"resale_mean": 30, "resale_variance": 80, "demand_mean": 1000, "demand_variance": 200}
    | {"return_weight": 1e4, "shortage_probability": 0.2, "frontier_points": 3},
    "renewables": {
        "xi": [9, 7],
        "phi": [2, 1],
        "renewable_cost": 0.2,
        "spot_price": 1,
        "realized_share": 0.5,
    },
    "tariff": {"outdoor": [28, 30], "expected_cost": [0.03, 0.05], "surplus_weight": 0.5, "front_points": 3}
    | {"homes": [{"alpha": 0.3, "beta": 1.1, "mu": 1.2, "setpoint": 20, "initial": 21}]},
}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sales.csv").write_text("user,price,sales\na,1,9\na,2,7\na,3,6\na,4,3\n")
    return tmp_path / "problem.json"


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_problems_are_valid_until_they_are_damaged(file, name):
    file.write_text(json.dumps({"problem": name} | PROBLEMS[name]))
    assert solve_file(file)


@pytest.mark.parametrize("name", PROBLEMS)
@given(data=st.data())
def test_a_damaged_problem(file, name, data):
    keys = {"problem": name} | PROBLEMS[name]
    as_tree = damaged_tree(keys).map(lambda tree: json.dumps(tree).encode())
    file.write_bytes(data.draw(as_tree | damaged_file(json.dumps(keys, indent=1))))
    json.dumps(result_or_refusal(solve_file, file), allow_nan=False)


@pytest.mark.parametrize(
    "nested", ["[" * 600 + "]" * 600, '{"a":' * 600 + "1" + "}" * 600], ids=["list", "table"]
)
def test_a_value_nested_600_deep(file, nested):
    file.write_text(json.dumps({"problem": "renewables"} | PROBLEMS["renewables"]).replace("0.2", nested))
    with pytest.raises(InputError, match="too deep"):
        solve_file(file)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("demand_curves", {"file": "\0"}),
        ("demand_curves", {"price_factor": 1e-300}),
        ("tariff", {"homes": [PROBLEMS["tariff"]["homes"][0] | {"beta": 1e300}]}),
    ],
)
def test_rare_damage_is_refused(file, name, keys):
    file.write_text(json.dumps({"problem": name} | PROBLEMS[name] | keys))
    with pytest.raises(InputError, match=file.name):
        solve_file(file)
