"""What a generator asks for its output."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from twosettle.market.arrays import Array
from twosettle.market.settings.base import Money
from twosettle.market.settings.families import Policy

if TYPE_CHECKING:
    from twosettle.market.clock import Day
    from twosettle.market.observation import Observation

__all__ = ["OfferPolicy", "OfferView"]


@dataclass(frozen=True)
class OfferView:
    """What a generator knows at gate closure."""

    observation: Observation
    day: Day
    costs: Array
    """Currency per MWh: units × steps."""
    available_mw: Array
    """What each step is expected to be able to give: hours × units × steps."""


class OfferPolicy(Policy):
    """Prices a generator's steps for one day. The same prices stand in real time."""

    @abstractmethod
    def offer(self, view: OfferView) -> ArrayLike:
        """Currency per MWh for each of hours × units × steps, or anything that broadcasts to that."""


class Cost(OfferPolicy):
    """Offers each step at its cost."""

    name: ClassVar[str] = "cost"

    def offer(self, view: OfferView) -> Array:
        return view.costs


class OfferMarkup(OfferPolicy):
    """Offers each step above its cost."""

    name: ClassVar[str] = "markup"

    share: float = Field(0.1, ge=0, description="added to each cost, as a share of its size")
    amount: Annotated[float, Money()] = Field(0.0, ge=0, description="added on top of that, currency per MWh")

    def offer(self, view: OfferView) -> Array:
        return view.costs + self.share * np.abs(view.costs) + self.amount
