"""The `[agents.NAME]` table of an operator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from twosettle.agents.operator.policies import OperatorPolicy, Optimal
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.settings.base import Money
from twosettle.market.settings.families import one_of
from twosettle.market.zone import Zone

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

SHARE_OF_ZONE = 0.03


class OperatorSettings(AgentSettings):
    """Builds wind or solar plant, buys the shortfall, and prices its own price-elastic users."""

    name: ClassVar[str] = "operator"

    policy: Annotated[OperatorPolicy, one_of(OperatorPolicy)] = Field(
        Optimal(), description="what it builds, charges and buys ahead"
    )
    demand_mw: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="its users' mean load at their fixed prices, MW; 3 % of the zone's if absent",
    )
    phi: Annotated[tuple[PositiveFloat, ...], Money(-1)] = Field(
        (0.006, 0.007, 0.008, 0.009, 0.01, 0.011, 0.012, 0.013),
        min_length=1,
        description="each user's φ: the share of demand it gives up for each currency unit per MWh",
    )
    xi: tuple[PositiveFloat, ...] | None = Field(
        None, description="each user's ξ, in any unit, as they are scaled to `demand_mw`; all equal if absent"
    )
    reference_cost: Annotated[float | None, Money()] = Field(
        None,
        ge=0,
        description="the fixed prices are this plus 1/φ, currency per MWh; "
        "if absent, each year the last one's load-weighted day-ahead price",
    )
    sources: tuple[Literal["wind", "solar"], ...] = Field(
        ("wind",), description="the plant that it may build"
    )
    wind_cost: Annotated[float, Money()] = Field(
        80.0, gt=0, description="capital and upkeep after subsidy, currency per kW and year"
    )
    solar_cost: Annotated[float, Money()] = Field(
        55.0, gt=0, description="the same for solar, currency per kW and year"
    )

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        if self.xi is not None and len(self.xi) != len(self.phi):
            raise ValueError(
                f"xi has {len(self.xi)} users and phi has {len(self.phi)}; give both for each user"
            )
        if len(set(self.sources)) < len(self.sources):
            raise ValueError("sources names a source twice; name each once")
        return self

    def needs(self) -> set[str]:
        return set(self.sources)

    def resolve(self, zone: Zone) -> Self:
        return self.replace(demand_mw=self.demand_mw or SHARE_OF_ZONE * zone.mean_load_mw)

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.operator.agent import Operator

        return Operator(model, name, self)
