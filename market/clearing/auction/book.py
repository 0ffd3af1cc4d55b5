"""Every bid for one product as flat arrays, and the uniform-price auction over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.bids import Bid, Curve
from twosettle.market.clearing.auction.kernels import ROUNDING_MW, cross, cut_into_blocks

__all__: list[str] = []


@dataclass(frozen=True)
class ClearedBook:
    """One clearing: a price for each node, and a flow for each line."""

    prices: Array
    awards: Array
    """What each bid bought."""
    short_mw: Array
    """Each node's unserved demand or, if negative, its surplus."""
    flows: Array


@dataclass(frozen=True)
class Book:
    """Each bid as a firm quantity and blocks that depend on the price.

    A buying block is wanted in full up to `low` and not at all from `high`; a selling block, whose `mw` is
    negative, is the reverse. A step has `low == high`.
    """

    firm: Array
    owner: IntArray
    """For each block, its bid's place in `firm`."""
    mw: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, bids: Sequence[Bid]) -> Self:
        firm = np.zeros(len(bids))
        prices, mw, ends, bidders, points = [], [], [], [], 0
        for bidder, bid in enumerate(bids):
            if isinstance(bid, Curve):
                points += len(bid.mw)
                prices.append(bid.prices)
                mw.append(bid.mw)
                ends.append(points)
                bidders.append(bidder)
            else:
                firm[bidder] = bid
        # Each stretch between two points is one block, and only one on each curve can be two.
        blocks, owner, count = np.empty((3, points)), np.empty(points, np.int64), 0
        if points:
            curves = np.concatenate(prices, dtype=float), np.concatenate(mw, dtype=float)
            count = cut_into_blocks(*curves, np.array(ends), np.array(bidders), firm, blocks, owner)
        return cls(firm, owner[:count], blocks[0, :count], blocks[1, :count], blocks[2, :count])

    def with_firm(self, bids: Mapping[int, float]) -> "Book":
        """The book with new quantities for some of the bids that are no curves."""
        firm = self.firm.copy()
        firm[list(bids)] = list(bids.values())
        return Book(firm, self.owner, self.mw, self.low, self.high)

    def cross(self, floor: float, cap: float, more_mw: float = 0.0) -> tuple[float, float, Array]:
        """The lowest price that balances the bids, the MW short, and each block's accepted MW.

        What is short is demand that nobody serves at the cap or, if negative, supply that nobody takes at the
        floor. `more_mw` is further firm demand.

        >>> book = Book.of([Curve.steps([50], [150]), Curve.steps([20, 80], [-100, -100])])
        >>> price, short_mw, taken = book.cross(floor=-500, cap=3000)
        >>> price, short_mw, book.awards(taken).tolist()
        (50.0, 0.0, [100.0, -100.0])
        """
        taken = np.empty(len(self.mw))
        firm = self.firm_mw + more_mw
        price, short_mw = cross(firm, self.mw, self.low, self.high, float(floor), float(cap), taken)
        return price, short_mw, taken

    @cached_property
    def firm_mw(self) -> float:
        return float(self.firm.sum())

    def awards(self, taken: Array) -> Array:
        """What each bid bought, given each block's accepted MW."""
        return self.firm + np.bincount(self.owner, taken, len(self.firm))

    def held(self, bids: BoolArray, awards: Array) -> "Book":
        """The book with some bids made firm at the given MW."""
        free = ~bids[self.owner]
        firm = np.where(bids, awards, self.firm)
        return Book(firm, self.owner[free], self.mw[free], self.low[free], self.high[free])

    def within(self, floor: float, cap: float) -> "Book":
        """The same bids between a floor and a cap: what is wanted at any price there has become firm."""
        if not len(self.mw) or (floor < self.low.min() and self.high.max() < cap):
            return self
        buys, width = self.mw > 0, self.high - self.low

        def wanted(price: Array) -> Array:
            inside = np.where(buys, self.high - price, price - self.low)
            share = np.divide(inside, width, out=(inside >= 0).astype(float), where=width > 0)
            return np.asarray(self.mw * share.clip(0, 1))

        minimum, maximum = wanted(np.where(buys, cap, floor)), wanted(np.where(buys, floor, cap))
        kept = np.abs(maximum - minimum) > ROUNDING_MW
        low, high = self.low[kept].clip(floor, cap), self.high[kept].clip(floor, cap)
        return Book(self.awards(minimum), self.owner[kept], (maximum - minimum)[kept], low, high)
