"""What the variants do to prices and load, and at what hours."""

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.intervals import NOT_COMPARABLE
from twosettle.analysis.page.blocks import Block, Chart, Finding, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.comparison.intervals import interval_charts
from twosettle.analysis.report.comparison.sentences import sentence
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.provenance import source_of
from twosettle.analysis.report.wording import long_date

__all__: list[str] = []

METRICS = ["da_price_mean", "rt_price_mean", "da_price_sd", "rt_price_sd", "peak_load_mw", "imbalance_rms_mw"]
MAX_DAYS_BY_HOUR = 14
SAME = 1e-6


def parts(view: ComparisonView) -> list[Part]:
    """The intervals and the prices against history; then an average and a peak day."""
    timelines = _timelines(view)
    against_history = [
        _over_time(view, timelines, key, market)
        for key, market in (("da_price", "Day-ahead"), ("rt_price", "Real-time"))
    ]
    findings = [
        Finding("Prices", sentence(view, "da_price_mean", "The mean day-ahead price")),
        Finding("Peak load", sentence(view, "peak_load_mw", "The zone's peak")),
    ]
    prices = Part("Prices and load", [*interval_charts(view, METRICS), *against_history], findings)
    return [prices, Part("An average and a peak day", _days(view, timelines))]


def _timelines(view: ComparisonView) -> dict[str, pd.DataFrame]:
    """Hourly means in local time, for the baseline and the drawn variants that have its days and currency."""
    unlike = {row["variant"] for row in view.rows("da_price_mean") if row["verdict"] == NOT_COMPARABLE}
    table, timelines = view.tables["timeline"], {}
    for variant in [view.baseline, *(name for name in view.drawn if name not in unlike)]:
        rows = table[table["variant"] == variant]
        local = pd.DatetimeIndex(rows["time"]).tz_convert(view.summary["timezone"]).tz_localize(None)
        timelines[variant] = rows.drop(columns=["variant", "time"]).groupby(local.floor("h")).mean()
    return timelines


def _over_time(view: ComparisonView, timelines: dict[str, pd.DataFrame], key: str, market: str) -> Chart:
    baseline = timelines[view.baseline]
    daily = len(baseline) > 24 * MAX_DAYS_BY_HOUR
    series = [(source_of(view.summary, key), baseline[f"input_{key}"], charts.BLACK, "dot")]
    series += [
        (view.label(name), table[key], view.colour(name), "solid") for name, table in timelines.items()
    ]
    traces = []
    for name, prices, colour, dash in series:
        means = prices.resample("D").mean() if daily else prices
        starts = pd.DatetimeIndex(means.index)
        traces.append(charts.line(name, charts.stamps(starts), means, colour, width=1.3, dash=dash))
    x_axis = charts.dates_axis(starts) if daily else charts.times_axis()
    figure = charts.figure(traces, x_axis, charts.axis(f"{view.currency}/MWh", rangemode="tozero"))
    caption = f"{'Daily' if daily else 'Hourly'} means on the first seed. The data is dotted.{view.cut}"
    return Chart(caption, figure, title=f"{market} price against the data", name=key)


def _days(view: ComparisonView, timelines: dict[str, pd.DataFrame]) -> list[Block]:
    baseline = timelines[view.baseline]
    peak = pd.DatetimeIndex(baseline.index)[int(baseline["load_mw"].argmax())].normalize()
    days = {
        "average": ("The mean of each hour over the run.", timelines),
        "peak": (
            f"{peak:%A} {long_date(peak)}, when the baseline's load peaked.",
            {
                name: table[pd.DatetimeIndex(table.index).normalize() == peak]
                for name, table in timelines.items()
            },
        ),
    }
    if view.summary["start"] == view.summary["end"]:
        del days["average"]
    blocks: list[Block] = []
    for column, (name, title, unit, as_change) in _subjects(view, timelines).items():
        for day, (caption, tables) in days.items():
            figure = _profiles(view, tables, column, unit, as_change)
            heading = f"{day.capitalize()} day: {title}"
            blocks.append(Chart(caption + view.cut, figure, title=heading, name=f"{day}_day_{name}"))
    lead = Text("Hourly means on the first seed. They show how the variants differ, not how surely.")
    return [lead, *blocks] if blocks else []


def _subjects(
    view: ComparisonView, timelines: dict[str, pd.DataFrame]
) -> dict[str, tuple[str, str, str, bool]]:
    """The columns that differ: each one's name, title and unit, and whether its change is drawn."""
    baseline, price_unit = timelines[view.baseline], f"{view.currency}/MWh"
    gaps = pd.DataFrame([(table - baseline).abs().mean() for table in timelines.values()]).max().fillna(0)
    subjects = {}
    # One supplier: the one whose tariff differs most or, if none does, whose homes do.
    for series in (".tariff_per_mwh", ".homes_mw"):
        of_suppliers = gaps[gaps.index.str.endswith(series)]
        if (of_suppliers > SAME).any():
            supplier = str(of_suppliers.idxmax()).removesuffix(series)
            subjects[f"{supplier}.tariff_per_mwh"] = ("tariff", f"tariff of {supplier}", price_unit, False)
            subjects[f"{supplier}.homes_mw"] = ("homes_load", "load of its homes", "MW", False)
            break
    subjects["load_mw"] = ("load", "change in the zone's load", "MW", True)
    subjects["da_price"] = ("price", "change in day-ahead price", price_unit, True)
    return {column: subject for column, subject in subjects.items() if gaps.get(column, 0) > SAME}


def _profiles(
    view: ComparisonView, tables: dict[str, pd.DataFrame], column: str, unit: str, as_change: bool
) -> charts.Spec:
    by_hour = {
        name: table[column].groupby(pd.DatetimeIndex(table.index).hour).mean().reindex(range(24))
        for name, table in tables.items()
    }
    base = by_hour.pop(view.baseline) if as_change else 0.0
    traces = [
        charts.steps(view.label(name), np.arange(25), (values - base).round(6), view.colour(name))
        for name, values in by_hour.items()
    ]
    return charts.figure(
        traces, charts.hours_axis(), charts.axis(unit, rangemode="tozero" if as_change else "normal")
    )
