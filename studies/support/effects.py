"""Differences between runs, with the intervals that a comparison gives on real data."""

import tomllib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.intervals import (
    HIGHER,
    IDENTICAL,
    LOWER,
    Difference,
    Sample,
    paired,
    week_weights,
)
from twosettle.analysis.comparison.settled import settled_metrics, with_balances
from twosettle.scenarios import Results
from twosettle.scenarios.results.metrics import defined_metrics

__all__: list[str] = []


class Variant:
    """The daily figures of one scenario's runs, a run for each seed."""

    def __init__(self, runs: Sequence[Results]) -> None:
        agents = runs[0].summary["agents"]
        self.days = [with_balances(run.tables["daily"], agents) for run in runs]
        columns = self.days[0].columns
        self._metrics = defined_metrics(columns) | settled_metrics(agents, columns)

    def mean(self, metric: str) -> float:
        """Over the seeds."""
        return float(np.mean([self._metrics[metric].of(daily) for daily in self.days]))

    def less(self, baseline: "Variant", metric: str) -> Difference:
        """The paired difference, judged by resampling weeks."""
        weeks = len(self.days[0]) // 7
        return paired(self._sample(metric), baseline._sample(metric), weeks, synthetic=False)

    def _sample(self, name: str) -> Sample:
        metric, weights = self._metrics[name], week_weights(len(self.days[0]))
        by_seed = np.array([metric.of(daily) for daily in self.days])
        if weights is None:
            return Sample(by_seed)
        return Sample(by_seed, np.mean([metric.resampled(daily, weights) for daily in self.days], axis=0))


def effect(found: Difference, unit: float = 1.0, digits: int = 2) -> str:
    """A difference in `unit`s ± the longer side of its interval over weeks; bold if that leaves out 0."""
    if found.verdict == IDENTICAL:
        return "0"
    reach = max(found.week_high - found.difference, found.difference - found.week_low) / unit
    while 0 < reach < 10.0**-digits:  # so that a small, clear effect is not shown as 0
        digits += 1
    text = f"{found.difference / unit:+z,.{digits}f}"
    if np.isnan(reach):
        return text
    return (f"**{text}**" if found.verdict in (HIGHER, LOWER) else text) + f" ± {reach:,.{digits}f}"


def moves(results: Results) -> pd.Series:
    """How far the agents moved the price area's load in each hour, in either market, as a share of it."""
    zone, zone_share = results.tables["zone"], tomllib.loads(results.scenario_text)["market"]["zone_share"]
    actual = zone["load_mw"] - zone["input_load"]
    ahead = zone["load_mw"] - zone["imbalance_mw"] - zone["input_da_load"]
    return pd.Series(np.maximum(actual.abs(), ahead.abs()) * zone_share / zone["input_da_load"])
