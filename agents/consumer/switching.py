"""Retail competition: which supplier each home takes for the coming month."""

from collections.abc import Callable
from itertools import chain
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from twosettle.market.arrays import Array, IntArray
from twosettle.market.settings.base import Money, Settings

__all__: list[str] = []


class Switching(Settings):
    """How homes choose among suppliers each month."""

    suppliers: tuple[str, ...] = Field(min_length=2, description="the suppliers that a home may choose from")
    initial_shares: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(
        None, description="their shares of the homes at the start; by default all are with `supplier`"
    )
    attention: float = Field(
        0.25, ge=0, le=1, description="chance that a home looks at the offers in a month"
    )
    days_compared: int = Field(28, ge=1, description="past days over which it compares the offers")
    inertia: Annotated[float, Money()] = Field(
        1.0, ge=0, description="mean saving, currency a month, that a home needs before it moves"
    )
    peer_pull: Annotated[float, Money()] = Field(
        1.0, ge=0, description="worth, currency a month, of a supplier that all its neighbours have"
    )
    neighbours: int = Field(
        6, ge=2, le=50, multiple_of=2, description="mean neighbours in the small-world graph"
    )
    rewiring: float = Field(0.1, ge=0, le=1, description="share of the graph's edges that reach far away")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.suppliers)) < len(self.suppliers):
            raise ValueError("`suppliers` names an agent twice")
        shares = self.initial_shares
        if shares is not None and (len(shares) != len(self.suppliers) or abs(sum(shares) - 1) > 1e-6):
            raise ValueError("`initial_shares` needs one share for each supplier, adding up to 1")
        return self


class Neighbourhood:
    """The homes' small-world graph, and each one's reluctance to move."""

    def __init__(self, settings: Switching, count: int, stream: Callable[..., np.random.Generator]) -> None:
        import networkx as nx  # only now, so that a bad key is refused without it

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
