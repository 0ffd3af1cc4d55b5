"""The operator's sizing against the number of users, and against the paper's double sums."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, median_seconds
from twosettle.agents.operator.algorithm import optimal_capacity
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.sizing import Outlook, best_capacities
from twosettle.agents.operator.users import Users

COUNTS = (1_000, 10_000, 100_000)
SPOT_PRICE = 0.1762


def users(count: int) -> Users:
    return Users(np.sqrt(np.linspace(1, 100, count)), np.linspace(1, 5, count))


def by_double_sum(given: Users, cost: float) -> float:
    """(30) and (34) as printed, for the regime of low cost."""
    xi, phi = given.scale, given.sensitivity
    both = phi[:, None] + phi
    bracket = 1 / both - (1 / both + SPOT_PRICE) * np.exp(-both * SPOT_PRICE)
    epsilon = np.exp(-2) * xi @ (bracket / both) @ (xi * phi)
    return float(np.sqrt((SPOT_PRICE * (xi @ np.exp(-phi * SPOT_PRICE - 1)) ** 2 + 2 * epsilon) / cost))


def for_a_year(given: Users) -> object:
    """Two sources over 8,760 hours, each with its own output, price and demand."""
    rng, hours = np.random.default_rng(0), 8760
    prices, activity = rng.lognormal(np.log(SPOT_PRICE), 0.4, hours), rng.uniform(0.7, 1.3, hours)
    outlook = Outlook(rng.beta(1, 2, (hours, 2)), prices, activity, np.full(hours, 1 / hours))
    return best_capacities(Response.of(given), outlook, np.array([0.035, 0.04]))


def run() -> Iterator[Row]:
    methods = {
        "Algorithm 1, medium cost": partial(optimal_capacity, cost=0.14, spot_price=SPOT_PRICE),
        "Two sources over a year of hours": for_a_year,
    }
    for name, method in methods.items():
        seconds = [median_seconds(partial(method, users(count)), repeats=3) for count in COUNTS]
        ratio = seconds[-1] / seconds[0]
        times = ", ".join(f"{1000 * time:,.0f}" for time in seconds)
        yield Row(
            f"{name}: 1,000, 10,000 and 100,000 users", f"{times} ms: {ratio:.0f}×", "≤ 110×", ratio <= 110
        )

    given = users(3000)
    ours, printed = partial(optimal_capacity, given, 0.07, SPOT_PRICE), partial(by_double_sum, given, 0.07)
    ratio, error = median_seconds(printed) / median_seconds(ours), abs(ours() / printed() - 1)
    yield Row(
        "One integral against the paper's double sum, 3,000 users",
        f"{ratio:,.0f}× as fast; they differ by {error:.0e}",
    )
