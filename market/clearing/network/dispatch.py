"""Clears a whole grid, island by island."""

from collections.abc import Sequence

import numpy as np

from twosettle.market.arrays import IntArray
from twosettle.market.clearing.auction.book import Book, ClearedBook
from twosettle.market.clearing.network.grid import Grid
from twosettle.market.clearing.network.island import Island

__all__: list[str] = []


class Dispatcher:
    """A grid, and the node of each bid in the books that it will be given."""

    def __init__(self, grid: Grid, node_of_bid: Sequence[int], floor: float, cap: float) -> None:
        self._grid = grid
        node_index = {node: place for place, node in enumerate(grid.nodes)}
        line_index = {line.name: place for place, line in enumerate(grid.lines)}
        at = np.array(node_of_bid, np.int64)
        self._parts: list[tuple[Island, IntArray, IntArray, IntArray]] = []
        self._home: dict[int, tuple[int, int]] = {}
        for number, part in enumerate(grid.islands()):
            nodes = np.array([node_index[node] for node in part.nodes])
            lines = np.array([line_index[line.name] for line in part.lines], np.int64)
            bids = np.flatnonzero(np.isin(at, nodes))
            self._parts.append((Island(part, nodes.searchsorted(at[bids]), floor, cap), nodes, lines, bids))
            self._home |= {node: (number, place) for place, node in enumerate(nodes.tolist())}

    def islands(self) -> list[tuple[IntArray, IntArray]]:
        """Each island's nodes and bids."""
        return [(nodes, bids) for _, nodes, _, bids in self._parts]

    def clear(self, book: Book) -> ClearedBook:
        if len(self._parts) == 1:
            return self._parts[0][0].clear(book)
        prices, short_mw = np.zeros((2, len(self._grid.nodes)))
        awards, flows = np.zeros(len(book.firm)), np.zeros(len(self._grid.lines))
        for island, nodes, lines, bids in self._parts:
            cleared = island.clear(_only(book, bids))
            prices[nodes], short_mw[nodes] = cleared.prices, cleared.short_mw
            awards[bids], flows[lines] = cleared.awards, cleared.flows
        return ClearedBook(prices, awards, short_mw, flows)

    def prices_with(self, book: Book, nodes: Sequence[int], more_mw: float) -> list[float]:
        """The price at each of some nodes if it alone took so much more, at any price."""
        if len(self._parts) == 1:
            return self._parts[0][0].prices_with(book, nodes, more_mw)
        prices = []
        for number, place in (self._home[node] for node in nodes):
            island, _, _, bids = self._parts[number]
            prices += island.prices_with(_only(book, bids), [place], more_mw)
        return prices

    def forget(self) -> None:
        for island, *_ in self._parts:
            island.forget()


def _only(book: Book, bids: IntArray) -> Book:
    kept = np.isin(book.owner, bids)
    owner = bids.searchsorted(book.owner[kept])
    return Book(book.firm[bids], owner, book.mw[kept], book.low[kept], book.high[kept])
