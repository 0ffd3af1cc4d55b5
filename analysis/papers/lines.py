"""The line chart that most of the papers' figures are."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from plotly.graph_objects import Figure, Scatter

__all__: list[str] = []

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def lines(x: ArrayLike, curves: Mapping[str, ArrayLike], x_title: str, y_title: str) -> Figure:
    """Named curves over one axis. Each has its own dash, so that curves which coincide can be told apart."""
    mode = "lines+markers" if np.size(x) < 12 else "lines"
    traces = [
        Scatter(x=x, y=y, name=name, mode=mode, line={"dash": _DASHES[index % len(_DASHES)]})
        for index, (name, y) in enumerate(curves.items())
    ]
    return Figure(traces, {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}})
