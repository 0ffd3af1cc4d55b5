"""A network's nodal prices and congested lines."""

from itertools import pairwise

import numpy as np
import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Finding, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import counted, fixed, large, percent, whole

__all__: list[str] = []

MARKETS = {"da": "Day-ahead", "rt": "Real-time"}
MAX_LABELLED = 14
MAX_FOR_SPRINGS = 320
MAX_DRAWN = 10_000


def part(run: RunView) -> Part:
    """The grid as a picture, and its nodes and lines as tables."""
    if "nodes" not in run.tables:
        return Part("The grid")
    means = run.tables["prices"].groupby("node")[["da_price", "rt_price"]].mean()
    nodes = run.tables["nodes"].join(means, on="node")
    lines = run.tables["lines"].sort_values("rt_congested_share", ascending=False, kind="stable")
    price_columns: dict[str, Column] = {"da_price": ("Day-ahead", fixed), "rt_price": ("Real time", fixed)}
    blocks: list[Block] = [
        *_pictures(run, nodes, lines),
        tabulate(
            "nodes",
            f"Mean price at each node, {run.price_unit}",
            nodes.sort_values("rt_price", ascending=False, kind="stable"),
            {"node": ("Node", str), "load_share": ("Share of load", percent), **price_columns},
            folded=len(nodes) > MAX_LABELLED,
        ),
        tabulate(
            "lines",
            "Share of the time that each line was full",
            lines,
            {
                "line": ("Line", str),
                "limit_mw": ("Limit, MW", whole),
                "da_congested_share": ("Day-ahead", percent),
                "rt_congested_share": ("Real time", percent),
            },
            folded=len(lines) > MAX_LABELLED,
        ),
    ]
    return Part("The grid", blocks, [Finding("Grid", _finding(run, nodes, lines))])


def _finding(run: RunView, nodes: pd.DataFrame, lines: pd.DataFrame) -> str:
    full = int((lines["rt_congested_share"] > 0).sum())
    congestion = "No line was full in real time."
    if full:
        limits = "its limit" if full == 1 else "their limits"
        congestion = (
            f"In real time some line was full {percent(run.metrics['congested_share'])} of the time; "
            f"{counted(full, 'line')} of {len(lines):,} reached {limits}."
        )
    low, high = (nodes.iloc[place] for place in (nodes["rt_price"].argmin(), nodes["rt_price"].argmax()))
    spread = f"Every node's real-time price averaged {fixed(low['rt_price'])} {run.price_unit}."
    if fixed(low["rt_price"]) != fixed(high["rt_price"]):
        spread = (
            f"Mean real-time prices ran from {fixed(low['rt_price'])} {run.price_unit} at node {low['node']} "
            f"to {fixed(high['rt_price'])} at node {high['node']}."
        )
    rent = run.metrics["congestion_rent"]
    earned = f" Congestion rent was {large(rent)} {run.currency}." if round(rent, 2) else ""
    return f"{congestion} {spread}{earned}"


