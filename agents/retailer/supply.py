"""What a retailer expects serving its homes to cost, hour by hour."""

from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array, IntArray

__all__ = ["Supply", "Wind"]


@dataclass(frozen=True)
class Wind:
    """Free energy that cannot be sold back, uniform between two amounts in each period (Section V)."""

    least: Array
    most: Array

    def shortfall(self, demand: Array) -> Array:
        """The expected energy still to buy, E[(demand − wind)⁺]."""
        covered = np.clip(demand, self.least, self.most) - self.least
        return covered * self.chance_short(demand) / 2 + np.maximum(demand - self.most, 0)

    def bought(self, demand: Array) -> Array:
        """The same for homes that may export. What they export is sold, and the wind is then all spilled."""
        return self.shortfall(demand) + np.minimum(demand, 0)

    def chance_short(self, demand: Array) -> Array:
        """The probability that the wind does not cover the demand."""
        width = self.most - self.least
        share = np.where(width > 0, (demand - self.least) / np.where(width > 0, width, 1), demand > self.most)
        return np.clip(share, 0, 1)

    def density(self, demand: Array) -> Array:
        """How fast that probability rises with the demand."""
        inside = (self.least < demand) & (demand < self.most)
        return inside / np.where(inside, self.most - self.least, 1)


@dataclass(frozen=True)
class Supply:
    """Each MW bought costs `base + slope · MW bought`, and each MW sold costs `other` on top."""

    base: Array
    slope: Array
    other: Array | float = 0.0
    wind: Wind | None = None

    def cost(self, mw: Array) -> Array:
        """Currency in each hour, for homes that take `mw`."""
        bought = self.wind.bought(mw) if self.wind else mw
        return (self.base + self.slope * bought) * bought + self.other * mw

    def marginal(self, mw: Array) -> Array:
        """The cost of one MW more, which for a price maker includes costlier terms on all the rest."""
        if self.wind is None:
            return self.base + 2 * self.slope * mw + self.other
        return _traded(self.wind, mw) * (self.base + 2 * self.slope * self.wind.bought(mw)) + self.other

    def curvature(self, mw: Array) -> Array:
        """How fast the marginal cost rises. Where a negative price makes it fall, that part is left out."""
        if self.wind is None:
            return 2 * self.slope
        price = np.maximum(self.base + 2 * self.slope * self.wind.bought(mw), 0)
        return 2 * self.slope * _traded(self.wind, mw) ** 2 + self.wind.density(mw) * price

    def take(self, hours: IntArray) -> "Supply":
        """The same for some of its hours."""
        wind = self.wind and Wind(self.wind.least[hours], self.wind.most[hours])
        other = self.other[hours] if isinstance(self.other, np.ndarray) else self.other
        return Supply(self.base[hours], self.slope[hours], other, wind)


def _traded(wind: Wind, mw: Array) -> Array:
    """The share of one MW more that goes through the market."""
    return np.where(mw < 0, 1.0, wind.chance_short(mw))
