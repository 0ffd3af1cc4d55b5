"""The keys of a load-serving entity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field, NonNegativeFloat, NonPositiveFloat, model_validator

from twosettle.agents.lse.instruments import Hydro, Storage, Thermal
from twosettle.agents.lse.policies import LsePolicy, Optimised
from twosettle.agents.lse.quotes.offers import OptionOffer, StripOffer
from twosettle.agents.lse.quotes.table import QuoteTable
from twosettle.agents.supplier_settings import SupplierSettings
from twosettle.market.settings.base import Money, Since
from twosettle.market.settings.families import one_of

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []


class LseSettings(SupplierSettings):
    """A load-serving entity: sells at a fixed tariff, and hedges with contracts and its own units."""

    name: ClassVar[str] = "lse"

    policy: Annotated[LsePolicy, one_of(LsePolicy)] = Field(Optimised(), description="how it plans a month")
    tariff_per_mwh: Annotated[float | None, Money()] = Field(
        None, ge=0, description="its homes' price for energy, currency per MWh; by default set each year"
    )
    markup: float = Field(
        0.05,
        ge=0,
        le=10,
        description="share added to last year's price and its other costs, to set that tariff",
    )
    other_load_share: float = Field(
        0.03, ge=0, le=1, description="share of the zone's load that it serves besides its homes"
    )
    spot_limits: tuple[NonPositiveFloat, NonNegativeFloat] | None = Field(
        None,
        description="most sold (at or below 0) and most bought without a contract, MW; by default no limit",
    )
    strips: tuple[StripOffer, ...] = Field(
        (StripOffer(period="peak"), StripOffer(period="off_peak")), description="strips on offer each month"
    )
    options: tuple[OptionOffer, ...] = Field(
        (OptionOffer(period="peak"), OptionOffer(period="off_peak")),
        description="options on offer each month",
    )
    quotes: QuoteTable = Field(
        QuoteTable(), description="a file of prices for those contracts by month, from the scenario's folder"
    )
    block_share: float = Field(
        0.05, ge=0.001, le=1, description="a contract's block, as a share of the month's expected mean load"
    )
    history_days: int = Field(28, ge=8, le=1100, description="days of past prices behind quotes and plans")
    seasonal: Annotated[bool, Since(2, before=False)] = Field(
        True, description="whether those prices are carried into the month's season, given a year of past"
    )
    weighs_short_past: Annotated[bool, Since(2, before=False)] = Field(
        True,
        description="whether a short past is weighed against the priors by its length; if not, it counts "
        "in full from 28 days for the tariff and from a week for plans, and until then not at all",
    )
    bid_covered_load: Annotated[bool, Since(2, before=False)] = Field(
        True, description="whether it bids day-ahead for load that options cover, or leaves that to real time"
    )
    thermal: tuple[Thermal, ...] = Field((), description="its thermal units")
    hydro: tuple[Hydro, ...] = Field((), description="its hydro units")
    storage: tuple[Storage, ...] = Field((), description="its pumped-storage units")

    @model_validator(mode="after")
    def _priced_once(self) -> Self:
        quoted = {row.product for row in self.quotes.rows}
        for key, offers in (("strips", self.strips), ("options", self.options)):
            for place, offer in enumerate(offers):
                own = [
                    name
                    for name, value in offer
                    if name in ("price", "strike", "premium") and value is not None
                ]
                if own and offer.product in quoted:
                    raise ValueError(
                        f"{key}.{place}.{own[0]} is given, and quotes gives it too; keep one of them"
                    )
        return self

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.lse.agent import Lse

        return Lse(model, name, self)
