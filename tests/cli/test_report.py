import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w

from support.pages import history_run
from support.toys import SteadyLoad, scenario
from twosettle.analysis import compare
from twosettle.analysis.report import Report, write_report
from twosettle.cli.main import main
from twosettle.market.errors import InputError
from twosettle.scenarios import load


@pytest.fixture
def folder(tmp_path):
    history_run().save(tmp_path / "run", also=lambda to: write_report(history_run(), to))
    return tmp_path / "run"


def status(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments)])
    return stopped.value.code


def test_it_draws_the_same_page_without_the_slow_libraries(folder):
    page = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    script = (
        "import atexit, sys; from twosettle.cli.main import main;"
        "slow = {'mesa', 'numba', 'scipy.stats', 'plotly.graph_objs._figure'};"
        "atexit.register(lambda: print(sorted(slow & set(sys.modules)))); main(['report', sys.argv[1]])"
    )
    done = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [f"Written to {folder / 'report.html'}", "[]"]
    assert (folder / "report.html").read_bytes() == page


def test_it_runs_no_code_that_the_scenario_names(folder, tmp_path):
    code, mark = tmp_path / "marking.py", tmp_path / "mark"
    code.write_text(
        f"import pathlib, support.toys as toys\npathlib.Path({str(mark)!r}).touch()\n"
        "class Mill(toys.SteadyLoad): ..."
    )
    settings = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    settings["agents"]["mill"]["kind"] = f"{code}:Mill"
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), "utf-8")
    assert status("report", folder) == 0
    assert not mark.exists()
    load(folder)
    assert mark.exists()


def test_it_draws_a_comparison_again(tmp_path):
    mill = scenario({"mill": SteadyLoad()}, end="2025-07-01")
    compare(mill, {"agents.mill.actual_mw": [120, 100]}, seeds=2, jobs=1, out=tmp_path / "both")
    page = tmp_path / "both" / "report.html"
    first = page.read_bytes()
    page.write_bytes(first + b"stale")
    assert status("report", page.parent) == 0
    assert page.read_bytes() == first


def test_a_users_own_page_is_kept(folder, capsys):
    (folder / "report.html").write_text("mine")
    assert status("report", folder) == 2
    assert str(folder / "report.html") in capsys.readouterr().err
    assert (folder / "report.html").read_text() == "mine"


def without_agents(folder):
    summary = json.loads((folder / "summary.json").read_text())
    del summary["agents"]
    (folder / "summary.json").write_text(json.dumps(summary))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "summary.json").unlink(), "summary.json"),
        (lambda folder: (folder / "summary.json").write_text("{"), "summary.json"),
        (lambda folder: (folder / "summary.json").write_text('{"papers": {}}'), "twosettle run"),
        (lambda folder: (folder / "ledger.parquet").write_text(""), "ledger.parquet"),
        (lambda folder: (folder / "scenario.toml").write_text("= ="), "TOML"),
        (without_agents, "agents"),
    ],
)
def test_a_damaged_folder_is_refused_and_keeps_its_page(folder, damage, cause, capsys):
    page = (folder / "report.html").read_bytes()
    damage(folder)
    assert status("report", folder) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and str(folder) in line
    assert (folder / "report.html").read_bytes() == page


@pytest.mark.parametrize(("name", "cause"), [("missing", "does not exist"), ("summary.json", "is a file")])
def test_what_is_no_folder_is_refused(folder, name, cause, capsys):
    assert status("report", folder / name) == 2
    assert cause in capsys.readouterr().err


def test_an_interrupted_write_leaves_the_old_page_and_nothing_else(folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder / "report.html").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_report(history_run(), folder)
    assert (folder / "report.html").read_text() == "old" and set(folder.iterdir()) == before


def test_wrong_arguments_from_python(folder):
    with pytest.raises(InputError, match=r"Results\.open"):
        Report(folder)
    with pytest.raises(KeyError, match="da_price"):
        Report(history_run()).figures["da_prices"]
    with pytest.raises(InputError, match="missing"):
        write_report(history_run(), folder / "missing" / "page.html")
