"""Plotly figures as plain dicts, which spares every run the import and the checks of `graph_objects`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from twosettle.analysis.page.theme import COLOURS
from twosettle.market.arrays import Array

__all__: list[str] = []

Spec = dict[str, Any]

BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK, GREY = COLOURS
MAX_SERIES = 6
DAY_MS = 86_400_000


def figure(traces: Sequence[Spec], x: Spec, y: Spec, **layout: Any) -> Spec:
    """Traces on two axes. The legend shows even for one named trace, as nothing else names it."""
    named = any(trace.get("name") for trace in traces)
    return {
        "data": list(traces),
        "layout": {"xaxis": x, "yaxis": y, "showlegend": named, "hovermode": "x unified"} | layout,
    }


def axis(title: str, **keys: Any) -> Spec:
    """An axis of numbers. Its title gives the unit."""
    return {"title": {"text": title}, "type": "linear", "hoverformat": ",.2f"} | keys


def names_axis(names: Sequence[str], downwards: bool = False) -> Spec:
    """An axis with a tick for each name, at 0, 1, 2 and so on: names may repeat, or look like numbers."""
    ends = [-0.6, len(names) - 0.4]
    return {
        "type": "linear",
        "tickvals": list(range(len(names))),
        "ticktext": [short(name, 24) if " / " not in name else _in_lines(name) for name in names],
        "range": ends[::-1] if downwards else ends,
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 6,
    }


def dates_axis(starts: pd.DatetimeIndex, monthly: bool = False) -> Spec:
    """An axis of local days or months, with no tick between two of them."""
    keys: Spec = {"type": "date", "showgrid": False, "tickangle": 0}
    if monthly:
        step: Spec = {"dtick": "M1"} if len(starts) <= 6 else {}
        return keys | step | {"tickformat": "%b\n%Y", "hoverformat": "%B %Y"}
    step = {"dtick": DAY_MS} if len(starts) <= 5 else {}
    return keys | step | {"hoverformat": "%a %-d %b %Y"}


def times_axis() -> Spec:
    """An axis of local dates and times."""
    return {"type": "date", "title": {"text": "Local time"}, "showgrid": False, "tickangle": 0}


def hours_axis() -> Spec:
    """The local hours of a day."""
    ticks = list(range(0, 25, 6))
    return axis(
        "Local time",
        range=[0, 24],
        hoverformat="02d",
        tickangle=0,
        tickvals=ticks,
        ticktext=[f"{hour:02}:00" for hour in ticks],
    )


def line(name: str, x: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> Spec:
    """A line; a single point, which draws no line, gets a marker."""
    return {
        "type": "scatter",
        "mode": "lines" if np.size(y) > 1 else "markers",
        "name": short(name),
        "x": x,
        "y": y,
        "line": {"color": colour, "width": 2} | style,
    }


def steps(name: str, edges: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> Spec:
    """Values that each hold from one edge to the next."""
    values = np.asarray(y, dtype=float)
    return line(name, edges, np.append(values, values[-1]), colour, shape="hv", **style)


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: str | Sequence[str], **keys: Any) -> Spec:
    """Upright bars, or with `orientation="h"` lying ones."""
    return {"type": "bar", "name": short(name), "x": x, "y": y, "marker": {"color": colour}} | keys


def colour(place: int) -> str:
    """The colour of the n-th series. Grey is kept for the data and for baselines."""
    return COLOURS[place % (len(COLOURS) - 1)]


def faded(hex_colour: str, opacity: float) -> str:
    """A colour that lets others show through."""
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def short(name: str, maximum: int = 34) -> str:
    """A name that leaves room for the chart. Tables give it whole."""
    return name if len(name) <= maximum else f"{name[: maximum // 2]}…{name[1 - maximum // 2 :]}"


def _in_lines(name: str) -> str:
    """A variant's values on two lines, to leave room for the chart."""
    values = name.split(" / ")
    half = (len(values) + 1) // 2
    return " /\n".join(short(" / ".join(some), 24) for some in (values[:half], values[half:]))


def stamps(times: pd.DatetimeIndex) -> list[str]:
    """Local times as Plotly reads them, whatever the reader's own time zone."""
    return list(np.datetime_as_string(times.to_numpy(), unit="m").tolist())


def in_large_units(values: ArrayLike, unit: str) -> tuple[float, str]:
    """What to divide sums by, and the unit that they are then in."""
    largest = np.abs(np.nan_to_num(np.asarray(values, dtype=float))).max(initial=0)
    for size, word in ((1e9, "billion"), (1e6, "million"), (1e3, "thousand")):
        if largest >= 2 * size:
            return size, f"{word} {unit}"
    return 1.0, unit


def round_edges(values: Array) -> Array:
    """Edges of bands of a round width that cover some values: a few for a few values, and 60 at most."""
    low, high = float(values.min()), float(values.max())
    minimum = max((high - low) / min(2 * np.sqrt(len(values)), 58), 0.01)
    power = 10.0 ** np.floor(np.log10(minimum))
    width = next(step * power for step in (1, 2, 5, 10) if step * power >= minimum)
    # A band of margin on each side absorbs rounding.
    return np.asarray(np.arange(np.floor(low / width) - 1, np.floor(high / width) + 3) * width)


def histogram(name: str, values: ArrayLike, weights: ArrayLike, edges: Array, colour: str) -> Spec:
    """The percentage of the weight in each band, as an outline."""
    sums, _ = np.histogram(values, len(edges) - 1, (edges[0], edges[-1]), weights=weights)
    trace = steps(name, edges, 100 * sums / sums.sum(), colour)
    return trace | {"fill": "tozeroy", "fillcolor": faded(colour, 0.12)}
