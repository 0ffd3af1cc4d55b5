"""Nodes and lines, and how power spreads over them in the DC approximation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from twosettle.market.arrays import Array, IntArray
from twosettle.market.errors import InputError

__all__: list[str] = []

MAX_NAMED = 8
MAX_DENSE_NODES = 50  # up to here, a product with every shift factor is faster than a sparse solve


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
        self.susceptance = np.array([line.susceptance for line in grid.lines])
        self.size = len(index)
        ends, others = np.r_[self._sources, self._targets], np.r_[self._targets, self._sources]
        both = np.tile(self.susceptance, 2)
        matrix = coo_array((np.r_[both, -both], (np.r_[ends, ends], np.r_[ends, others])), (self.size,) * 2)
        try:
            self._factors = splu(matrix.tocsc()[1:, 1:]) if self.size > 1 else None
        except RuntimeError:
            raise InputError(
                f"the reactances among {named('node', grid.nodes)} cancel out, so no flow exists; "
                "check the negative ones"
            ) from None
        self._factors_of_line: dict[int, Array] = {}
        small = self.size <= MAX_DENSE_NODES
        self._dense = self.shift_factors(np.arange(len(grid.lines))) if small else None
        self.offset_mw = np.array([line.offset_mw for line in grid.lines])
        self.idle_mw = self.offset_mw + self._driven(-(self.incidence().T @ self.offset_mw))
        """What phase shifters send round the loops while nobody trades."""

    def flows(self, withdrawn_mw: Array) -> Array:
        """Each line's MW, given each node's net consumption."""
        return np.asarray(self.idle_mw + self._driven(withdrawn_mw))

    def incidence(self) -> csc_array:
        """A row for each line: −1 at its source and 1 at its target."""
        count = len(self._sources)
        places = np.tile(np.arange(count), 2), np.r_[self._sources, self._targets]
        return coo_array((np.repeat([-1.0, 1.0], count), places), (count, self.size)).tocsc()

    def shift_factors(self, lines: IntArray) -> Array:
        """A row for each of some lines: the MW that it gains for each MW withdrawn at each node."""
        return self.balance_and_factors(lines)[1:]

    def balance_and_factors(self, lines: IntArray) -> Array:
        """The same below a row of ones, which sums the withdrawals."""
        rows = np.ones((len(lines) + 1, self.size))
        for row, line in enumerate(lines.tolist(), 1):
            if line not in self._factors_of_line:
                ends = np.zeros(self.size)
                ends[self._sources[line]] -= self.susceptance[line]
                ends[self._targets[line]] += self.susceptance[line]
                self._factors_of_line[line] = self._solve(ends)
            rows[row] = self._factors_of_line[line]
        return rows

    def _driven(self, withdrawn_mw: Array) -> Array:
        if self._dense is not None:
            return self._dense @ withdrawn_mw
        lag = self._solve(withdrawn_mw)
        return np.asarray(self.susceptance * (lag[self._targets] - lag[self._sources]))

    def _solve(self, by_node: Array) -> Array:
        angles = np.zeros(self.size)
        if self._factors is not None:
            angles[1:] = self._factors.solve(by_node[1:])
        return angles


def overload(flows: Array, limits: Array) -> Array:
    """The MW by which each flow passes its limits, a row of lowest and a row of highest; negative within."""
    return np.asarray(np.maximum(flows - limits[1], limits[0] - flows))


def named(noun: str, names: Sequence[str]) -> str:
    """Some nodes or lines, for a message."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    plural = "" if len(names) == 1 else "es" if noun.endswith("s") else "s"
    return f"{noun}{plural} {', '.join(names[:MAX_NAMED])}{more}"
