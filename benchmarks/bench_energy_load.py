"""The time to make an energy load's rule against the horizon."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, median_seconds
from twosettle.agents.energy_load.evaluation import evaluate
from twosettle.agents.energy_load.induction import Induction
from twosettle.agents.energy_load.qarg import fit_values
from twosettle.agents.energy_load.window import Window, linear_prices

HORIZONS = (10, 30, 100)
SEEDS = range(8)


def window(hours: int, seed: int) -> Window:
    """15 MWh for each hour, at most 50 in one, in a thin market whose price has a daily shape."""
    rng = np.random.default_rng(seed)
    da_price = 38 + 6 * np.sin(np.arange(hours) * np.pi / 12 + seed) + rng.normal(0, 2, hours)
    prices, slopes = linear_prices(da_price, rng.uniform(150, 350, hours), np.array([-25, -10, 0, 10, 25]))
    chances = np.array([0.1, 0.25, 0.3, 0.25, 0.1])
    return Window(15.0 * hours, 50.0, np.full(hours, 15.0), prices, chances, slopes, (60.0, 1.0))


def seconds(method: Callable[[Window], object], hours: int) -> float:
    return float(np.mean([median_seconds(partial(method, window(hours, seed))) for seed in SEEDS]))


def run() -> Iterator[Row]:
    methods: dict[str, Callable[[Window], object]] = {"exact": Induction, "qarg": fit_values}
    for name, method in methods.items():
        times = [seconds(method, hours) for hours in HORIZONS]
        # Induction has one step less to value than the horizon has: 99 against 9.
        ratio, maximum = times[-1] / times[0], 12.1
        told = ", ".join(f"{1000 * time:.1f}" for time in times)
        yield Row(
            f"`{name}`: 10, 30 and 100 hours", f"{told} ms: {ratio:.1f}×", f"≤ {maximum}×", ratio <= maximum
        )

    longest = window(HORIZONS[-1], seed=0)
    usual, finer = (evaluate(longest, Induction(longest, points)).cost for points in (2000, 20_000))
    yield Row(
        "`exact` at 100 hours: profit lost against a grid 10 times as fine", f"{abs(1 - usual / finer):.4%}"
    )
