import json

import numpy as np
import pytest

from twosettle.analysis.problems.reader import solve_file
from twosettle.market.errors import InputError

CASES = [
    *(f"renewables-paper-{cost}-cost" for cost in ("low", "medium", "high")),
    *(f"energy_load-{name}" for name in ("flat-prices", "negative-price", "thin-market")),
]
# One user, and no plant as it costs more than the spot price: the price is β + 1/φ.
SMALL = """{"problem": "renewables",
 "xi": [9], "phi": [2], "renewable_cost": 4, "spot_price": 1, "realized_share": 1}"""


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(shared, case):
    reference = json.loads(shared(f"cases/{case}.answer.json").read_text())
    answer = solve_file(shared(f"cases/{case}.json"))
    for key, expected in reference["answer"].items():
        tolerance = reference["relative_tolerance"] * max(np.abs(expected).max(), 1)
        assert answer[key] == pytest.approx(expected, abs=tolerance), key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_reads_a_file_as_windows_saves_it(tmp_path, encoding):
    file = tmp_path / "problem.json"
    file.write_bytes(SMALL.replace("\n", "\r\n").encode(encoding))
    assert solve_file(file)["prices"] == [1.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("[1]", "should hold one object"),
        ("[" * 100_000, "too deep"),
        ("{}", "'problem' is required; choose from .*renewables"),
        ('{"problem": "renewable"}', "did you mean 'renewables'"),
        ('{"problem": "json:loads"}', "unknown problem"),
        ('{"problem": "reader"}', "unknown problem"),
        (SMALL.replace("1}", "1,}"), "line 2, .*comma"),
        (SMALL.replace("\n", " // note\n"), "line 1, .*no comments"),
        (SMALL.replace('"xi"', '"phi"'), "'phi' stands twice"),
        (SMALL.replace('"spot_price"', '"spotprice"'), "spotprice: unknown key; did you mean 'spot_price'"),
        (SMALL.replace("[9]", "[true]"), "'xi' holds true or false"),
        (SMALL.replace("[9]", "[NaN]"), "xi.0: should be a finite number"),
        (SMALL.replace("[9]", "[-9]"), "xi.0: should be greater than 0"),
        (SMALL.replace("[9]", "[9, 9]"), "phi has 1 values; give 2"),
        (SMALL.replace("[9]", "[1e300]"), "too large or too small"),
        (SMALL.replace(": 4", ": true"), "renewable_cost: should be a number"),
        (SMALL.replace('"spot_price": 1,', ""), "spot_price: is required"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_malformed_file_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    file = tmp_path / "problem.json"
    file.write_text(text)
    with pytest.raises(InputError, match=f"problem.json.*{cause}"):
        solve_file(file)


@pytest.mark.parametrize(
    "keys",
    [
        {
            "problem": "energy_load",
            "method": "qarg",
            "energy": 10,
            "max_power": 8,
            "shortfall_cost": [1e300, 0],
        }
        | {"da_price": [30, 40], "da_volume": [99, 99], "da_position": [5, 5]}
        | {"imbalance_levels": [0], "imbalance_probabilities": [1]},
        {"problem": "portfolio", "method": "milp", "load": [10], "spot_limits": [0, 10]}
        | {"price_levels": [[1e300]], "price_probabilities": [1]}
        | {"strips": [{"hours": [0], "price": 1e300, "block": 5, "max_blocks": 2}]},
    ],
    ids=["qarg", "milp"],
)
def test_numbers_beyond_the_solver_get_a_message(tmp_path, keys):
    file = tmp_path / "problem.json"
    file.write_text(json.dumps(keys))
    with pytest.raises(InputError, match="too large or too small"):
        solve_file(file)
