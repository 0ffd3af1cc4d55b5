"""Bids. Buying is positive, so an offer to sell is a bid for a negative quantity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from twosettle.market.arrays import Array

__all__ = ["Bid", "Curve", "DayBid"]


@dataclass(frozen=True, slots=True)
class Curve:
    """MW bought against price: straight between the points, and level beyond the first and the last.

    Prices never fall and quantities never rise along it. A price that stands twice is a step, where any
    quantity between the two is acceptable.
    """

    prices: Array
    mw: Array

    @classmethod
    def through(cls, prices: ArrayLike, mw: ArrayLike) -> Self:
        """A checked curve through the given points."""
        curve = cls(np.asarray(prices, dtype=float), np.asarray(mw, dtype=float))
        curve.check()
        return curve

    @classmethod
    def steps(cls, prices: ArrayLike, mw: ArrayLike) -> Self:
        """Blocks in any order: a positive one buys up to its price, a negative one sells from its price."""
        limits, blocks = np.asarray(prices, dtype=float), np.asarray(mw, dtype=float)
        order = np.argsort(limits, kind="stable")
        buys, sells = np.maximum(blocks[order], 0), np.minimum(blocks[order], 0)
        levels = np.append(np.cumsum(buys[::-1])[::-1], 0) + np.append(0, np.cumsum(sells))
        return cls.through(np.repeat(limits[order], 2), np.repeat(levels, 2)[1:-1])

    def check(self) -> None:
        """Raise `ValueError` unless this is a finite, non-increasing curve."""
        prices, mw = self.prices, self.mw
        if prices.ndim != 1 or prices.shape != mw.shape or not prices.size:
            raise ValueError("a bid curve needs as many quantities as prices, and at least one")
        # A NaN fails every comparison, and in a monotone curve only the ends can be infinite.
        ordered = ((prices[1:] >= prices[:-1]) & (mw[1:] <= mw[:-1])).all()
        if not (ordered and np.isfinite(prices[0] + prices[-1] + mw[0] + mw[-1])):
            raise ValueError("a bid curve must be finite, with prices rising and quantities never rising")

    def between(self, price: float) -> tuple[float, float]:
        """The least and the most MW acceptable at a price. They differ only on a step."""
        first, last = self.prices.searchsorted(price, "left"), self.prices.searchsorted(price, "right")
        if first < last:
            return float(self.mw[last - 1]), float(self.mw[first])
        mw = float(np.interp(price, self.prices, self.mw))
        return mw, mw


Bid = float | Curve
"""MW at any price, or MW against price."""

DayBid = Array | Sequence[Bid]
"""One bid for each hour of an operating day."""
