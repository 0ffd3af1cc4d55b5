"""What a regulated party has collected beyond its target, and how that goes back to the homes."""

from collections.abc import Mapping
from dataclasses import dataclass

from twosettle.market.arrays import Array

__all__: list[str] = []


@dataclass(frozen=True)
class Balance:
    """A party's open balance. Had it known, it would have scaled some charges of every bill by one factor."""

    excess: Array
    """What it collected beyond its target in each interval, currency. A shortfall is negative."""
    charges: tuple[str, ...]
    """The columns of `bills` that it would have scaled, such as `energy_charge`; or `kwh`, for an adder."""
    collected: float
    """What those came to over the run, in all the real homes that it served."""

    def share(self, amounts: Mapping[str, Array | float]) -> Array | float:
        """The part of the balance that goes back on some amounts of a bill, which are named by column."""
        amount = sum(amounts.get(name, 0.0) for name in self.charges)
        return amount / self.collected if self.collected else 0.0

    def refund(self, amounts: Mapping[str, Array | float]) -> Array | float:
        """The same in currency."""
        return self.share(amounts) * float(self.excess.sum())
