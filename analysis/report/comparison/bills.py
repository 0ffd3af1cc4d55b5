"""Whose bill moves, by how much, and why."""

import numpy as np
import pandas as pd

from twosettle.analysis.bills.changes import PARTS
from twosettle.analysis.page.blocks import Block, Chart, Finding, Table, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.comparison.intervals import interval_charts
from twosettle.analysis.report.comparison.sentences import MOST_SPOKEN_OF, sentence
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.homes import bars_by_kind, kind_of_home
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import counted, fixed, listed, percent, signed, significant

__all__: list[str] = []

MOST_GROUPS = 3
_PART_NAMES = ("tariff", "response", "feedback", "in all")


def part(view: ComparisonView) -> Part:
    """The groups whose bills move most come first, and the findings are on the first of them."""
    if not view.groups or not view.others:
        return Part("Bills")
    groups = sorted(view.groups, key=lambda group: -_movement(view, group))[:MOST_GROUPS]
    metrics = [f"{group}.{figure}" for group in groups for figure in ("mean_bill", "mean_discomfort")]
    blocks: list[Block] = [*interval_charts(view, metrics)]
    first = groups[0]
    findings = [Finding("Bills", sentence(view, f"{first}.mean_bill", f"The mean bill in the group {first}"))]
    kinds = view.tables["bill_changes"]
    if not kinds.empty and kinds["change"].notna().any():
        changes = kinds[kinds["change"].notna()]
        whole = changes[changes["trait"] == "all"]
        blocks += [Text(_basis(view)), _table(view, whole)]
        for group in groups:
            blocks += _group_charts(
                view, group, changes[(changes["group"] == group) & changes["variant"].isin(view.drawn)]
            )
        blocks.append(_kinds_table(view, kinds))
        findings.append(Finding("Who wins", _winners(view, whole[whole["group"] == first])))
    return Part("Bills", blocks, findings)


def _movement(view: ComparisonView, group: str) -> float:
    """How far a group's bills move: on average, or for single homes where that is more."""
    moves = [row["difference"] for row in view.rows(f"{group}.mean_bill")]
    kinds = view.tables["bill_changes"]
    if not kinds.empty:
        moves += (
            kinds.loc[(kinds["group"] == group) & (kinds["trait"] == "all"), ["p10", "p90"]]
            .to_numpy()
            .ravel()
            .tolist()
        )
    return float(np.abs(np.nan_to_num(moves)).max(initial=0))


def _basis(view: ComparisonView) -> str:
    used, seeds = view.summary["bill_seeds"], len(view.summary["seeds"])
    of_seeds = (
        ""
        if used == seeds
        else f" It rests on the first {counted(used, 'seed')} of {seeds}, so its means may differ from those above."
    )
    return f"What follows holds each home against itself in the baseline, and has no intervals.{of_seeds}"


def _winners(view: ComparisonView, rows: pd.DataFrame) -> str:
    if rows.empty:
        return ""
    if not rows[["share_wins", "share_loses"]].any(axis=None):
        return "No home's bill in that group moves by as much as 0.01."
    if len(rows) > MOST_SPOKEN_OF:
        ends = dict.fromkeys(percent(share) for share in (rows["share_wins"].min(), rows["share_wins"].max()))
        return f"Across the variants, {' to '.join(ends)} of that group's homes pay less."
    clauses = [
        f"{percent(row['share_wins'])} pay less and {percent(row['share_loses'])} more with {view.label(row['variant'])}"
        for row in rows.to_dict("records")
    ]
    return f"Of that group's homes, {'; '.join(clauses)}."


def _change_columns() -> dict[str, Column]:
    return {
        "change": ("Mean change", signed),
        "share_wins": ("Pay less", percent),
        "share_loses": ("Pay more", percent),
        "share_better_off": ("Better off", percent),
        "p10": ("10th percentile", signed),
        "p90": ("90th percentile", signed),
        "worst_month_change": ("Worst month", signed),
    }


def _table(view: ComparisonView, rows: pd.DataFrame) -> Table:
    columns: dict[str, Column] = {"variant": ("Variant", view.label), "group": ("Group", str)}
    caption = (
        "Better off counts the change in discomfort as well as in the bill. Worst month is the mean over "
        "homes of each one's least favourable monthly change."
    )
    rows = rows.sort_values("group", kind="stable").drop(columns=["trait", "kind"])
    return tabulate(
        "bills", f"Change in a home's bill, {view.currency}", rows, columns | _change_columns(), caption
    )


