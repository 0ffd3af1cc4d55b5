"""A metric's differences from the baseline as a chart, and as cells of a table."""

import math

import numpy as np

from twosettle.analysis.comparison.intervals import HIGHER, IDENTICAL, LOWER
from twosettle.analysis.page.blocks import Chart
from twosettle.analysis.report import charts
from twosettle.analysis.report.comparison.view import ComparisonView, Row
from twosettle.analysis.report.wording import NO_VALUE, signed, significant

__all__: list[str] = []

MAX_VARIANTS = 24
HOW_TO_READ = (
    "Each dot is a variant's difference from the baseline: filled if it is clear, hollow if not. The thick "
    "line is the 95 % interval that the verdict rests on, and the thin one below it is the other interval."
)


def interval_charts(view: ComparisonView, metrics: list[str]) -> list[Chart]:
    """A chart for each metric that differs in some variant."""
    found = ([row for row in view.rows(metric) if math.isfinite(row["difference"])] for metric in metrics)
    return [_chart(view, rows) for rows in found if any(row["verdict"] != IDENTICAL for row in rows)]


def span(low: float, high: float) -> str:
    """An interval as a cell. One without width is none."""
    return f"{signed(low)} to {signed(high)}" if high > low else NO_VALUE


def _chart(view: ComparisonView, rows: list[Row]) -> Chart:
    first, shown = rows[0], rows[:MAX_VARIANTS]
    ends = [row[key] for row in shown for key in ("difference", "low", "high", "week_low", "week_high")]
    size, unit = charts.in_large_units(ends, first["unit"])
    low, high = np.nanmin([0, *ends]) / size, np.nanmax([0, *ends]) / size
    room = 0.06 * (high - low) if high - low > 1e-7 else 1.0
    figure = charts.figure(
        [trace for place, row in enumerate(shown) for trace in _marks(view, row, place, size)],
        charts.axis(
            f"Change, {unit}", range=[low - room, high + room], zerolinecolor=charts.BLACK, tickangle=0
        ),
        charts.names_axis([view.label(row["variant"]) for row in shown], downwards=True),
        hovermode="closest",
        height=70 + 34 * len(shown),
    )
    level = f" is at {significant(first['baseline'], 4)} {first['unit']}"
    caption = f"The baseline{level}." if math.isfinite(first["baseline"]) else ""
    if len(shown) < len(rows):
        caption += f" The first {len(shown)} of {len(rows):,} variants."
    return Chart(caption.strip(), figure, title=first["label"], name=f"{first['metric']}.difference")


def _marks(view: ComparisonView, row: Row, place: int, size: float) -> list[charts.Spec]:
    colour, marks = view.colour(row["variant"]), []
    for basis, prefix in (("seeds", ""), ("weeks", "week_")):
        ends, decides = [row[f"{prefix}low"] / size, row[f"{prefix}high"] / size], row["basis"] == basis
        height = place + (0 if decides else 0.28 if row["basis"] or basis == "seeds" else 0)
        interval = charts.line("", ends, [height, height], colour, width=5 if decides else 1.5)
        marks.append(interval | {"hoverinfo": "skip"})
    text = (
        f"{signed(row['difference'])} {row['unit']}: {row['verdict']}\n"
        f"over weeks: {span(row['week_low'], row['week_high'])}\nover seeds: {span(row['low'], row['high'])}"
    )
    fill = colour if row["verdict"] in (HIGHER, LOWER) else "#ffffff"
    dot = charts.line("", [row["difference"] / size], [place], colour) | {
        "marker": {"size": 12, "color": fill, "line": {"color": colour, "width": 2}},
        "hovertext": text,
        "hoverinfo": "text",
    }
    return [*marks, dot]
