import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from twosettle.cli.main import main

RUN_PY = Path(__file__).parents[2] / "run.py"
SHORT = ["--set", "time.start=2025-07-01", "--set", "time.end=2025-07-03", "--set", "agents.homes.count=200"]


@pytest.fixture
def twosettle(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return call


def test_a_run_writes_its_folder_and_closes_with_prices_agents_and_bills(twosettle, tmp_path):
    status, out, _ = twosettle("run", *SHORT)
    assert status == 0
    for expected in ("Synthetic", "day-ahead", "energy_load", "lse_homes", "Mean bill", "Audit passed"):
        assert expected in out
    (folder,) = (tmp_path / "runs").iterdir()
    for name, columns in {
        "prices": "time node da_price rt_price",
        "positions": "time agent node da_mwh actual_mwh",
        "ledger": "time payer payee kind amount",
        "bills": "group home weight kwh bill discomfort",
    }.items():
        assert " ".join(pd.read_parquet(folder / f"{name}.parquet").columns).startswith(columns)
    assert {"summary.json", "scenario.toml", "report.html"} <= {path.name for path in folder.iterdir()}

    status, _, error = twosettle("run", *SHORT, "--out", folder)
    assert status == 2 and "--overwrite" in error
    assert twosettle("run", *SHORT, "--out", folder, "--overwrite")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set agents.homes.cuont=5", ["agents.homes.cuont", "'count'"]),
        ("--set market.impakt=0", ["market.impakt", "'impact'"]),
        ("--set tiem.start=2025-01-01", ["tiem", "'time'"]),
        ("--set agents.home.count=5", ["'home'", "'homes'"]),
        ("--set agents.retailer.tariff=dinamic", ["agents.retailer.tariff", "'dynamic'"]),
        ("--set agents.homes.count=-5", ["agents.homes.count", "-5"]),
        ("--set agents.homes.count=true", ["agents.homes.count", "true"]),
        ("--set market.impact=nan", ["market.impact", "nan"]),
        ("--set time.step_minutes=7", ["time.step_minutes", "15"]),
        ("--set time.start=2025", ["time.start", "2025"]),
        ("--set time.start=2025-03-02 --set time.end=2025-03-01", ["time.end", "time.start"]),
        ("--set seed.x=1 --set seed.y=2", ["seed"]),
        ("--set count", ["--set", "count"]),
        ('--set agents.retailer.follows=["homes"]', ["'homes'", "'retailer'"]),
        ("--data nowhere.csv", ["nowhere.csv"]),
        ("nowhere.toml", ["nowhere.toml"]),
        ("new-englnad", ["'new-england'"]),
    ],
)
def test_bad_input_gets_status_2_and_one_line_that_names_it(twosettle, tmp_path, arguments, words):
    status, out, error = twosettle("run", *arguments.split())
    assert (status, out, error.count("\n")) == (2, "", 1)
    for word in words:
        assert word in error
    assert not list(tmp_path.iterdir())


def test_names_stay_text_in_the_terminal(twosettle, tmp_path):
    scenario = 'name = "[red]{0}\\u001b[2J"\n[agents."[bold]=1+1[/x]"]\nkind = "energy_load"\n'
    (tmp_path / "odd.toml").write_text(scenario)
    status, out, _ = twosettle("run", "odd.toml", *SHORT[:4])
    assert status == 0
    assert "[bold]=1+1[/x]" in out and "[red]{0}\\x1b[2J" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "status"), [(["--help"], 0), (["run", "--set", "agents.homes.cuont=1"], 2)]
)
def test_help_and_a_bad_key_import_nothing_heavy(tmp_path, arguments, status):
    command = [sys.executable, "-X", "importtime", RUN_PY, *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == status and "typer" in imported
    assert not imported & {"numba", "mesa", "plotly"}


@pytest.mark.slow
def test_a_run_killed_while_writing_leaves_no_folder_that_looks_finished(tmp_path):
    script = (
        "import os, signal, sys\n"
        "from twosettle.scenarios.results import run as results\n"
        "from twosettle.cli.main import main\n"
        "write = results._write\n"
        "def dying(table, path):\n"
        "    write(table, path)\n"
        "    os.kill(os.getpid(), signal.SIGKILL)\n"
        "results._write = dying\n"
        "main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "passive", *SHORT, "--out", "out"], cwd=tmp_path
    )
    assert done.returncode == -9
    assert list(tmp_path.rglob("*.parquet"))
    assert not (tmp_path / "out").exists() and not list(tmp_path.rglob("summary.json"))


def test_an_argument_has_its_help_and_a_missing_one_is_refused(twosettle):
    """Typer before 0.26 does neither with the latest Click."""
    assert "TOML" in twosettle("run", "--help")[1].partition("--data")[0]
    assert twosettle("solve")[0] == 2