def _kinds_table(view: ComparisonView, kinds: pd.DataFrame) -> Table:
    columns: dict[str, Column] = {
        "label": ("Homes", str),
        "group": ("Group", str),
        "variant": ("Variant", view.label),
        "bill": ("Bill", fixed),
        "change": ("Mean change", signed),
        "share_wins": ("Pay less", percent),
        "share_loses": ("Pay more", percent),
        "cross_subsidy": ("Paid for others", signed),
        "share_overpaying": ("Pay above their cost", percent),
    }
    caption = (
        "A home's cost is its kWh at day-ahead prices plus its supplier's other costs. Paid for others is its "
        "energy charge less that cost, less its group's mean margin on its kWh."
    )
    rows = kinds.assign(label=kind_of_home(kinds))
    return tabulate("kinds_of_home", f"By kind of home, {view.currency}", rows, columns, caption, folded=True)


def _group_charts(view: ComparisonView, group: str, rows: pd.DataFrame) -> list[Chart]:
    """None for a group in which no home's bill moves."""
    if not rows[["share_wins", "share_loses"]].any(axis=None):
        return []
    unit, kinds = f"Change, {view.currency} a home", rows[rows["trait"] != "all"]
    variants = list(rows["variant"].unique())
    series = [(view.label(name), kinds[kinds["variant"] == name], view.colour(name)) for name in variants]
    by_kind = Chart(
        f"Means. Insulation, flexibility and size split the group into thirds.{view.cut}",
        bars_by_kind(series, "change", unit),
        title=f"{group}: by kind of home",
        name=f"{group}.by_kind",
    )
    return [
        *_spread(view, group, variants, unit),
        *_split(view, group, rows[(rows["trait"] == "all") & rows["tariff"].notna()], unit),
        by_kind,
        *_months(view, group, variants, unit),
    ]


def _spread(view: ComparisonView, group: str, variants: list[str], unit: str) -> list[Chart]:
    homes = view.tables["homes"]
    if homes.empty:
        return []
    wanted = (homes["group"] == group) & homes["variant"].isin(variants) & homes["change"].notna()
    homes = homes.loc[wanted, ["variant", "change", "weight"]]
    edges = charts.round_edges(homes["change"].to_numpy())
    traces = [
        charts.histogram(view.label(str(name)), some["change"], some["weight"], edges, view.colour(str(name)))
        for name, some in homes.groupby("variant", sort=False)
    ]
    x_axis = charts.axis(unit, zerolinecolor=charts.BLACK)
    figure = charts.figure(traces, x_axis, charts.axis("Share of homes, %", rangemode="tozero"))
    caption = f"Homes below zero pay less. In bands of {significant(edges[1] - edges[0], 1)} {view.currency}.{view.cut}"
    return [Chart(caption, figure, title=f"{group}: winners and losers", name=f"{group}.spread")]


def _split(view: ComparisonView, group: str, rows: pd.DataFrame, unit: str) -> list[Chart]:
    if rows.empty:
        return []
    traces = [
        charts.bars(
            view.label(row["variant"]),
            np.round([row[key] for key in (*PARTS, "change")], 6),
            np.arange(len(_PART_NAMES)),
            view.colour(row["variant"]),
            orientation="h",
        )
        for row in rows.to_dict("records")
    ]
    figure = charts.figure(
        traces, charts.axis(unit), charts.names_axis(_PART_NAMES, downwards=True), hovermode="y unified"
    )
    parts = listed(
        ["the tariff itself", "the homes' response to it", "the feedback through wholesale prices"]
    )
    caption = f"The mean change is the sum of {parts}.{view.cut}"
    return [Chart(caption, figure, title=f"{group}: why the bill moves", name=f"{group}.parts")]


def _months(view: ComparisonView, group: str, variants: list[str], unit: str) -> list[Chart]:
    months = view.tables["months"]
    months = months[(months["group"] == group) & months["variant"].isin(variants)]
    changes = months.pivot(index="month", columns="variant", values="change")
    if len(changes) < 2:
        return []
    starts = pd.DatetimeIndex(pd.to_datetime(changes.index, format="%Y-%m"))
    traces = [
        charts.bars(view.label(name), charts.stamps(starts), changes[name], view.colour(name))
        for name in variants
    ]
    figure = charts.figure(traces, charts.dates_axis(starts, monthly=True), charts.axis(unit))
    caption = f"The mean change in each month's bill.{view.cut}"
    return [Chart(caption, figure, title=f"{group}: by month", name=f"{group}.by_month")]
