import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.comparisons import compared, shop
from twosettle.market.errors import InputError
from twosettle.scenarios.storage import source
from twosettle.scenarios.sweep import workers
from twosettle.scenarios.sweep.workers import Job, LocalProcesses, attempt_sent, pickled, this_release

ROOT = Path(__file__).parents[3]
WORKER = """
import json, pathlib, pickle, sys, twosettle.market
from twosettle.scenarios.sweep.workers import attempt_sent
assert pathlib.Path(twosettle.market.__file__).is_relative_to(pathlib.Path.cwd())
for line in sys.stdin:
    result = attempt_sent(line.strip(), {}, pickle.dumps(bytes), pickle.dumps(1))
    print(json.dumps(result == bytes(1) or result.message), flush=True)
"""


def test_a_worker_takes_jobs_with_the_same_code_from_anywhere_and_none_with_edited_code(tmp_path):
    for file in (f for part in source._PACKAGES for f in (ROOT / part).rglob("*.py")):
        copy = tmp_path / "twosettle" / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    edited = tmp_path / "twosettle" / "agents" / "consumer" / "bills.py"
    shutil.copy(edited, edited.with_name(".#bills.py"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tmp_path}

    def answer(worker):
        print(this_release(), file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline())

    with subprocess.Popen([sys.executable, "-c", WORKER], **pipes) as reused:
        assert answer(reused) is True
        edited.write_bytes(edited.read_bytes() + b"RATE = 2\r\n")
        assert "changed" in answer(reused)
    with subprocess.Popen([sys.executable, "-c", WORKER], **pipes) as fresh:
        assert source.LOADED[:12] in answer(fresh)


def test_a_worker_that_has_loaded_another_version_of_a_plugin_is_refused(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(workers, "_first_seen", {})

    def attempt(code):
        return attempt_sent(this_release(), code, pickled(bytes), pickled(1))

    (tmp_path / "plugged_in.py").write_text("RATE = 1")
    first = source.code_beside(["plugged_in"])
    assert attempt(first) == bytes(1)
    (tmp_path / "plugged_in.py").write_text("RATE = 2")
    for code in (first, source.code_beside(["plugged_in"])):
        assert "plugged_in" in attempt(code).message


@pytest.mark.parametrize("library", ["numpy", "highspy", "clarabel"])
def test_a_worker_with_another_version_of_a_library_is_refused(monkeypatch, library):
    release, here = this_release(), source.versions()
    monkeypatch.setattr(source, "versions", lambda: here | {library: "0.0.1"})
    failure = attempt_sent(release, {}, pickled(bytes), pickled(1))
    assert failure.bad_input and "pandas" not in failure.message
    assert f"{library} 0.0.1" in failure.message and f"{library} {here[library]}" in failure.message


def test_a_local_worker_with_other_code_than_the_senders_is_refused(monkeypatch):
    monkeypatch.setattr(source, "LOADED", "edited")
    local = LocalProcesses(1)
    try:
        ((_, failure),) = local.run([Job("job", os.getcwdb, ())])
    finally:
        local.close()
    assert failure.bad_input and "edited" in failure.message


def test_nothing_is_stored_by_a_process_whose_code_has_changed_under_it(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LOADED", "before the edit")
    with pytest.raises(InputError):
        compared(shop(), {"agents.shop.price": [1, 2]}, out=tmp_path)
    assert not list(tmp_path.iterdir())
