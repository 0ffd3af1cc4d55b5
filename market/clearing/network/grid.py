"""Nodes and lines, and how power spreads over them in the DC approximation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from twosettle.market.arrays import Array
from twosettle.market.errors import InputError

__all__: list[str] = []

MAX_NAMED = 8


@dataclass(frozen=True)
class Line:
    """Carries `susceptance · (angle at source − angle at target) + offset_mw` from source to target."""

    name: str
    source: str
    target: str
    susceptance: float
    min_mw: float = -math.inf
    max_mw: float = math.inf
    offset_mw: float = 0.0
    """What a phase shifter drives through it while both ends are at one angle."""


@dataclass(frozen=True)
class Grid:
    """Named nodes, and the lines in service between them."""

    nodes: Sequence[str]
    lines: Sequence[Line]

    def graph(self) -> "nx.MultiGraph[str]":
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        graph.add_nodes_from(self.nodes)
        for line in self.lines:
            graph.add_edge(line.source, line.target, line.name)
        return graph

    def islands(self) -> list["Grid"]:
        """The connected parts, each with its nodes and lines in this grid's order."""
        return [
            Grid(
                [node for node in self.nodes if node in part], [li for li in self.lines if li.source in part]
            )
            for part in nx.connected_components(self.graph())
        ]


class PowerFlow:
    """The flows on a connected grid. Its first node supplies whatever the withdrawals leave unbalanced."""

    def __init__(self, grid: Grid) -> None:
        index = {node: place for place, node in enumerate(grid.nodes)}
        self._sources = np.array([index[line.source] for line in grid.lines], np.int64)
        self._targets = np.array([index[line.target] for line in grid.lines], np.int64)
        self._susceptance = np.array([line.susceptance for line in grid.lines])
        self._size = len(index)
        ends, others = np.r_[self._sources, self._targets], np.r_[self._targets, self._sources]
        both = np.tile(self._susceptance, 2)
        matrix = coo_array((np.r_[both, -both], (np.r_[ends, ends], np.r_[ends, others])), (self._size,) * 2)
        try:
            self._factors = splu(matrix.tocsc()[1:, 1:]) if self._size > 1 else None
        except RuntimeError:
            raise InputError(
                f"the reactances among {named('node', grid.nodes)} cancel out, so no flow exists; "
                "check the negative ones"
            ) from None
        offsets = np.array([line.offset_mw for line in grid.lines])
        self.idle_mw = offsets + self._driven(
            np.bincount(ends, np.r_[offsets, -offsets], self._size).astype(float)
        )
        """What phase shifters send round the loops while nobody trades."""

    def flows(self, withdrawn_mw: Array) -> Array:
        """Each line's MW, given each node's net consumption."""
        return np.asarray(self.idle_mw + self._driven(withdrawn_mw))

    def shift_factors(self, line: int) -> Array:
        """The MW that a line gains for each MW withdrawn at each node."""
        ends = np.zeros(self._size)
        ends[self._sources[line]] -= self._susceptance[line]
        ends[self._targets[line]] += self._susceptance[line]
        return self._solve(ends)

    def _driven(self, withdrawn_mw: Array) -> Array:
        lag = self._solve(withdrawn_mw)
        return np.asarray(self._susceptance * (lag[self._targets] - lag[self._sources]))

    def _solve(self, by_node: Array) -> Array:
        angles = np.zeros(self._size)
        if self._factors is not None:
            angles[1:] = self._factors.solve(by_node[1:])
        return angles


def named(noun: str, names: Sequence[str]) -> str:
    """Some nodes or lines, for a message."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    plural = "" if len(names) == 1 else "es" if noun.endswith("s") else "s"
    return f"{noun}{plural} {', '.join(names[:MAX_NAMED])}{more}"
