"""Many runs: the gain from a second process, and memory over a long sweep."""

import json
import sys
from collections.abc import Iterator

import psutil

from benchmarks.harness import Row, in_process

TARIFFS = {"agents.retailer.tariff": ["flat", "dynamic"]}
SEEDS = 12
SHORT = {"time.start": "2025-07-01", "time.end": "2025-07-03"}


def run() -> Iterator[Row]:
    in_process("-m", __name__, "jobs", "1", "1")  # so that no timing holds the compiling
    ratios = []
    for order in ("12", "21", "12"):  # in turns, since a shared machine's speed drifts from minute to minute
        seconds = {jobs: in_process("-m", __name__, "jobs", jobs, str(SEEDS)).seconds for jobs in order}
        ratios.append(seconds["1"] / seconds["2"])
    minimum, median, maximum = sorted(ratios)
    yield Row(
        f"compare, {2 * SEEDS} default years, start-up and analysis included: two jobs against one",
        f"{median:.2f} times as fast ({minimum:.2f} to {maximum:.2f} in three pairs)",
        "at least 1.7",
        median >= 1.7,
    )
    early, late = in_process("-m", __name__, "memory").answer.values()
    yield Row(
        "memory after 200 runs in one process against after 20 (default scenario, 3 days)",
        f"{100 * (late / early - 1):+.1f} % ({late:.0f} MB against {early:.0f} MB)",
        "within 10 %",
        abs(late / early - 1) <= 0.1,
    )


def _jobs(jobs: int, seeds: int) -> None:
    from twosettle.analysis import compare
    from twosettle.scenarios import load

    compare(load(values=SHORT if seeds == 1 else {}), TARIFFS, seeds=seeds, bill_seeds=0, jobs=jobs)


def _memory() -> None:
    from twosettle.analysis import compare
    from twosettle.scenarios import load

    megabytes = {}

    def measure(done: int, total: int) -> None:
        if done in (20, 200):
            megabytes[done] = psutil.Process().memory_info().rss / 1e6

    compare(load(values=SHORT), TARIFFS, seeds=100, bill_seeds=0, jobs=1, progress=measure)
    print(json.dumps(megabytes))


if __name__ == "__main__":
    _memory() if sys.argv[1] == "memory" else _jobs(*map(int, sys.argv[2:]))
