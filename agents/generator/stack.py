"""A generator's steps in the order of their offer prices."""

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve

__all__: list[str] = []


class Stack:
    """The offer that some steps make together, and which of them run for a given output."""

    def __init__(self, prices: Array, mw: Array) -> None:
        self.mw, self._mw = mw, mw.ravel()
        order = prices.argsort(axis=None)
        ranked = prices.ravel()[order]
        levels = np.zeros(len(order) + 1)
        self._mw[order].cumsum(out=levels[1:])
        self.curve = Curve(ranked.repeat(2), -levels.repeat(2)[1:-1])
        self._cheaper = levels[ranked.searchsorted(prices.ravel(), "left")]
        tied = levels[ranked.searchsorted(prices.ravel(), "right")] - self._cheaper
        self._part_of_tie = self._mw / np.where(tied > 0, tied, 1.0)

    def offer(self, share: float) -> Curve:
        """The curve when only a share of every step is available."""
        return self.curve if share == 1 else Curve(self.curve.prices, self.curve.mw * share)

    def dispatch(self, output_mw: float, share: float) -> Array:
        """Each step's MW: cheapest offers first and ties pro rata, just as the market awards them."""
        wanted = np.maximum(output_mw - share * self._cheaper, 0.0) * self._part_of_tie
        return np.minimum(wanted, share * self._mw).reshape(self.mw.shape)
