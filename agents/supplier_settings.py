"""The keys of every agent that supplies homes."""

from typing import Annotated

from pydantic import Field

from twosettle.market.agent_settings import AgentSettings
from twosettle.market.settings.base import Money

__all__: list[str] = []


class SupplierSettings(AgentSettings):
    """An agent that a group of homes can name as its supplier."""

    supply_cost: Annotated[float, Money()] = Field(
        35.0,
        ge=0,
        description="capacity, reserves, renewable quotas and billing, currency per MWh sold to homes",
    )
