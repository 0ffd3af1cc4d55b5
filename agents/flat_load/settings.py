"""The `[agents.NAME]` table of a flat load."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from twosettle.market.agent_settings import AgentSettings

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []


class FlatLoadSettings(AgentSettings):
    """New demand on top of the data's, the same in every hour and at any price, such as a data centre."""

    name: ClassVar[str] = "flat_load"

    mw: float = Field(ge=0, le=1e6, description="what it takes in every hour, MW")

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.flat_load.agent import FlatLoad

        return FlatLoad(model, name, self, self.mw)
