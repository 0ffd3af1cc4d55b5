"""One charging window, and what a rule for getting through it looks like."""

from dataclasses import dataclass
from typing import Protocol

from twosettle.market.arrays import Array

__all__ = ["Rule", "Scheduled", "Window", "linear_prices"]


@dataclass(frozen=True)
class Window:
    """Energy to be taken over some steps, at prices that are seen one step at a time (Wang et al., (5)).

    Taking δ MWh more than was bought ahead costs (price + slope·δ)·δ. In the paper's terms the price is
    λ·(1 + m/d) and the slope is λ/d.
    """

    energy: float
    """E, MWh."""
    limit: float
    """U, the most that one step can take, MWh."""
    bought: Array
    """p, MWh bought ahead for each step."""
    prices: Array
    """Steps by levels: the prices that a step may have before the load deviates."""
    probabilities: Array
    """The chance of each level."""
    slopes: Array
    """Each step's rise in price for one more MWh."""
    shortfall_cost: tuple[float, float]
    """(c1, c2): leaving s MWh untaken costs c1·s + c2·s²."""
    transitions: Array | None = None
    """Levels by levels: the chance of the next level given this one. None if the steps are independent."""

    @property
    def steps(self) -> int:
        """N."""
        return len(self.bought)

    def penalty(self, missing: float) -> float:
        """What it costs to end with some MWh untaken."""
        linear, quadratic = self.shortfall_cost
        return (linear + quadratic * missing) * missing


class Rule(Protocol):
    """How much to take in each step of one window."""

    def take(self, step: int, remaining: float, price: float, slope: float) -> float:
        """P, MWh: from 0 to the smaller of `remaining` and the window's limit."""
        ...


@dataclass(frozen=True)
class Scheduled:
    """Takes what was bought ahead, whatever the price."""

    window: Window

    def take(self, step: int, remaining: float, price: float, slope: float) -> float:
        """P, MWh."""
        return min(float(self.window.bought[step]), self.window.limit, remaining)


def linear_prices(da_price: Array, da_volume: Array, imbalance: Array) -> tuple[Array, Array]:
    """A window's `prices` and `slopes` when the real-time price is λ·(1 + (m + δ)/d), as in the paper."""
    slopes = da_price / da_volume
    return da_price[:, None] + slopes[:, None] * imbalance, slopes
