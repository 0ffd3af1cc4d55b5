"""The LSE's portfolio (Xu et al.'s Set 2) by relaxation, against the same model as a MILP on HiGHS."""

import json
import math
import os
import sys
import threading
import time
from collections.abc import Iterator

from benchmarks.harness import Row, Usage, in_process
from twosettle.agents.lse.planner import solve_portfolio
from twosettle.analysis.papers.xu_portfolios import example_set, made_up_year
from twosettle.market.errors import InputError

GAP = 0.005
DAY, MONTH, HALF_YEAR, YEAR = 24, 744, 4368, 8784
CAP_SECONDS = {DAY: 20, MONTH: 40, YEAR: 60}
GRACE_SECONDS = 5


def run() -> Iterator[Row]:
    ours = {hours: _solve("relaxation", hours) for hours in (DAY, MONTH, HALF_YEAR, YEAR)}
    year = ours[YEAR]
    gap, seconds = year.answer["gap"], year.answer["seconds"]
    yield Row(
        "Portfolio, Set 2, 8,784 hours: gap to a true bound, with no hour unmet",
        f"{gap:.2%} in {seconds:.2f} s",
        "0.5 %",
        gap <= GAP,
    )
    yield Row("The same: peak memory of the process", f"{year.peak_mb:.0f} MB", "1 GB", year.peak_mb < 1000)
    per_hour = [1e6 * ours[hours].answer["seconds"] / hours for hours in (MONTH, HALF_YEAR, YEAR)]
    yield Row(
        "The same: time for each hour planned, over 1, 6 and 12 months",
        ", ".join(f"{microseconds:.0f} µs" for microseconds in per_hour),
        "the year's at most 1.25 times the month's",
        per_hour[2] <= 1.25 * per_hour[0],
    )
    for name, hours in (("A day", DAY), ("A month", MONTH)):
        yield Row(f"{name} by the HiGHS MILP, to 0.5 %", _against(ours[hours], hours)[0])
    measured, ratio = _against(year, YEAR)
    yield Row("The year by the HiGHS MILP, to 0.5 %", measured, "10 times the relaxation's time", ratio >= 10)


def _solve(method: str, hours: int) -> Usage:
    return in_process("-m", "benchmarks.bench_portfolio", method, str(hours))


def _against(ours: Usage, hours: int) -> tuple[str, float]:
    peer, cap = _solve("milp", hours), CAP_SECONDS[hours]
    gap, memory = peer.answer["gap"], f"{peer.peak_mb:.0f} MB"
    seconds = peer.answer["seconds"] if gap <= GAP else cap
    ratio = seconds / ours.answer["seconds"]
    if gap <= GAP:
        return f"{gap:.2%} in {seconds:.1f} s, {memory}: {ratio:.0f} times as long", ratio
    reached = f"a gap of {gap:.1%}" if math.isfinite(gap) else "no plan with a bound"
    return f"hit its cap of {cap} s with {reached}, {memory}: over {ratio:.0f} times as long", ratio


def _relaxation(hours: int) -> None:
    times = []
    for _ in range(4):  # the first loads the compiled loops
        portfolio, started = example_set(made_up_year().iloc[:hours], 2), time.perf_counter()
        gap = solve_portfolio(portfolio, "relaxation", GAP).gap
        times.append(time.perf_counter() - started)
    _finish(sorted(times[1:])[1], gap)


def _milp(hours: int) -> None:
    solve_portfolio(example_set(made_up_year().iloc[:2], 1), "milp")
    portfolio, cap = example_set(made_up_year().iloc[:hours], 2), CAP_SECONDS[hours]
    # On a large model HiGHS goes minutes without looking at its own time limit.
    watchdog = threading.Timer(cap + GRACE_SECONDS, _finish, (cap, math.inf))
    watchdog.daemon = True
    watchdog.start()
    started = time.perf_counter()
    try:
        gap = solve_portfolio(portfolio, "milp", GAP, cap).gap
    except InputError as error:
        if "found no plan" not in str(error):
            raise
        gap = math.inf
    _finish(time.perf_counter() - started, gap)


def _finish(seconds: float, gap: float) -> None:
    print(json.dumps({"seconds": seconds, "gap": gap}), flush=True)
    os._exit(0)


if __name__ == "__main__":
    {"relaxation": _relaxation, "milp": _milp}[sys.argv[1]](int(sys.argv[2]))
