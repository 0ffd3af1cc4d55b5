"""Many homes' bills, month after month."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from twosettle.agents.billing.bills import Bill, Credit, bill
from twosettle.agents.billing.determinants import Determinants
from twosettle.agents.billing.rate import Rate
from twosettle.market.arrays import Array

__all__: list[str] = []

HOMES_AT_ONCE = 8192  # so that a bill's working arrays stay in the cache


def batches(homes: int) -> list[slice]:
    """The homes that are billed together."""
    return [slice(first, first + HOMES_AT_ONCE) for first in range(0, homes, HOMES_AT_ONCE)]


class Accounts:
    """The credit that some homes carry from bill to bill."""

    carried: ClassVar[tuple[str, ...]] = ("credits",)

    def __init__(self) -> None:
        self.credits: dict[int, tuple[int, Array, Array]] = {}
        """By the first home of each batch that has any."""

    def credit(self, batch: slice) -> Credit | None:
        """What the last bill left to a batch."""
        return Credit(*self.credits[batch.start]) if batch.start in self.credits else None

    def bill(self, rate: Rate, used: Determinants) -> Iterator[tuple[slice, Bill]]:
        """The next month's bills, a batch at a time."""
        for batch in batches(used.bought.shape[1]):
            month = bill(rate, used.of(batch), self.credit(batch))
            left = month.credit
            self.credits.pop(batch.start, None)
            if left.kwh.any() or left.money.any():
                self.credits[batch.start] = (left.month, left.kwh, left.money)
            yield batch, month

    def left(self, homes: int) -> Array:
        """Each home's credit in kWh, and in money."""
        left = np.zeros((2, homes))
        for first, (_, kwh, money) in self.credits.items():
            left[:, first : first + len(money)] = kwh.sum(axis=0), money
        return left
