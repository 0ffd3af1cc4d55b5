"""The rerun of a record in an older format."""

import tomllib

import pytest

from support.toys import scenario
from twosettle.scenarios import Scenario, load


def test_an_older_record_keeps_its_rules_and_says_once_where_corrections_are_listed(tmp_path):
    def notes(results):
        return sum("docs/upgrading.md" in note for note in results.summary["notes"])

    first = scenario({"lse": {"kind": "lse", "policy": "spot"}}, end="2025-07-01").run()
    table = tomllib.loads(first.scenario_text) | {"format_version": 1}
    del table["agents"]["lse"]["weighs_short_past"]
    older = Scenario(table)
    assert not older.settings.agents["lse"].weighs_short_past
    rerun = older.run()
    rerun.save(tmp_path / "run")
    again = load(tmp_path / "run").run()
    assert [notes(first), notes(rerun), notes(again)] == [0, 1, 0]
    assert again.metrics == pytest.approx(rerun.metrics)
