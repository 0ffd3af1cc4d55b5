"""The flat load in the market."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.clock import Day
from twosettle.market.participant import Participant

if TYPE_CHECKING:
    from twosettle.market.agent_settings import AgentSettings
    from twosettle.market.model import MarketModel

__all__: list[str] = []


class FlatLoad(Participant):
    """Buys all its load ahead. Its reference volume is 0, as the data holds none of it."""

    outcome = "cost"

    def __init__(self, model: MarketModel, name: str, settings: AgentSettings, mw: float) -> None:
        super().__init__(model, name, settings)
        self.mw = mw

    def bid_day_ahead(self, day: Day) -> Array:
        return np.full(len(day.hours), self.mw)

    def bid_real_time(self) -> float:
        return self.mw

    def settle(self, mw: float, price: float) -> None:
        self.metered_mw[self.observation.interval] = mw

    def daily_figures(self, cash: Mapping[str, Array]) -> dict[str, Array]:
        """What its load is worth is unknown, so a comparison gives no verdict on welfare where it differs."""
        return {"passive_mwh": np.full(len(self.metered_mw), self.mw * self.clock.interval_hours)}

    def metrics(self) -> dict[str, float]:
        return {"taken_mwh": float(self.metered_mw.sum()) * self.clock.interval_hours}
