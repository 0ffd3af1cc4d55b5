"""The keys of every agent that supplies homes."""

from pydantic import Field

from twosettle.market.agent_settings import AgentSettings

__all__: list[str] = []


class SupplierSettings(AgentSettings):
    """An agent that a group of homes can name as its supplier."""

    supply_cost: float = Field(
        35.0,
        ge=0,
        description="capacity, reserves, renewable quotas and billing, currency per MWh sold to homes",
    )
