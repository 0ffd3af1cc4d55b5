import re
from pathlib import Path

import pytest

from support.accounts import assert_results_follow_from_trades
from twosettle.cli.commands.new import command
from twosettle.market import InputError
from twosettle.scenarios import load


def test_the_scenario_runs_as_it_is_and_loads_with_every_key_uncommented(tmp_path, capsys):
    file = tmp_path / "new folder" / "study.toml"
    command(file)
    assert f"twosettle run '{file}'" in capsys.readouterr().out
    assert_results_follow_from_trades(load(file).run())
    text, count = re.subn(r"^# (\w+ = )", r"\1", file.read_text(), flags=re.MULTILINE)
    file.write_text(text)
    assert count > 5 and load(file).settings.agents["homes"].weight == 100


def test_nothing_is_ever_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text("mine")
    for given, message in {
        "mine.toml": "mine.toml",
        "mine": "mine.toml",
        ".": "study.toml",
        "mine.toml/inside.toml": "inside.toml",
        "x" * 300: "x" * 300,
    }.items():
        with pytest.raises(InputError, match=message):
            command(Path(given))
    assert Path("mine.toml").read_text() == "mine"
