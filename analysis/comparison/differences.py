"""The tables of runs, of differences from the baseline, and of spillovers."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from twosettle.agents.consumer.settings import ConsumerSettings
from twosettle.analysis.comparison.intervals import BASELINE
from twosettle.analysis.comparison.outcomes import Outcome
from twosettle.scenarios.config.schema import ScenarioSettings

__all__: list[str] = []

REST_OF_ZONE = "rest_of_zone"


def runs_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each variant and seed."""
    return pd.DataFrame(
        {"variant": outcome.variant.name, "seed": summary["seed"]}
        | outcome.variant.choices
        | summary["metrics"]
        for outcome in outcomes
        for summary in outcome.summaries
    )


def differences_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each variant and each metric that it or the baseline has."""
    baseline, rows = outcomes[0], []
    for outcome in outcomes:
        defined = baseline.defined | outcome.defined
        for name in dict.fromkeys([*baseline.metric_names, *outcome.metric_names]):
            found = outcome.less(baseline, name)
            metric = defined.get(name)
            rows.append(
                {"variant": outcome.variant.name, "metric": name, "mean": _mean(outcome, name)}
                | asdict(replace(found, verdict=BASELINE) if outcome is baseline else found)
                | {
                    "baseline": _mean(baseline, name),
                    "label": metric.label if metric else _worded(name),
                    "unit": metric.unit.replace("¤", outcome.summary["currency"]) if metric else "",
                    "headline": bool(metric and metric.headline),
                }
            )
    return pd.DataFrame(rows)


def spillovers_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each variant and each party that changed nothing, the rest of the zone among them."""
    baseline, rows = outcomes[0], []
    for outcome in outcomes[1:]:
        agents = outcome.summary["agents"] | {REST_OF_ZONE: {"kind": REST_OF_ZONE, "outcome": "cost"}}
        settings = baseline.variant.scenario.settings, outcome.variant.scenario.settings
        for name in (*unchanged_agents(*settings), REST_OF_ZONE):
            rows.append(
                {"variant": outcome.variant.name, "who": name}
                | {key: agents[name][key] for key in ("kind", "outcome")}
                | asdict(outcome.less(baseline, f"{name}.{agents[name]['outcome']}"))
                | {
                    "per_home": outcome.less(baseline, f"{name}.mean_bill").difference,
                    "per_mwh": outcome.less(baseline, f"{name}.price_per_mwh").difference,
                }
            )
    return pd.DataFrame(rows)


def unchanged_agents(baseline: ScenarioSettings, variant: ScenarioSettings) -> list[str]:
    """The agents with the same settings in both. Homes whose supplier has changed are not among them."""
    same = {name for name, agent in variant.agents.items() if baseline.agents.get(name) == agent}
    return sorted(name for name in same if _suppliers(variant.agents[name]) <= same)


def _suppliers(agent: object) -> set[str]:
    """Those that a group of homes can have. Any other agent has none."""
    if not isinstance(agent, ConsumerSettings):
        return set()
    return set(agent.switching.suppliers) if agent.switching else {agent.supplier}


def _mean(outcome: Outcome, name: str) -> float:
    return float(outcome.samples[name].by_seed.mean()) if name in outcome.samples else np.nan


def _worded(name: str) -> str:
    agent, dot, figure = name.partition(".")
    return f"{agent}: {figure.replace('_', ' ')}" if dot else name.replace("_", " ").capitalize()
