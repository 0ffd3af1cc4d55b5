import importlib
import json
import re
from pathlib import Path

import pytest

from twosettle.analysis.problems.problem import Problem
from twosettle.analysis.problems.reader import problem_names
from twosettle.cli.main import main

MANUAL = (Path(__file__).parents[2] / "docs" / "papers.md").read_text("utf-8")


def twosettle(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code, *capsys.readouterr()


@pytest.mark.parametrize(
    "example", re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL), ids=lambda text: text[13:22]
)
def test_the_manuals_examples_are_solved_and_it_names_their_answers(capsys, tmp_path, example):
    (tmp_path / "problem.json").write_text(example, "utf-8")
    (tmp_path / "sales.csv").write_text("town,price,sales\n" + "".join(f"a,{p},{90 - p}\n" for p in range(6)))
    status, out, _ = twosettle(capsys, "solve", tmp_path / "problem.json")
    assert status == 0
    assert not [key for key in json.loads(out) if f"`{key}`" not in MANUAL]


@pytest.mark.parametrize("name", problem_names())
def test_the_manual_lists_every_key_of_a_problem(name):
    importlib.import_module(f"twosettle.analysis.problems.{name}")
    section = MANUAL.partition(f"### `{name}`")[2].partition("\n### ")[0]
    assert not [key for key in Problem.built_in()[name].model_fields if f"`{key}`" not in section]


def test_a_malformed_problem_gives_status_2_and_no_answer(capsys, tmp_path):
    (tmp_path / "bad.json").write_text('{"problem": "energy_load", "energy": -1}')
    status, out, error = twosettle(capsys, "solve", tmp_path / "bad.json")
    assert (status, out) == (2, "")
    assert "bad.json: energy" in error and "-1" in error


def test_reproduce_prints_the_claims_writes_the_page_and_does_not_overwrite_it(capsys, tmp_path):
    arguments = ("reproduce", "--paper", "Cao", "--out", tmp_path / "out")
    status, out, _ = twosettle(capsys, *arguments)
    claims = json.loads((tmp_path / "out" / "summary.json").read_text())["papers"]["cao"]["claims"]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert status == 0
    assert claims[0]["ours"] == "300.5321, 203.4450, 0.0000"
    assert [claim["holds"] for claim in claims] == [True] * 10 + [None]  # the last takes real wind
    assert "10 of 10" in out and "10 of 10" in page
    assert claims[-1]["verdict"] in out and claims[-1]["verdict"] in page
    assert "synthetic" in out and "300.5321" in out
    assert page.count('class="chart"') == 10

    status, _, error = twosettle(capsys, *arguments)
    assert status == 2 and "--overwrite" in error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--paper", "wong"], "'wang'"),
        (["--zone", "CT"], "--data"),
        (["--data", "no.csv"], "no.csv"),
    ],
)
def test_bad_options_leave_no_folder(capsys, tmp_path, arguments, cause):
    status, _, error = twosettle(capsys, "reproduce", "--out", tmp_path / "out", *arguments)
    assert status == 2 and cause in error
    assert not list(tmp_path.iterdir())


def test_reproduce_keeps_a_file_that_it_reads_with_options(capsys, tmp_path):
    arguments = ("reproduce", "--paper", "Cao", "--out", tmp_path / "out", "--overwrite")
    assert twosettle(capsys, *arguments)[0] == 0
    file = tmp_path / "out" / "summary.json"
    file.write_text("time,da_price\n2024-01-15 00:00,1\n")
    status, _, error = twosettle(capsys, *arguments, "--data", f"{file}::timezone=UTC")
    assert status == 2 and "--out" in error
    assert file.read_text().startswith("time,da_price")
