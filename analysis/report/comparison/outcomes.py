"""Whose money moves: payments, each agent's result, and those who changed nothing."""

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.apart import TIMING
from twosettle.analysis.page.blocks import Block, Chart, Finding, Table
from twosettle.analysis.report import charts
from twosettle.analysis.report.comparison.intervals import interval_charts
from twosettle.analysis.report.comparison.overview import interval_columns
from twosettle.analysis.report.comparison.sentences import sentence
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import counted, signed, spoken, whole
from twosettle.scenarios.results.metrics import leads_with

__all__: list[str] = []

MAX_AGENTS = 5
MAX_SPOKEN_OF = 2
MAX_PAYMENTS = 8
_CHANNEL = ["payer", "payee", "kind"]


def parts(view: ComparisonView) -> list[Part]:
    """The changes in payments, then in results. The agents whose keys vary come first."""
    traders = [name for name in view.agents if name not in view.groups]
    traders.sort(key=lambda name: (name not in view.varied_agents, view.agents[name]["generates"]))
    results = {name: _results(view, name) for name in traders[:MAX_AGENTS]}
    metrics = [
        metric
        for name in results
        for metric in (*results[name], f"{name}.tail_{view.agents[name]['outcome']}")
    ]
    varied = [name for name in results if name in view.varied_agents][:MAX_SPOKEN_OF]
    sentences = [sentence(view, *subject) for name in varied for subject in results[name].items()]
    findings = [
        Finding("Agents", " ".join(sentences)),
        Finding("Timing", _timing(view)),
        Finding("Spillover", sentence(view, "rest_of_zone.cost", "What the rest of the zone pays")),
    ]
    blocks: list[Block] = [*interval_charts(view, metrics), *_spillovers(view)]
    return [Part("Who pays whom", _payments(view)), Part("Each agent's result", blocks, findings)]


def _results(view: ComparisonView, name: str) -> dict[str, str]:
    """The figures that an agent leads with, or else its profit or cost, each as a sentence's subject."""
    labels, figures = view.headline_labels(), leads_with(view.agents[name]).items()
    own = {f"{name}.{key}": f"For {name}, the {words}" for key, words in figures if f"{name}.{key}" in labels}
    metric = view.leading(f"{name}.{view.agents[name]['outcome']}")
    return own or {metric: f"The {spoken(metric.rpartition('.')[2])} of {name}"}


def _timing(view: ComparisonView) -> str:
    """The agents' gains from timing, where they are a material part of a result. Varied agents lead."""
    labels, sizes = (
        view.headline_labels(),
        view.changes["difference"].abs().groupby(view.changes["metric"]).max(),
    )
    names = [name for name in view.agents if name + TIMING in labels]
    names.sort(key=lambda name: (name not in view.varied_agents, -sizes[name + TIMING]))
    told = [sentence(view, name + TIMING, f"The gain of {name} from it") for name in names[:MAX_SPOKEN_OF]]
    rest = f" The table has {counted(len(names) - len(told), 'more agent')}." * (len(names) > len(told))
    lead = (
        "The timing of purchases is whatever agents buy ahead above or below the load that they expect. "
        "Its gains are in the agents' results, but not in welfare."
    )
    return " ".join([lead, *told]) + rest if told else ""


def _spillovers(view: ComparisonView) -> list[Table]:
    if view.tables["spillovers"].empty:
        return []
    rows, intervals = interval_columns(view.tables["spillovers"])
    columns: dict[str, Column] = {
        "who": ("Who", str),
        "variant": ("Variant", view.label),
        "outcome": ("Result", str),
        "difference": ("Change", signed),
        "per_home": ("For each home", signed),
    }
    title = f"Those who changed nothing, {view.currency}"
    caption = "Agents and homes with the baseline's keys and suppliers, and the load that is no agent's."
    return [tabulate("spillovers", title, rows, columns | intervals, caption, folded=len(rows) > 16)]


def _payments(view: ComparisonView) -> list[Block]:
    if view.tables["payments"].empty or not view.others:
        return []
    net = _net_payments(view)
    changes = net[view.others].sub(net[view.baseline], axis=0)
    rows = changes.melt(ignore_index=False, var_name="variant", value_name="change").join(
        net[view.baseline].rename("baseline")
    )
    rows = (
        rows[rows["change"].abs() >= 0.005]
        .reset_index()
        .sort_values("change", key=abs, ascending=False, kind="stable")
    )
    columns: dict[str, Column] = {
        "payer": ("Payer", str),
        "payee": ("Payee", str),
        "kind": ("For", spoken),
        "variant": ("Variant", view.label),
        "baseline": ("Baseline", whole),
        "change": ("Change", signed),
    }
    table = tabulate(
        "payments",
        f"Every payment that changes, {view.currency}",
        rows,
        columns,
        "As paid, on the first seed.",
        folded=True,
    )
    return [*_payments_chart(view, changes[view.drawn]), table] if len(rows) else []


def _net_payments(view: ComparisonView) -> pd.DataFrame:
    """Payer, payee and kind × variants, in the direction that the money takes in the baseline."""
    gross = view.tables["payments"].pivot_table("amount", _CHANNEL, "variant", aggfunc="sum", fill_value=0.0)
    gross = gross.reindex(columns=[view.baseline, *view.others], fill_value=0.0)
    backwards = gross.swaplevel(0, 1).rename_axis(_CHANNEL)
    net = gross.sub(backwards, fill_value=0.0)
    # Of a pair's two rows, this keeps the one whose first amount that is not 0 is positive.
    return net[net.where(net != 0).bfill(axis=1)[view.baseline] > 0]


def _payments_chart(view: ComparisonView, changes: pd.DataFrame) -> list[Chart]:
    by_pair = changes.groupby(["payer", "payee"]).sum()
    largest = by_pair.abs().max(axis=1).nlargest(MAX_PAYMENTS)
    by_pair = by_pair.loc[largest[largest >= 0.005].index]
    if by_pair.empty:
        return []
    size, unit = charts.in_large_units(by_pair, view.currency)
    rows = np.arange(len(by_pair))
    traces = [
        charts.bars(view.label(variant), by_pair[variant] / size, rows, view.colour(variant), orientation="h")
        for variant in view.drawn
    ]
    labels = [f"{charts.short(payer, 18)}\nto {charts.short(payee, 18)}" for payer, payee in by_pair.index]
    figure = charts.figure(
        traces,
        charts.axis(f"Change, {unit}"),
        charts.names_axis(labels, downwards=True) | {"ticktext": labels},
        hovermode="y unified",
        height=110 + 40 * len(rows),
    )
    caption = (
        f"Net payments on the first seed, less the baseline's. No open balance is handed back here.{view.cut}"
    )
    return [Chart(caption, figure, title="The payments that change most", name="payments", wide=True)]
