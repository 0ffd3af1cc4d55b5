import re

import pandas as pd
import pytest

from support.comparisons import SCENARIO
from support.pages import numbers
from twosettle.cli.commands.compare import varied_values
from twosettle.cli.main import main

TARIFFS = "agents.retailer.tariff=flat,dynamic"


@pytest.fixture
def compare(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(SCENARIO)

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["compare", "study.toml", "--jobs", "1", "--seeds", "1", "--bill-seeds", "1", *arguments])
        return stopped.value.code, *capsys.readouterr()

    return call


@pytest.mark.slow
def test_a_comparison_writes_its_folder_and_closes_with_differences_bills_and_the_game(compare, tmp_path):
    status, out, _ = compare("--vary", TARIFFS, "--vary", "agents.homes.policy=thermostat,responsive")
    assert status == 0
    for expected in ("Synthetic", "95 % over seeds", "Welfare", "Feedback", "Nash equilibrium"):
        assert expected in out
    (folder,) = (tmp_path / "runs").iterdir()
    assert len(pd.read_parquet(folder / "runs.parquet")) == 4 and (folder / "report.html").exists()
    columns = pd.read_parquet(folder / "comparison.parquet").columns
    assert list(columns[:6]) == ["variant", "metric", "mean", "difference", "low", "high"]


@pytest.mark.slow
def test_a_grid_leads_with_each_keys_effect_and_has_no_equilibrium_over_a_taste(compare, tmp_path):
    tastes = "agents.homes.discomfort_cost=0.01,0.09"
    status, out, _ = compare("--vary", TARIFFS, "--vary", tastes, "--seeds", "2", "--out", "grid")
    assert status == 0 and "quilibri" not in out
    runs = pd.read_parquet(tmp_path / "grid" / "runs.parquet")
    flat, flat_fussy, dynamic, dynamic_fussy = runs.groupby("variant", sort=False)[
        "homes.bill_at_margin"
    ].mean()
    effects = [dynamic - flat, dynamic_fussy - flat_fussy, flat_fussy - flat, dynamic_fussy - dynamic]
    lines = out.splitlines()
    printed = [numbers(line)[1] for line in lines if line.startswith("homes: mean") and "bill" in line]
    assert printed == pytest.approx(effects, rel=0.005)
    split = [
        numbers(re.sub(r"\S+ %", "", line.partition("  homes ")[2])) for line in lines if "  homes " in line
    ]
    assert [change for change, *_ in split] == printed
    assert [sum(parts) for _, *parts in split] == pytest.approx([printed[0], 0, printed[2], 0], rel=0.02)


def test_names_stay_text_in_the_terminal(compare):
    status, out, _ = compare("--vary", 'name==1+1,"[red]<script>\\u001b[2J"', "--out", "names")
    assert status == 0
    assert "[red]<script>\\x1b[2J against =1+1" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        (" flat , dynamic", ["flat", "dynamic"]),
        ("0,0.5,true", [0, 0.5, True]),
        (
            'flat,{name="x", hours=[1,2], note="a,}\\""}',
            ["flat", {"name": "x", "hours": [1, 2], "note": 'a,}"'}],
        ),
        ("bob's.csv,'a,b.csv',c[1.csv,d.csv", ["bob's.csv", "a,b.csv", "c[1.csv", "d.csv"]),
    ],
)
def test_values_are_split_at_the_commas_between_them(listed, values):
    assert varied_values([f"key={listed}"]) == {"key": values}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to compare"),
        (["--vary", "agents.retailer.tariff"], "needs a key and values"),
        (["--vary", "agents.retailer.tariff=flat,,dynamic"], "one comma between each two"),
        (["--vary", "agents.retailer.tariff=flat,dynamc"], "did you mean 'dynamic'"),
        (["--vary", "agents.retailer.tariff=flat,{name=1"], "not valid TOML"),
        (["--vary", TARIFFS, "--vary", TARIFFS], "given twice"),
        (["--vary", "seed=1,2"], "use --seeds"),
        (["--vary", TARIFFS, "--seeds", "0"], "--seeds: should be at least 1"),
        (["--vary", TARIFFS, "--jobs", "0"], "--jobs: should be at least 1"),
        (["--vary", TARIFFS, "--bill-seeds", "-1"], "--bill-seeds: should be at least 0"),
        (
            ["--vary", TARIFFS, "--seeds", "1000000000"],
            "2 variants × 1,000,000,000 seeds = 2,000,000,000 runs",
        ),
        ([f"--vary=key{n}=0,1,2,3,4,5,6,7,8,9" for n in range(12)], "1,000,000,000,000 variants"),
        (["--vary", "agents.homes.count=10,1000000000000"], "with homes.count=1000000000000: this run needs"),
        (["--vary", "agents.homes.supplier=retailer,nobody"], "with homes.supplier=nobody: agents.homes"),
        (["--vary", "data.files=nowhere.csv"], "nowhere.csv"),
    ],
)
def test_bad_input_is_refused_before_any_run(compare, tmp_path, arguments, message):
    status, _, said = compare(*arguments)
    assert status == 2 and message in said
    assert not (tmp_path / "runs").exists()
