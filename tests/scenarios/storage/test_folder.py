import errno
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from support.comparisons import compared, market_data
from support.processes import status_of, under_limit
from support.toys import SteadyLoad, scenario
from twosettle.analysis import Comparison, write_report
from twosettle.market.errors import InputError
from twosettle.scenarios import Results, Scenario, load
from twosettle.scenarios.storage.lock import locked

RELEASED = Path(__file__).parents[2] / "released" / "format-1.zip"
VARY = {"agents.mill.actual_mw": [120, 100]}
MINE = (
    *("notes.parquet", "notes.txt", ".hidden", "input.parquet", "failures.txt", "figures/prices.parquet"),
    *("store/data.zip", f"store/{'0' * 32}.zip", "store/.draft.part", "store/thesis.writing/one.tex"),
)


def mill(mw=120, **values):
    return scenario({"mill": SteadyLoad(actual_mw=mw)}, end="2025-07-01", **values)


@cache
def run(mw=120):
    return mill(mw).run()


def with_extra_table():
    return Results(run().tables | {"extra": pd.DataFrame({"x": [1]})}, run().summary, run().scenario_text)


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def add_mine(folder, names=MINE):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}")
    return {name: f"my {name}".encode() for name in names}


def write(kind, folder):
    if kind == "run":
        run(100).save(folder, overwrite=True)
    elif kind == "comparison":
        compared(mill(), VARY, seeds=1, out=folder, overwrite=True)
    else:
        shutil.unpack_archive(RELEASED, folder.with_name("released"))
        (folder.with_name("released") / kind.split()[1]).rename(folder)


@pytest.mark.parametrize("new", ["run", "comparison"])
@pytest.mark.parametrize("old", ["run", "comparison", "released run", "released comparison"])
def test_overwriting_leaves_the_users_files_and_none_of_the_old_results(tmp_path, old, new):
    folder = tmp_path / "out"
    write(old, folder)
    write_report(run(), folder)
    mine = add_mine(folder)
    write(new, folder)
    opened = (Results if new == "run" else Comparison).open(folder)
    ours = {".twosettle", "summary.json", "scenario.toml" if new == "run" else "report.html"}
    found = contents(folder)
    assert {name: found.pop(name) for name in mine} == mine
    assert {name for name in found if not name.startswith("store/")} == ours | {
        f"{table}.parquet" for table in opened.tables
    }


def test_a_users_file_with_a_name_that_the_results_need_stays_and_so_do_the_results(tmp_path):
    run(100).save(tmp_path)
    add_mine(tmp_path, ["extra.parquet", "report.html"])
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"extra\.parquet") as refusal:
        with_extra_table().save(tmp_path, overwrite=True)
    (kept,) = tmp_path.glob("results-*")
    assert str(kept) in str(refusal.value) and Results.open(kept).metrics == run().metrics
    assert before.items() <= contents(tmp_path).items()
    run().save(tmp_path, overwrite=True)
    assert (tmp_path / "report.html").read_text() == "my report.html"


def test_files_added_while_saving_are_results_too(tmp_path):
    run().save(tmp_path, also=lambda to: add_mine(to, ["plots/a.png", "maps/deep/b.png"]))
    add_mine(tmp_path, ["plots/mine.png"])
    run().save(tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.rglob("*.png")] == ["mine.png"]
    assert not (tmp_path / "maps").exists()


def test_no_name_in_a_folder_deletes_a_file_outside_it(tmp_path):
    folder, mine = tmp_path / "out", add_mine(tmp_path, ["a.txt", "data/b.txt"])
    run().save(folder)
    (folder / "link").symlink_to(tmp_path / "data")
    names = [
        *json.loads((folder / ".twosettle").read_text()),
        "../a.txt",
        str(tmp_path / "a.txt"),
        "link/b.txt",
    ]
    (folder / ".twosettle").write_text(json.dumps(names))
    run().save(folder, overwrite=True)
    assert mine.items() <= contents(tmp_path).items()


def test_a_released_folder_with_a_damaged_summary_can_be_replaced(tmp_path):
    write("released run", tmp_path / "out")
    mine = add_mine(tmp_path / "out")
    (tmp_path / "out" / "summary.json").write_text("{")
    write("run", tmp_path / "out")
    assert Results.open(tmp_path / "out").metrics == run(100).metrics
    assert mine.items() <= contents(tmp_path / "out").items()


def test_a_stored_dataframe_is_not_deleted_by_the_run_that_reads_it(tmp_path):
    mill(frame=market_data(), data__timezone="America/New_York").run().save(tmp_path)
    with pytest.raises(InputError, match=r"input\.parquet"):
        load(tmp_path).run().save(tmp_path, overwrite=True)
    run().save(tmp_path, overwrite=True)
    assert not (tmp_path / "input.parquet").exists()


