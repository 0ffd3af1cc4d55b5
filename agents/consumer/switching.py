"""Retail competition: which supplier each home takes for the coming month."""

from collections.abc import Callable
from itertools import chain

import networkx as nx
import numpy as np

from twosettle.agents.consumer.settings import Switching
from twosettle.market.arrays import Array, IntArray

__all__: list[str] = []


class Neighbourhood:
    """The homes' small-world graph, and each one's reluctance to move."""

    def __init__(self, settings: Switching, count: int, stream: Callable[..., np.random.Generator]) -> None:
        self._settings, self._count, self._stream = settings, count, stream
        self.days_compared = settings.days_compared
        self._inertia = stream("inertia").exponential(1.0, count) * settings.inertia
        seed = int(stream("neighbours").integers(2**32))
        graph = nx.watts_strogatz_graph(count, min(settings.neighbours, count), settings.rewiring, seed)
        ends = np.fromiter(chain.from_iterable(graph.edges), np.int64, 2 * graph.number_of_edges()).reshape(
            -1, 2
        )
        self._homes, self._neighbours = np.concatenate([ends, ends[:, ::-1]]).T

    def first_suppliers(self, default: int) -> IntArray:
        shares = self._settings.initial_shares
        if shares is None:
            return np.full(self._count, default)
        return np.cumsum(shares)[:-1].searchsorted(
            self._stream("first supplier").random(self._count), "right"
        )

    def attentive(self, month: int) -> IntArray:
        """The homes that look at the offers this month."""
        return np.flatnonzero(self._stream("attention", month).random(self._count) < self._settings.attention)

    def choose(self, supplier_of: IntArray, homes: IntArray, monthly_cost: Array) -> IntArray:
        """Every home's next supplier, given what `homes` expect to pay with each (homes × suppliers)."""
        suppliers = monthly_cost.shape[1]
        cells = self._homes * suppliers + supplier_of[self._neighbours]
        with_each = np.bincount(cells, minlength=self._count * suppliers).reshape(-1, suppliers)[homes]
        shares = with_each / np.maximum(with_each.sum(axis=1, keepdims=True), 1)
        worth = self._settings.peer_pull * shares - monthly_cost
        rows, best = np.arange(len(homes)), worth.argmax(axis=1)
        moves = worth[rows, best] > worth[rows, supplier_of[homes]] + self._inertia[homes]
        chosen = supplier_of.copy()
        chosen[homes[moves]] = best[moves]
        return chosen
