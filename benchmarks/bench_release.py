"""The default year against an earlier release: `pip install --no-deps --target DIR`, and BASELINE=DIR."""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import ROOT, Row, Usage, in_process

PAIRS = 15
COMMAND = "import sys; from twosettle.cli.main import main; sys.exit(main())"


def run() -> Iterator[Row]:
    what = "The default year against the last release, in turns"
    if "BASELINE" not in os.environ:
        yield Row(what, "skipped: set BASELINE to a folder that holds the release's `twosettle`")
        return
    paths = (ROOT, Path(os.environ["BASELINE"]).resolve())
    pairs = [[_year(path) for path in paths] for _ in range(PAIRS + 1)][1:]  # the first compiles
    ratios = [ours.cpu_seconds / theirs.cpu_seconds for ours, theirs in pairs]
    ours, theirs = (statistics.median(run.cpu_seconds for run in runs) for runs in zip(*pairs, strict=True))
    ratio = statistics.median(ratios)
    yield Row(
        what,
        f"{ours:.1f} s against {theirs:.1f} s of CPU; the median pair {ratio:.2f} times "
        f"({min(ratios):.2f} to {max(ratios):.2f} in {PAIRS} pairs)",
        "at most 1.1",
        ratio <= 1.1,
    )


def _year(path: Path) -> Usage:
    return in_process("-c", COMMAND, "run", "new-england", "--out", "out", path=path)