@pytest.mark.parametrize("released", [False, True])
def test_a_kill_at_any_moment_leaves_the_old_results_or_the_new(tmp_path, monkeypatch, released):
    """A copy of the folder before each change to it is what a kill at that moment would leave."""
    folder, killed = tmp_path / "out", []
    write("released run", folder) if released else with_extra_table().save(folder)
    mine, old = add_mine(folder), Results.open(folder)

    def copying_first(change):
        def changed(*arguments, **options):
            killed.append(shutil.copytree(folder, tmp_path / str(len(killed))))
            return change(*arguments, **options)

        return changed

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink", "rmdir"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        write("run", folder)
    was_new = []
    for copy in killed:
        opened = Results.open(copy)
        was_new.append(opened.summary == run(100).summary)
        expected = run(100) if was_new[-1] else old
        assert (opened.summary, opened.scenario_text) == (expected.summary, expected.scenario_text)
        assert all(table.equals(expected.tables[name]) for name, table in opened.tables.items())
        assert mine.items() <= contents(copy).items()
    assert was_new == sorted(was_new) and 0 < sum(was_new) < len(killed)
    for copy in killed[::4]:
        write("run", copy)
        assert {name for name in contents(copy) if ".twosettle." not in name} == contents(folder).keys()


def test_a_users_failures_file_is_not_written_over(tmp_path):
    write("comparison", tmp_path)
    mine = add_mine(tmp_path)
    with pytest.raises(RuntimeError, match=r"failures-2\.txt"):
        compared(mill(), {"agents.mill": [SteadyLoad, Broken]}, seeds=1, out=tmp_path, overwrite=True)
    write("comparison", tmp_path)
    assert mine.items() <= contents(tmp_path).items() and not (tmp_path / "failures-2.txt").exists()


class Broken(SteadyLoad):
    def create(self, model, name):
        raise ZeroDivisionError


def test_a_second_command_into_the_folder_of_a_comparison_is_refused(tmp_path, capsys):
    statuses = []

    def intrude(done, total):
        for command in (["compare", "--vary", "name=a,b"], ["run"]):
            statuses.append(status_of(*command, "--out", tmp_path, "--overwrite"))
            assert str(tmp_path) in capsys.readouterr().err

    compared(mill(), VARY, seeds=1, out=tmp_path, progress=intrude)
    assert statuses == [2] * 4 and len(Comparison.open(tmp_path).runs) == 2


def test_the_lock_of_a_killed_process_is_free(tmp_path):
    script = (
        "import pathlib; from twosettle.scenarios.storage.lock import locked\n"
        "with locked(pathlib.Path()): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError), locked(tmp_path):
            pass
        holder.kill()
    run().save(tmp_path)
    assert Results.open(tmp_path).metrics == run().metrics


@pytest.mark.parametrize("command", [["run"], ["compare", "--vary", "name=a,b"], ["reproduce"]])
@pytest.mark.parametrize("place", ["file/out", "new/" + "x" * 300, "read-only/out", "read-only"])
def test_an_unwritable_folder_is_refused_before_any_work(tmp_path, monkeypatch, capsys, command, place):
    (tmp_path / "file").touch()
    (tmp_path / "read-only").mkdir()
    mkdir = os.mkdir

    def refusing(path, *arguments):  # as permissions would not stop root
        if Path(path).parent.name == "read-only":
            raise OSError(errno.EROFS, "", path)
        mkdir(path, *arguments)

    monkeypatch.setattr(os, "mkdir", refusing)
    monkeypatch.setattr(Scenario, "start", None)
    monkeypatch.setattr("twosettle.analysis.comparison.jobs.plan.JobPlan", None)
    assert status_of(*command, "--out", tmp_path / place) == 2
    out, error = capsys.readouterr()
    assert not out and str(tmp_path / place.split("/")[0]) in error
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "read-only"]


def test_a_full_disk_is_named_and_the_old_results_stay(tmp_path):
    run().save(tmp_path / "out")
    script = """
from twosettle.analysis import write_report
from twosettle.market import InputError
from twosettle.scenarios import Results
results = Results.open("out")
for room in (0, 3000, 100_000):  # for nothing, for no table, and for all but the page
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, 100_000))
    for folder in ("out", "new"):
        try:
            results.save(folder, overwrite=True, also=lambda to: write_report(results, to))
        except InputError as error:
            print(error)
"""
    before = contents(tmp_path)
    said = under_limit("RLIMIT_FSIZE", 100_000, cwd=tmp_path, script=script).stdout.splitlines()
    for line, folder in zip(said, ["out", "new"] * 3, strict=True):
        assert f" {folder}: {os.strerror(errno.EFBIG)}" in line
    assert contents(tmp_path) == before


def test_a_full_disk_under_a_comparisons_store_is_named(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "")

    with pytest.raises(InputError, match=os.strerror(errno.ENOSPC)) as refusal:
        compared(
            mill(), VARY, seeds=1, out=tmp_path, progress=lambda *_: monkeypatch.setattr(os, "fsync", full)
        )
    assert str(tmp_path) in str(refusal.value) and len(list((tmp_path / "store").iterdir())) == 1
