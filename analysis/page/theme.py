"""The one look of every chart, and the step that keeps a chart's strings from being read as markup."""

from __future__ import annotations

import html
import json
import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from twosettle.analysis.page.blocks import Chart

__all__: list[str] = []

# Okabe and Ito's colours, which stay apart under each common colour blindness. Their yellow is too faint.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_LOW_TO_HIGH = [[0, "#00224e"], [0.5, "#7d7c78"], [1, "#fee838"]]
_AXIS = {
    "automargin": True,
    "gridcolor": "#e8eaed",
    "zerolinecolor": "#9aa0a6",
    "linecolor": "#9aa0a6",
    "title": {"standoff": 8, "font": {"size": 13}},
    "separatethousands": True,
    "ticklabelstandoff": 3,
}
TEMPLATE: dict[str, Any] = {
    "layout": {
        "colorway": COLOURS,
        "colorscale": {
            "sequential": _LOW_TO_HIGH,
            "diverging": [[0, COLOURS[0]], [0.5, "#f7f7f7"], [1, COLOURS[1]]],
        },
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#202124"},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        "margin": {"l": 10, "r": 20, "t": 12, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.03, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
CHART_HEIGHT, TITLE_HEIGHT = 340, 130
_MARKUP_KEYS = ("hovertemplate", "texttemplate", "tickformat")


def chart_data(figure: Figure | dict[str, Any]) -> dict[str, Any]:
    """A figure's traces and layout for the page: without a template of its own, and with its text escaped."""
    chart = figure if isinstance(figure, dict) else json.loads(figure.to_json())
    layout = {key: value for key, value in chart["layout"].items() if key != "template"}
    return {"data": _plain(chart["data"]), "layout": _plain(layout)}


def themed_figure(chart: Chart, banner: str) -> Figure:
    """A chart for a notebook. It may be copied from there, so it carries its title and the page's banner."""
    from plotly.graph_objects import Figure

    drawing = chart_data(chart.figure)
    title = {
        "text": chart.title,
        "subtitle": {"text": banner},
        "x": 0.01,
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 14},
    }
    drawing["layout"] |= {
        "template": TEMPLATE,
        "title": _plain(title),
        "meta": {"caption": chart.caption},
        "margin": drawing["layout"].get("margin", {}) | {"t": TITLE_HEIGHT},
        "height": drawing["layout"].get("height", CHART_HEIGHT) + TITLE_HEIGHT,
    }
    return Figure(drawing)


def _plain(value: Any) -> Any:
    """As JSON holds it. Plotly reads tags, links included, in names and labels; it shows entities as text."""
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: item if key in _MARKUP_KEYS else _plain(item) for key, item in value.items()}
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
