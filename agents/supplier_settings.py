"""The keys of every agent that supplies homes."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat

from twosettle.market.agent_settings import AgentSettings
from twosettle.market.settings.base import Money

__all__: list[str] = []


class SupplierSettings(AgentSettings):
    """An agent that a group of homes can name as its supplier."""

    supply_cost: Annotated[float, Money()] = Field(
        35.0,
        ge=0,
        description="reserves, renewable quotas, billing, and capacity unless `capacity_price` is given, "
        "currency per MWh sold to homes",
    )
    capacity_price: Annotated[
        NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=12, max_length=12)],
        Money(),
    ] = Field(
        0.0,
        description="currency per kW of its customers' load at the system's yearly peak and per month, "
        "or one for each month from January",
    )
    capacity_elasticity: float = Field(
        0.0, ge=0, le=50, description="per cent by which that price rises for each per cent more of that peak"
    )
