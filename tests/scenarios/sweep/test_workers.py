import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from support.comparisons import assert_same, compared, shop, users_folder
from twosettle.analysis import Comparison
from twosettle.cli.main import main
from twosettle.market.errors import InputError
from twosettle.scenarios import load
from twosettle.scenarios.sweep import cluster
from twosettle.scenarios.sweep.workers import Failure, Job, LocalProcesses

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="kills processes with POSIX signals")

RUN_PY = Path(__file__).parents[3] / "run.py"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def eventually(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs a comparison with a user's tariff that kills one worker if the wire is laid."""
    folder, wire = users_folder(tmp_path / "study", monkeypatch), tmp_path / "wire"
    vary = {
        "agents.retailer.tariff": [
            "flat",
            {"name": f"{folder / 'tariffs.py'}:Evening", "tripwire": str(wire)},
        ]
    }

    def run(**options):
        return compared(load(folder / "study.toml"), vary, seeds=2, **options)

    return folder, wire, run


@pytest.mark.slow
def test_local_processes_give_the_serial_numbers_though_one_is_killed(study, caplog):
    _, wire, run = study
    serial = run()
    wire.touch()
    assert_same(run(jobs=2), serial)
    assert not wire.exists() and "WARNING" in caplog.text


@pytest.fixture
def scheduler(tmp_path):
    pytest.importorskip("distributed")
    empty, contact = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    empty.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", contact]
            process = stack.enter_context(subprocess.Popen(command, cwd=empty, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", empty) for _ in range(2)
        ]
        eventually(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"], workers


@pytest.mark.slow
def test_dask_gives_the_serial_numbers_without_the_users_files_though_a_worker_is_killed(study, scheduler):
    (folder, wire, run), (address, workers) = study, scheduler
    serial = run()
    wire.touch()

    def take_the_files_away(done, total):
        for name in ("market.csv", "evenings.py"):
            (folder / name).unlink(missing_ok=True)

    assert_same(run(jobs=None, scheduler=address, progress=take_the_files_away), serial)
    eventually(lambda: {worker.poll() for worker in workers} == {None, -signal.SIGKILL})


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="--scheduler"):
            address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
            compared(shop(), {"agents.shop.price": [1, 2]}, jobs=None, scheduler=address)


def test_a_job_that_always_kills_its_worker_fails_alone():
    workers = LocalProcesses(1)
    try:
        results = dict(workers.run([Job("fatal", os._exit, (1,)), Job("sound", bytes, (3,))]))
    finally:
        workers.close()
    assert isinstance(results["fatal"], Failure) and results["sound"] == bytes(3)


@pytest.mark.slow
def test_a_killed_command_leaves_no_worker_and_the_same_command_finishes_it(tmp_path, monkeypatch, capsys):
    folder = users_folder(tmp_path, monkeypatch)
    command = [sys.executable, RUN_PY, "compare", "study.toml", "--seeds", "5", "--jobs", "2"]
    command += ["--vary", "agents.retailer.tariff=flat,tariffs:Evening", "--bill-seeds", "0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        eventually(lambda: process.poll() is not None or len(list(folder.glob("runs/*/store/*.zip"))) >= 2)
        workers = psutil.Process(process.pid).children()
        process.kill()
    assert len(workers) >= 2
    eventually(lambda: not any(map(is_alive, workers)))
    (out,) = (folder / "runs").iterdir()
    stored = {path: path.stat().st_mtime_ns for path in out.glob("store/*.zip")}
    assert not (out / "comparison.parquet").exists()

    monkeypatch.chdir(folder)
    with pytest.raises(SystemExit, match="0"):
        main([*command[2:], "--jobs", "1"])
    assert f"{len(stored)} of 10 " in capsys.readouterr().err
    assert stored == {path: path.stat().st_mtime_ns for path in stored}
    assert len(Comparison.open(out).runs) == 10


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
