"""The keys of a retailer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from twosettle.agents.retailer.purchase import MeanVariance, Purchase
from twosettle.agents.retailer.tariff import critical_peak, fixed_term, schedule, simple  # noqa: F401  (to register them)
from twosettle.agents.retailer.tariff.base import Tariff
from twosettle.agents.retailer.tariff.dynamic import Dynamic
from twosettle.agents.supplier_settings import SupplierSettings
from twosettle.market.settings.families import one_of

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []


class RetailerSettings(SupplierSettings):
    """Posts a tariff to its homes, buys ahead for them, and trades the rest in real time."""

    name: ClassVar[str] = "retailer"

    tariff: Annotated[Tariff, one_of(Tariff)] = Field(Dynamic(), description="how it sets its prices")
    purchase: Annotated[Purchase, one_of(Purchase)] = Field(
        MeanVariance(), description="how much it buys ahead"
    )
    wind_mw: float = Field(0.0, ge=0, description="capacity of its own wind, free and never sold back, MW")

    def needs(self) -> set[str]:
        return {"wind"} if self.wind_mw else set()

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.retailer.agent import Retailer

        return Retailer(model, name, self)
