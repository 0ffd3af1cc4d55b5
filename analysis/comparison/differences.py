"""The tables of runs, of differences from the baseline, of each key's own effect, and of spillovers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.apart import NET_OF, NET_WELFARE, told_apart
from twosettle.analysis.comparison.intervals import BASELINE
from twosettle.analysis.comparison.outcomes import Outcome
from twosettle.analysis.comparison.settled import leading_metrics
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.sweep.grid import Variant, describe, steps_of, suppliers_of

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
    baseline, leading = outcomes[0], _leading(outcomes)
    table = pd.DataFrame(
        {"variant": outcome.variant.name, "metric": row["metric"], "mean": row["mean"]}
        | row
        | ({"verdict": BASELINE} if outcome is baseline else {})
        for outcome in outcomes
        for row in _rows(outcome, baseline, leading)
    )
    return told_apart(table, ["variant"])


def contrasts_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Each later value of a key `against` its first, `given` each combination of the other keys' values."""
    by_name, leading = {outcome.variant.name: outcome for outcome in outcomes}, _leading(outcomes)
    rows = []
    for key, start, end in steps_of([outcome.variant for outcome in outcomes]):
        labels = contrast_labels(key, start, end)
        where = {name: labels[name] for name in ("key", "value", "given")}
        rows += [where | row | labels for row in _rows(by_name[end.name], by_name[start.name], leading)]
    return told_apart(pd.DataFrame(rows), ["key", "variant"])


def contrast_labels(key: str, start: Variant, end: Variant) -> dict[str, str]:
    """The columns that say which step of a grid a row is about."""
    given = describe({other: text for other, text in end.choices.items() if other != key})
    values = {"value": end.choices[key], "given": given, "against": start.choices[key]}
    return {"key": key, **values, "variant": end.name}


def _leading(outcomes: Sequence[Outcome]) -> dict[str, str]:
    agents = {name: agent for outcome in outcomes for name, agent in outcome.summary["agents"].items()}
    defined = {name for outcome in outcomes for name in outcome.defined}
    return leading_metrics(agents, defined, {name for outcome in outcomes for name in outcome.open_balances})


def _rows(outcome: Outcome, baseline: Outcome, leading: dict[str, str]) -> Iterator[dict[str, object]]:
    """Each metric that either has. A settled one follows the one as paid, and takes its headline."""
    defined, as_paid = baseline.defined | outcome.defined, [*baseline.metric_names, *outcome.metric_names]
    defined[NET_WELFARE] = replace(defined["welfare"], label="Welfare net of price drift", headline=False)
    names = (name for paid in as_paid for name in (paid, leading.get(paid), NET_OF.get(paid)))
    for name in dict.fromkeys(filter(None, names)):
        metric = defined.get(name)
        yield (
            {"metric": name}
            | asdict(outcome.less(baseline, name))
            | {
                "mean": _mean(outcome, name),
                "baseline": _mean(baseline, name),
                "label": metric.label if metric else _worded(name),
                "unit": metric.unit.replace("¤", outcome.summary["currency"]) if metric else "",
                "headline": bool(metric and metric.headline) and name not in leading,
            }
        )


def spillovers_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each variant and each party that changed nothing, with its settled money."""
    baseline, rows = outcomes[0], []
    for outcome in outcomes[1:]:
        agents = outcome.summary["agents"] | {REST_OF_ZONE: {"kind": REST_OF_ZONE, "outcome": "cost"}}
        settings = baseline.variant.scenario.settings, outcome.variant.scenario.settings
        for name in (*unchanged_agents(*settings), REST_OF_ZONE):
            result = f"{name}.{'' if name == REST_OF_ZONE else 'settled_'}{agents[name]['outcome']}"
            rows.append(
                {"variant": outcome.variant.name, "who": name}
                | {key: agents[name][key] for key in ("kind", "outcome")}
                | asdict(outcome.less(baseline, result))
                | {
                    "per_home": outcome.less(baseline, f"{name}.mean_settled_bill").difference,
                    "per_mwh": outcome.less(baseline, f"{name}.price_per_mwh").difference,
                }
            )
    return pd.DataFrame(rows)


def unchanged_agents(baseline: ScenarioSettings, variant: ScenarioSettings) -> list[str]:
    """The agents with the same settings in both. Homes whose supplier has changed are not among them."""
    same = {name for name, agent in variant.agents.items() if baseline.agents.get(name) == agent}
    return sorted(name for name in same if suppliers_of(variant.agents[name]) <= same)


def _mean(outcome: Outcome, name: str) -> float:
    return float(outcome.samples[name].by_seed.mean()) if name in outcome.samples else np.nan


def _worded(name: str) -> str:
    agent, dot, figure = name.partition(".")
    return f"{agent}: {figure.replace('_', ' ')}" if dot else name.replace("_", " ").capitalize()
