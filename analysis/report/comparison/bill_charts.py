"""The changes in one group's bills: their spread, their parts, and by kind of home and by month."""

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.headlines import parts_of
from twosettle.analysis.page.blocks import Chart
from twosettle.analysis.report import charts
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.homes import bars_by_kind
from twosettle.analysis.report.wording import listed, significant, spoken

__all__: list[str] = []

CAUSES = {
    "tariff": "from the tariff itself",
    "response": "from the homes' response",
    "feedback": "from wholesale prices",
    "recovery": "from the level that the utility needs to recover its costs",
    "equipment": "from the homes' own equipment",
    "not_split": "from seeds or homes that are not split",
}


def group_charts(view: ComparisonView, group: str, rows: pd.DataFrame) -> list[Chart]:
    """None for a group in which no home's bill moves."""
    if (rows[["share_wins", "share_loses"]] == 0).all(axis=None):
        return []
    unit, kinds = f"Change, {view.currency} a home", rows[rows["trait"] != "all"]
    variants, split = list(rows["variant"].unique()), rows[(rows["trait"] == "all") & rows["tariff"].notna()]
    series = [(view.label(name), kinds[kinds["variant"] == name], view.colour(name)) for name in variants]
    by_kind = Chart(
        f"Means. Insulation, flexibility and size split the group into thirds.{view.cut}",
        bars_by_kind(series, "change", unit),
        title=f"{group}: by kind of home",
        name=f"{group}.by_kind",
    )
    return [
        *_spread(view, group, variants, unit),
        *_split(view, group, split[split["variant"].isin(view.spoken_of)], unit),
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
    width = significant(edges[1] - edges[0], 1)
    x_axis = charts.axis(unit, zerolinecolor=charts.BLACK)
    figure = charts.figure(traces, x_axis, charts.axis("Share of homes, %", rangemode="tozero"))
    caption = f"Homes below zero pay less. In bands of {width} {view.currency}.{view.cut}"
    return [Chart(caption, figure, title=f"{group}: winners and losers", name=f"{group}.spread")]


def _split(view: ComparisonView, group: str, rows: pd.DataFrame, unit: str) -> list[Chart]:
    if rows.empty:
        return []
    keys = parts_of(rows)
    names = [*map(spoken, keys), "in all"]
    traces = [
        charts.bars(
            view.label(row["variant"]),
            np.round([row[key] for key in (*keys, "change")], 6),
            np.arange(len(names)),
            view.colour(row["variant"]),
            orientation="h",
        )
        for row in rows.to_dict("records")
    ]
    figure = charts.figure(
        traces, charts.axis(unit), charts.names_axis(names, downwards=True), hovermode="y unified"
    )
    caption = f"The mean change is the sum of its parts: {listed([CAUSES[key] for key in keys])}.{view.cut}"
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
