"""How often one year's 95 % interval over weeks covers the true effect. Seeded, so it never varies."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.harness import Row
from twosettle.analysis.comparison.intervals import Difference, Sample, paired, week_weights
from twosettle.scenarios import load
from twosettle.scenarios.inputs.synthetic import synthetic_table
from twosettle.scenarios.results.metrics import defined_metrics

YEARS, TRIALS = 40, 2000
TIMEZONE = "America/New_York"
RETAILER_AND_HOMES = {f"agents.{name}": False for name in ("lse", "lse_homes", "operator", "energy_load")} | {
    "agents.homes.count": 128,
    "agents.homes.weight": 1900,
    "agents.retailer.purchase": "expected_demand",
}
METRICS = (
    *("da_price_mean", "da_price_sd", "rt_price_mean", "rt_price_sd", "peak_load_mw", "imbalance_rms_mw"),
    *("retailer.profit", "retailer.tail_profit", "homes.mean_bill", "homes.mean_discomfort"),
    *("peak_days_mw", "homes.bill_at_margin", "rest_of_zone.cost", "welfare"),
)
Draw = Callable[[np.random.Generator], np.ndarray]
WEEKLY_EFFECTS: dict[str, Draw] = {
    "independent and normal": lambda random: random.normal(size=52),
    "independent and normal, 4 weeks only": lambda random: random.normal(size=4),
    "skewed (lognormal, σ = 1)": lambda random: random.lognormal(size=52) - np.exp(0.5),
    "correlated (0.5 from week to week)": lambda random: lfilter([1], [1, -0.5], random.normal(size=104))[
        52:
    ],
}


def run() -> Iterator[Row]:
    for name, draw in WEEKLY_EFFECTS.items():
        yield Row(f"made-up weekly effects, {name}", f"{100 * _share_covered(draw):.1f} % of {TRIALS:,}")
    years = [_year(seed) for seed in range(YEARS)]
    for metric in METRICS:
        found = [year[metric] for year in years]
        effects = np.array([one.difference for one in found])
        truths = (effects.sum() - effects) / (YEARS - 1)  # the mean of the other years
        covered = sum(
            one.week_low <= truth <= one.week_high for one, truth in zip(found, truths, strict=True)
        )
        width = np.mean([one.week_high - one.week_low for one in found]) / (2 * 1.96 * effects.std(ddof=1))
        clear = sum(one.verdict in ("higher", "lower") for one in found)
        yield Row(
            f"time_of_use against flat on synthetic years, {metric}",
            f"{covered} of {YEARS}; {width:.1f} times as wide as the years' own spread; clear in {clear}",
        )


def _share_covered(draw: Draw) -> float:
    random, covered = np.random.default_rng(0), 0
    weights = week_weights(7 * len(draw(random)))
    nothing = Sample(np.zeros(1), np.zeros(len(weights)))
    for _ in range(TRIALS):
        days = draw(random).repeat(7)
        found = paired(
            Sample(days.sum(keepdims=True), weights @ days), nothing, len(days) // 7, synthetic=False
        )
        covered += found.week_low <= 0 <= found.week_high
    return covered / TRIALS


def _year(number: int) -> dict[str, Difference]:
    """The same homes each time, as with a historical year: only the weather and the prices are new."""
    hours = pd.date_range("2024-12-01", "2026-01-01", freq="h", tz=TIMEZONE, inclusive="left", name="time")
    data = synthetic_table(hours.tz_convert("UTC"), TIMEZONE, 200 + number)
    chosen = load(
        values=RETAILER_AND_HOMES | {"time.start": "2025-01-01", "data.timezone": TIMEZONE}, data=data
    )
    tables = [
        chosen.with_values({"agents.retailer.tariff": tariff}).run().tables["daily"]
        for tariff in ("time_of_use", "flat")
    ]
    metrics, weights = defined_metrics(tables[0].columns), week_weights(len(tables[0]))
    return {
        name: paired(
            *(
                Sample(np.array([metrics[name].of(daily)]), metrics[name].resampled(daily, weights))
                for daily in tables
            ),
            52,
            synthetic=False,
        )
        for name in METRICS
    }