def _places(nodes: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """An x and a y for each node, the same on every call. A grid has no geography."""
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(nodes["node"])
    graph.add_edges_from(zip(lines["source"], lines["target"], strict=True))
    # Unseen ties keep islands near each other.
    graph.add_edges_from(pairwise([min(island) for island in nx.connected_components(graph)]))
    if len(graph) <= MAX_FOR_SPRINGS:
        places = nx.kamada_kawai_layout(graph)
        xy = np.array([places[node] for node in nodes["node"]])
    else:  # Springs take quadratic time; the hops from a few far-apart nodes take linear time.
        hops, start = [], nodes["node"].iloc[0]
        for _ in range(30):
            reached = nx.single_source_shortest_path_length(graph, start)
            hops.append([reached[node] for node in nodes["node"]])
            start = nodes["node"].iloc[int(np.min(hops, axis=0).argmax())]
        xy = np.array(hops, dtype=float).T
    xy -= xy.mean(axis=0)
    # The longest extent lies across the page.
    across = np.linalg.eigh(xy.T @ xy).eigenvectors[:, :-3:-1]
    return pd.DataFrame(xy @ across, index=pd.Index(nodes["node"]), columns=["x", "y"])


def _pictures(run: RunView, nodes: pd.DataFrame, lines: pd.DataFrame) -> list[Block]:
    """A small grid is drawn for both markets, with labels; a large one for real time."""
    if len(nodes) > MAX_DRAWN:
        return [Text(f"A grid of more than {MAX_DRAWN:,} nodes is not drawn.")]
    places = _places(nodes, lines)
    return [
        _picture(
            run,
            nodes.assign(price=nodes[f"{key}_price"]),
            lines.assign(full=lines[f"{key}_congested_share"]),
            places,
            key,
        )
        for key in (MARKETS if len(nodes) <= MAX_LABELLED else ["rt"])
    ]


def _picture(run: RunView, nodes: pd.DataFrame, lines: pd.DataFrame, places: pd.DataFrame, key: str) -> Chart:
    labelled, full = len(nodes) <= MAX_LABELLED, lines["full"] > 0
    traces = [
        _lines("never full", lines[~full], places, charts.GREY, 1.5 if labelled else 1),
        _lines("full at times", lines[full], places, charts.RED, 4),
        _line_labels(lines[full], places, labelled),
        _nodes(run, nodes, places, labelled),
    ]
    room = np.array([0.18, 0.32] if labelled else [0.04, 0.04]) * np.ptp(places.to_numpy(), axis=0).clip(0.1)
    x_axis, y_axis = (
        {"visible": False, "range": [low, high]}
        for low, high in zip(places.min() - room, places.max() + room, strict=True)
    )
    figure = charts.figure(traces, x_axis, y_axis, hovermode="closest", height=420 if labelled else 600)
    on_lines = (
        " A line's figure is the share of the time that it was full." if labelled and full.any() else ""
    )
    negative = " A negative load is drawn as none." if (nodes["load_share"] < 0).any() else ""
    caption = (
        f"A node's colour is its mean price, and its size its share of the load.{negative}{on_lines} "
        "The layout is not geographic."
    )
    return Chart(
        caption, figure, title=f"{MARKETS[key]} prices and congestion", name=f"{key}_grid", wide=not labelled
    )


def _lines(name: str, lines: pd.DataFrame, places: pd.DataFrame, colour: str, width: float) -> charts.Spec:
    ends = [places.loc[lines[end]].to_numpy() for end in ("source", "target")]
    x, y = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2).T
    return charts.line(name, x, y, colour, width=width, simplify=False) | {"hoverinfo": "skip"}


def _line_labels(lines: pd.DataFrame, places: pd.DataFrame, labelled: bool) -> charts.Spec:
    x, y = (places.loc[lines["source"]].to_numpy() + places.loc[lines["target"]].to_numpy()).T / 2
    shares = [percent(share) for share in lines["full"]]
    return {
        "type": "scatter",
        "mode": "markers+text" if labelled else "markers",
        "x": x,
        "y": y,
        "text": shares,
        "textfont": {"color": "#9c4500"},
        "hovertext": [
            f"{name}: full {share} of the time" for name, share in zip(lines["line"], shares, strict=True)
        ],
        "hoverinfo": "text",
        "marker": {"color": "#ffffff" if labelled else charts.RED, "size": 40 if labelled else 4},
        "showlegend": False,
    }


def _nodes(run: RunView, nodes: pd.DataFrame, places: pd.DataFrame, labelled: bool) -> charts.Spec:
    prices, shares = nodes["price"].round(2), nodes["load_share"].clip(lower=0)
    both = nodes[
        ["da_price", "rt_price"] if labelled else ["rt_price"]
    ].to_numpy()  # one scale for both pictures
    labels = [
        f"{charts.short(node, 14)}\n{fixed(price)}" for node, price in zip(nodes["node"], prices, strict=True)
    ]
    return {
        "type": "scatter",
        "mode": "markers+text" if labelled else "markers",
        "x": places["x"],
        "y": places["y"],
        "text": labels,
        "textposition": ["top center" if y >= 0 else "bottom center" for y in places["y"]],
        "hoverinfo": "text",
        "cliponaxis": False,
        "showlegend": False,
        "marker": {
            "color": prices,
            "colorscale": "Cividis",
            "cmin": both.min() - 0.005,
            "cmax": both.max() + 0.005,
            "opacity": 1,
            "size": (1 + 1.5 * np.sqrt(shares / shares.max())) * (16 if labelled else 7),
            "line": {"color": "#202124", "width": 0.7},
            "colorbar": {
                "title": {"text": run.price_unit, "side": "top"},
                "orientation": "h",
                "y": 0,
                "yanchor": "top",
                "thickness": 10,
                "lenmode": "pixels",
                "len": 260,
                "outlinewidth": 0,
            },
        },
    }
