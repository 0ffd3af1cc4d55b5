"""Clears a connected grid: as an auction where the lines can carry its result, else by optimisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array, IntArray
from twosettle.market.clearing.auction.book import Book, ClearedBook
from twosettle.market.clearing.auction.kernels import ROUNDING_MW
from twosettle.market.clearing.network.grid import Grid, PowerFlow, named
from twosettle.market.clearing.network.program import AT_BOUND_MW, WelfareProgram
from twosettle.market.errors import InputError

__all__: list[str] = []

OVERLOAD_MW = 1e-6
MAX_NEW_LINES = 20
LAST_RESORT = 1e-5  # added to the cap, so that an offer at the cap comes before unserved energy
LAST_MW = 1e-5


@dataclass(frozen=True)
class _Merged:
    """A book as the program holds it: equal blocks at a node are one, and a shortage is an offer."""

    book: Book
    firm_mw: Array
    node: IntArray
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
        self._lower_limit = np.array([line.min_mw for line in grid.lines])
        self._upper_limit = np.array([line.max_mw for line in grid.lines])
        self._per_mw: dict[int, Array] = {}
        self.forget()

    def forget(self) -> None:
        """Start the solver afresh, so that later results owe not even their rounding to earlier ones."""
        self._program = WelfareProgram(self._size)
        self._watched = np.zeros(len(self.grid.lines), bool)
        self._loaded: tuple[Book, _Merged] | None = None

    def clear(self, book: Book) -> ClearedBook:
        """The dispatch of most welfare, with the price of the last MW at each node."""
        price, short, taken = book.cross(self._floor, self._cap)
        awards, short_mw = book.awards(taken), np.zeros(self._size)
        if short:
            firm = self._by_node(np.maximum(book.within(self._floor, self._cap).firm * np.sign(short), 0))
            short_mw = short * firm / firm.sum()
        flows = self._flow.flows(self._by_node(awards) - short_mw)
        if self._overload(flows).max(initial=0) > OVERLOAD_MW:
            return self._optimise(book)
        return ClearedBook(np.full(self._size, price), awards, short_mw, flows)

    def prices_with(self, book: Book, nodes: Sequence[int], more_mw: float) -> list[float]:
        """The price at each of some nodes if it alone took so much more, at any price."""
        price, short, taken = book.cross(self._floor, self._cap, more_mw)
        flows = self._flow.flows(self._by_node(book.awards(taken)))
        moved = flows + more_mw * np.array([self._flows_per_mw(node) for node in nodes])
        fits = self._overload(moved).max(axis=1, initial=0) <= OVERLOAD_MW
        return [
            price if fit and not short else self._probe(book, node, more_mw)
            for node, fit in zip(nodes, fits.tolist(), strict=True)
        ]

    def _optimise(self, book: Book) -> ClearedBook:
        merged = self._load(book)
        solved = self._within_limits(merged, merged.firm_mw)
        if solved is None:
            idle = self._flow.idle_mw
            lines = [
                self.grid.lines[i].name
                for i in np.flatnonzero((idle < self._lower_limit) | (idle > self._upper_limit)).tolist()
            ]
            raise InputError(
                f"no dispatch keeps {named('line', lines)} within limits; "
                "check the phase shifts and angle limits"
            )
        prices, taken, withdrawn, flows = solved
        if self._program.is_degenerate(taken, withdrawn):
            # A range of prices would do. With a little less demand, the last MW served decides.
            lighter = self._program.solve(merged.firm_mw - LAST_MW * (withdrawn > AT_BOUND_MW))
            prices = lighter[0] if lighter else prices
        blocks, slack = np.split(taken[merged.column] * merged.share, [len(merged.book.mw)])
        short_mw = -np.bincount(merged.slack_node, slack, self._size).astype(float)
        short_mw[abs(short_mw) <= ROUNDING_MW] = 0.0
        return ClearedBook(prices.clip(self._floor, self._cap), merged.book.awards(blocks), short_mw, flows)

    def _probe(self, book: Book, node: int, more_mw: float) -> float:
        merged = self._load(book)
        firm_mw = merged.firm_mw.copy()
        # The last MW sets the price here too, where the node has one.
        firm_mw[node] += more_mw - (LAST_MW if firm_mw[node] + more_mw > LAST_MW else 0.0)
        solved = self._within_limits(merged, firm_mw)
        if solved is None:
            return self._cap if firm_mw[node] > merged.firm_mw[node] else self._floor
        return min(max(solved[0].item(node), self._floor), self._cap)

    def _flows_per_mw(self, node: int) -> Array:
        if node not in self._per_mw:
            self._per_mw[node] = self._flow.flows(np.eye(1, self._size, node)[0]) - self._flow.idle_mw
        return self._per_mw[node]

    def _within_limits(self, merged: _Merged, firm_mw: Array) -> tuple[Array, Array, Array, Array] | None:
        """Prices, accepted blocks, withdrawals and flows, after watching each line that gets overloaded."""
        while solved := self._program.solve(firm_mw):
            prices, taken = solved
            withdrawn = firm_mw + np.bincount(merged.node, taken, self._size)
            flows = self._flow.flows(withdrawn)
            overload = np.where(self._watched, 0, self._overload(flows))
            if overload.max(initial=0) <= OVERLOAD_MW:
                return prices, taken, withdrawn, flows
            for line in np.argsort(-overload)[:MAX_NEW_LINES].tolist():
                if overload[line] > OVERLOAD_MW:
                    self._watched[line] = True
                    idle = self._flow.idle_mw[line]
                    factors = self._flow.shift_factors(line)
                    self._program.limit(
                        factors, self._lower_limit[line] - idle, self._upper_limit[line] - idle
                    )
        return None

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
        self._program.load(node[first], total, low[first], high[first])
        firm_mw = self._by_node(bounded.firm)
        self._loaded = book, _Merged(bounded, firm_mw, node[first], column, mw / total[column], slack_node)
        return self._loaded[1]

    def _by_node(self, by_bid: Array) -> Array:
        return np.bincount(self._node_of_bid, by_bid, self._size).astype(float, copy=False)

    def _overload(self, flows: Array) -> Array:
        return np.asarray(np.maximum(flows - self._upper_limit, self._lower_limit - flows))
