"""Clears a connected grid: as an auction where that fills no line, else by optimisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.clearing.auction.book import Book, ClearedBook
from twosettle.market.clearing.auction.kernels import ROUNDING_MW
from twosettle.market.clearing.network.grid import Grid, PowerFlow, named, overload
from twosettle.market.clearing.network.prices import last_mw_prices
from twosettle.market.clearing.network.problem import AT_LIMIT_MW, Blocks, Optimum, unsolvable
from twosettle.market.clearing.network.program import WelfareProgram
from twosettle.market.clearing.network.ties import share_ties
from twosettle.market.errors import InputError

__all__: list[str] = []

LAST_RESORT = 1e-5  # added to the cap, so that an offer at the cap comes before unserved energy


@dataclass(frozen=True)
class _Merged:
    """A book as the program holds it: equal blocks at a node are one, and a shortage is an offer."""

    book: Book
    firm_mw: Array
    blocks: Blocks
    is_bid: BoolArray
    column: IntArray
    """For each block of the book, then each shortage and surplus, the merged block that holds it."""
    share: Array
    slack_node: IntArray


class Island:
    """A connected grid, and the node of each bid in the books that it will be given."""

    def __init__(self, grid: Grid, node_of_bid: IntArray, floor: float, cap: float) -> None:
        self.grid = grid
        self._node_of_bid, self._floor, self._cap = node_of_bid, floor, cap
        self._size = len(grid.nodes)
        self._flow = PowerFlow(grid)
        self._limits = np.array([[line.min_mw for line in grid.lines], [line.max_mw for line in grid.lines]])
        self._per_mw: dict[int, Array] = {}
        self.forget()

    def forget(self) -> None:
        """Start the solver afresh, so that later results owe not even their rounding to earlier ones."""
        self._program = WelfareProgram(self._flow, self._limits)
        self._loaded: tuple[Book, _Merged] | None = None

    def clear(self, book: Book) -> ClearedBook:
        """The dispatch of most welfare, with the price of the last MW at each node."""
        price, short, taken = book.cross(self._floor, self._cap)
        awards, short_mw = book.awards(taken), np.zeros(self._size)
        if short:
            firm = self._by_node(np.maximum(book.within(self._floor, self._cap).firm * np.sign(short), 0))
            short_mw = short * firm / firm.sum()
        flows = self._flow.flows(self._by_node(awards) - short_mw)
        if self._fills_a_line(flows):
            return self._optimise(book)
        return ClearedBook(np.full(self._size, price), awards, short_mw, flows)

    def prices_with(self, book: Book, nodes: Sequence[int], more_mw: float) -> list[float]:
        """The price at each of some nodes if it alone took so much more, at any price."""
        price, short, taken = book.cross(self._floor, self._cap, more_mw)
        flows = self._flow.flows(self._by_node(book.awards(taken)))
        moved = flows + more_mw * np.array([self._flows_per_mw(node) for node in nodes])
        fits = ~self._fills_a_line(moved)
        return [
            price if fit and not short else self._probe(book, node, more_mw)
            for node, fit in zip(nodes, fits.tolist(), strict=True)
        ]

    def _optimise(self, book: Book) -> ClearedBook:
        merged = self._load(book)
        optimum = self._program.solve(merged.firm_mw, confirm=True)
        if optimum is None:
            raise self._no_dispatch()
        prices = self._prices(merged, optimum, np.arange(self._size)).clip(self._floor, self._cap)
        taken = share_ties(self._flow, self._limits, merged.blocks, optimum)
        flows = self._flow.flows(merged.firm_mw + np.bincount(merged.blocks.node, taken, self._size))
        blocks, slack = np.split(taken[merged.column] * merged.share, [len(merged.book.mw)])
        short_mw = -np.bincount(merged.slack_node, slack, self._size).astype(float)
        short_mw[abs(short_mw) <= ROUNDING_MW] = 0.0
        return ClearedBook(prices, merged.book.awards(blocks), short_mw, flows)

    def _probe(self, book: Book, node: int, more_mw: float) -> float:
        merged = self._load(book)
        firm_mw = merged.firm_mw.copy()
        firm_mw[node] += more_mw
        optimum = self._program.solve(firm_mw)
        if optimum is None:
            return self._cap if more_mw > 0 else self._floor
        return min(max(self._prices(merged, optimum, np.array([node])).item(), self._floor), self._cap)

    def _prices(self, merged: _Merged, optimum: Optimum, nodes: IntArray) -> Array:
        return last_mw_prices(self._flow, self._limits, merged.blocks, merged.is_bid, optimum, nodes)

    def _no_dispatch(self) -> InputError:
        """Trading nothing is always possible, unless that itself overloads a line."""
        lines = np.flatnonzero(overload(self._flow.idle_mw, self._limits) > 0).tolist()
        if not lines:
            return unsolvable()
        return InputError(
            f"no dispatch keeps {named('line', [self.grid.lines[line].name for line in lines])} "
            "within limits; check the phase shifts and angle limits"
        )

    def _flows_per_mw(self, node: int) -> Array:
        if node not in self._per_mw:
            self._per_mw[node] = self._flow.flows(np.eye(1, self._size, node)[0]) - self._flow.idle_mw
        return self._per_mw[node]

    def _load(self, book: Book) -> _Merged:
        if self._loaded is not None and self._loaded[0] is book:
            return self._loaded[1]
        bounded = book.within(self._floor, self._cap)
        slack = -np.concatenate(
            [self._by_node(np.maximum(bounded.firm, 0)), self._by_node(np.minimum(bounded.firm, 0))]
        )
        needed = np.flatnonzero(abs(slack) > ROUNDING_MW)
        slack_node = needed % self._size
        limit = np.where(needed < self._size, self._cap + LAST_RESORT, self._floor - LAST_RESORT)
        node = np.concatenate([self._node_of_bid[bounded.owner], slack_node])
        mw = np.concatenate([bounded.mw, slack[needed]])
        low, high = np.concatenate([bounded.low, limit]), np.concatenate([bounded.high, limit])

        # Sorted and merged, the blocks say nothing of the bids' order, and ties at a node share pro rata.
        keys = np.array([mw > 0, high, low, node])
        order = np.lexsort(keys)
        keys = keys[:, order]
        starts = np.ones(len(order), bool)
        starts[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
        column = np.empty_like(order)
        column[order] = starts.cumsum() - 1
        first, total = order[starts], np.bincount(column, mw).astype(float)
        blocks = Blocks(node[first], total, low[first], high[first])
        self._program.load(blocks)
        firm_mw, is_bid = self._by_node(bounded.firm), first < len(bounded.mw)
        self._loaded = book, _Merged(bounded, firm_mw, blocks, is_bid, column, mw / total[column], slack_node)
        return self._loaded[1]

    def _by_node(self, by_bid: Array) -> Array:
        return np.bincount(self._node_of_bid, by_bid, self._size).astype(float, copy=False)

    def _fills_a_line(self, flows: Array) -> BoolArray:
        """A line that is only just full counts, since it can change what the last MW costs."""
        return np.asarray((overload(flows, self._limits) >= -AT_LIMIT_MW).any(axis=-1))
