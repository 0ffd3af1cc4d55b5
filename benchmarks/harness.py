"""Timing, peak memory, and the separate environments that peers are installed in."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]

# A child's peak memory starts at its parent's size, so the parent has to be a small process of its own.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print("\\n", time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(status)
"""


@dataclass(frozen=True)
class Row:
    """One line of the results: what was compared, the figures, and the target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Usage:
    """A whole process: wall and CPU time, peak resident memory, and any JSON on its last line of output."""

    seconds: float
    cpu_seconds: float
    peak_mb: float
    answer: Any


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Median wall time of a call, after one call that warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def in_process(
    *arguments: str | Path, python: str | Path = sys.executable, repeats: int = 1, path: Path = ROOT
) -> Usage:
    """Run `python ARGUMENTS` in a scratch folder; the run with the median time."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [sys.executable, "-S", "-c", _LAUNCHER, python, *arguments],
                cwd=folder,
                capture_output=True,
                text=True,
                env=os.environ | {"PYTHONPATH": str(path), "PYTHONDONTWRITEBYTECODE": ""},
            )
        if done.returncode:
            raise RuntimeError(f"{arguments} failed:\n{(done.stdout + done.stderr)[-2000:]}")
        output, _, usage = done.stdout.strip().rpartition("\n")
        seconds, cpu_seconds, peak = map(float, usage.split())
        last = output.strip().rpartition("\n")[2]
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        runs.append(
            Usage(seconds, cpu_seconds, megabytes, json.loads(last) if last.startswith("{") else None)
        )
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def peer_python(requirement: str) -> Path:
    """The interpreter of an environment that holds one peer, made on first use."""
    folder = ROOT / "build" / "peers" / requirement
    python, ready = folder / "bin" / "python", folder / ".ready"
    if not ready.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
        ready.touch()
    return python
