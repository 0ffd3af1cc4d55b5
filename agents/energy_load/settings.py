"""The `[agents.NAME]` table of an energy load."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field

from twosettle.agents.energy_load.policies import ChargingPolicy, Exact
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.errors import InputError
from twosettle.market.settings.base import Money
from twosettle.market.settings.families import one_of
from twosettle.market.zone import Zone

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

SHARE_OF_ZONE = 0.02


class EnergyLoadSettings(AgentSettings):
    """Needs a fixed energy within a daily window, buys it ahead evenly, and re-times it in real time."""

    name: ClassVar[str] = "energy_load"

    policy: Annotated[ChargingPolicy, one_of(ChargingPolicy)] = Field(
        Exact(), description="how it re-times its charging"
    )
    price_maker: bool = Field(True, description="whether it counts its own impact on the real-time price")
    energy_mwh: float | None = Field(
        None, gt=0, le=1e9, description="E, MWh in each window; 2 % of the zone's daily energy if absent"
    )
    max_power_mw: float | None = Field(None, gt=0, description="U, MW; twice its planned power if absent")
    start_hour: int = Field(9, ge=0, le=23, description="local hour at which the window opens")
    end_hour: int = Field(
        19, ge=0, le=24, description="local hour at which it closes; on the next day if not after the start"
    )
    shortfall_cost: Annotated[float, Money()] = Field(
        200.0, ge=0, description="c1, what the first MWh left untaken costs it, currency per MWh"
    )
    shortfall_cost_growth: Annotated[float | None, Money()] = Field(
        None, ge=0, description="c2, currency per MWh²; if absent, a MWh costs double once 5 % is missing"
    )

    @property
    def window_hours(self) -> int:
        """The window's length on a day without a clock change."""
        return (self.end_hour - self.start_hour) % 24 or 24

    def resolve(self, zone: Zone) -> Self:
        energy = self.energy_mwh or SHARE_OF_ZONE * 24 * zone.mean_load_mw
        growth = self.shortfall_cost_growth
        return self.replace(
            energy_mwh=energy,
            max_power_mw=self.max_power_mw or 2 * energy / self.window_hours,
            shortfall_cost_growth=10 * self.shortfall_cost / energy if growth is None else growth,
        )

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.energy_load.agent import EnergyLoad

        assert self.energy_mwh is not None and self.max_power_mw is not None
        needed = self.energy_mwh / self.window_hours
        if self.max_power_mw < needed * (1 - 1e-9):
            raise InputError(
                f"agents.{name}.max_power_mw: {self.max_power_mw:g} MW cannot deliver "
                f"{self.energy_mwh:g} MWh in {self.window_hours} hours; give at least {needed:g} MW, "
                "a longer window or less energy_mwh"
            )
        return EnergyLoad(model, name, self)
