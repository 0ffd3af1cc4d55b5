"""The keys of a utility."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field, model_validator

from twosettle.agents.billing.rate import MAX_PRICE, Rate
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.errors import nearest
from twosettle.market.settings.base import Money, key_error
from twosettle.market.settings.files import hashes_in

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []


class UtilitySettings(AgentSettings):
    """A regulated network. It keeps its rate's structure, and sets the level that earns its costs."""

    name: ClassVar[str] = "utility"

    rate: Rate = Field(description="what its homes pay, in place of `delivery_per_kwh` and `monthly_charge`")
    serves: tuple[str, ...] | None = Field(
        None, min_length=1, description="the groups of homes that share its costs; by default all"
    )
    scaled_charges: tuple[str, ...] | None = Field(
        None,
        description="the charges whose level it sets; by default those per kWh, or all if there are none; "
        "[] leaves the rate as it is written",
    )
    fixed_cost_per_home: Annotated[float, Money()] = Field(
        750.0, ge=0, le=MAX_PRICE, description="costs that no use changes, currency a year for each real home"
    )
    transmission_price: Annotated[float, Money()] = Field(
        69.0, ge=0, le=MAX_PRICE, description="cost of its homes' monthly peaks, currency per kW and year"
    )
    distribution_price: Annotated[float, Money()] = Field(
        20.17, ge=0, le=MAX_PRICE, description="cost of their yearly peak, currency per kW and year"
    )

    @model_validator(mode="after")
    def _names_its_charges(self) -> Self:
        for name in self.scaled_charges or ():
            if name not in self.rate.charges:
                raise key_error(
                    "scaled_charges", f"the rate has no charge '{name}'; {nearest(name, self.rate.charges)}"
                )
        return self

    def charges_to_scale(self) -> tuple[str, ...]:
        """`scaled_charges`, with its default filled in."""
        if self.scaled_charges is not None:
            return self.scaled_charges
        charges = self.rate.charges
        return tuple(name for name in charges if charges[name].part == "energy") or tuple(charges)

    def input_hashes(self) -> dict[str, str]:
        return hashes_in(self)

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.utility.agent import Utility

        return Utility(model, name, self)
