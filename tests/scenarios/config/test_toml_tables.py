import pytest
from hypothesis import given

from support.damage import damaged_file, damaged_text, result_or_refusal
from support.market_files import refused
from twosettle.scenarios import load
from twosettle.scenarios.config.toml_tables import parse_value

SCENARIO = """base = "new-england"
seed = 1
time = { start = 2025-07-01, end = 2025-07-02 }
[data]
files = ["~/a.csv", "b.csv"]
options."b.csv" = { timezone = "UTC", header = 2, columns = { load = "Use" } }
[agents.homes]
count = 10
"""
DEEP = [
    "[" * 600 + "]" * 600,
    "{a = " * 600 + "1" + "}" * 600,
    "{" + "a." * 600 + "a = 1}",
    "[" * 60 + "]" * 60,
]


@pytest.mark.parametrize("value", DEEP, ids=range(len(DEEP)))
def test_deep_nesting_is_refused(tmp_path, value):
    (tmp_path / "deep.toml").write_text(f"agents = {value}\n")
    with refused("deep.toml", "50"):
        load(tmp_path / "deep.toml")
    with refused("50"):
        parse_value(value)


@pytest.mark.parametrize(
    "values",
    [
        {"a." * 600 + "a": 1},
        {"data.files": "a\0"},
        {"data.files": "~nobody-at-all/a"},
        {"data.files": "a" * 999},
    ],
)
def test_an_impossible_key_or_path_is_refused(values):
    with refused():
        load("passive", values)


@given(content=damaged_file(SCENARIO))
def test_a_damaged_scenario_is_read_or_refused(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    result_or_refusal(load, tmp_path / "s.toml")


@given(text=damaged_text('{ name = "a", at = [1, 2.5, 2025-07-01] }'))
def test_a_damaged_value_is_read_or_refused(text):
    result_or_refusal(parse_value, text)
