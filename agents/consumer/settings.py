"""The keys of a group of homes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from twosettle.agents.consumer.policies import HomePolicy, Responsive
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.settings import Settings, one_of
from twosettle.market.zone import Zone

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

ZONE_MW_PER_WEIGHT = 120  # a weight of about 30 in Connecticut
MOST_HOMES_PER_ZONE_MW = 400  # about Connecticut's ratio of homes to load
BYTES_PER_HOME, BYTES_PER_HOME_MONTH = 650, 70

RESIDENTIAL_SHAPE = (
    *(0.75, 0.67, 0.63, 0.61, 0.62, 0.70, 0.88, 1.00, 0.98, 0.95, 0.94, 0.94),
    *(0.95, 0.94, 0.95, 1.00, 1.13, 1.32, 1.45, 1.47, 1.44, 1.34, 1.14, 0.90),
)
Shape = Annotated[tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=24, max_length=24)]


class Switching(Settings):
    """How homes choose among suppliers each month."""

    suppliers: tuple[str, ...] = Field(min_length=2, description="the suppliers that a home may choose from")
    initial_shares: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(
        None, description="their shares of the homes at the start; by default all are with `supplier`"
    )
    attention: float = Field(
        0.25, ge=0, le=1, description="chance that a home looks at the offers in a month"
    )
    days_compared: int = Field(28, ge=1, description="past days over which it compares the offers")
    inertia: float = Field(
        1.0, ge=0, description="mean saving, currency a month, that a home needs before it moves"
    )
    peer_pull: float = Field(
        1.0, ge=0, description="worth, currency a month, of a supplier that all its neighbours have"
    )
    neighbours: int = Field(
        6, ge=2, le=50, multiple_of=2, description="mean neighbours in the small-world graph"
    )
    rewiring: float = Field(0.1, ge=0, le=1, description="share of the graph's edges that reach far away")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.suppliers)) < len(self.suppliers):
            raise ValueError("`suppliers` names an agent twice")
        shares = self.initial_shares
        if shares is not None and (len(shares) != len(self.suppliers) or abs(sum(shares) - 1) > 1e-6):
            raise ValueError("`initial_shares` needs one share for each supplier, adding up to 1")
        return self


class ConsumerSettings(AgentSettings):
    """A group of distinct homes that heat, cool and have a fixed load, each with its own bill."""

    name: ClassVar[str] = "consumer"

    supplier: str = Field(description="the retailer or LSE that supplies the homes")
    policy: Annotated[HomePolicy, one_of(HomePolicy)] = Field(
        Responsive(), description="how they use their units"
    )
    count: int = Field(1000, ge=1, description="homes simulated")
    weight: float | None = Field(
        None,
        gt=0,
        description="real homes that each stands for; by default 1 per 120 MW of the zone's load, "
        "and fewer if the group would pass 400 homes per MW",
    )
    switching: Switching | None = Field(
        None, description="lets each home change supplier every month; false turns it off"
    )

    delivery_per_kwh: float = Field(0.10, ge=0, description="network charge, currency per kWh")
    monthly_charge: float = Field(10.0, ge=0, description="fixed charge, currency a month")

    leakage: float = Field(
        0.06, gt=0, le=0.5, description="median share of the gap to outdoors that closes in an hour (α)"
    )
    degrees_per_kwh: float = Field(0.6, gt=0, description="median effect of a unit, °C per kWh (β)")
    discomfort_cost: float = Field(0.03, gt=0, description="median cost of discomfort, currency per °C²h (μ)")
    unit_kw: float = Field(3.5, gt=0, description="power limit of the median home's unit, kW")
    internal_gain_c: float = Field(4.0, ge=0, description="mean warmth from people, appliances and sun, °C")
    heating_setpoint_c: float = Field(20.0, description="mean heating setpoint, °C")
    cooling_setpoint_c: float = Field(24.0, description="mean cooling setpoint, °C")
    heat_pump_share: float = Field(
        0.25, ge=0, le=1, description="share that heats by electricity, not by fuel"
    )
    cooling_share: float = Field(1.0, ge=0, le=1, description="share that has air conditioning")
    fixed_load_kwh: float = Field(
        5600.0, ge=0, description="mean use besides heating and cooling, kWh a year"
    )
    daily_shape: Shape = Field(RESIDENTIAL_SHAPE, description="relative fixed load in each local hour")
    diversity: float = Field(
        1.0, ge=0, le=2, description="scales how much the homes differ; 0 makes them alike"
    )

    fixed_load_noise: float = Field(0.3, ge=0, le=0.4, description="relative s.d. of a step's fixed load")
    thermal_noise_c: float = Field(0.05, ge=0, le=1, description="s.d. of an hour's random warming, °C")
    sensor_noise_c: float = Field(
        0.0, ge=0, le=5, description="s.d. of the indoor thermometer, °C; a Kalman filter reads it"
    )
    control_minutes: Literal[1, 5, 15, 30, 60] | None = Field(
        None, description="how often a unit is adjusted; by default, and at least, once an interval"
    )

    @field_validator("switching", mode="before")
    @classmethod
    def _turned_off(cls, given: Any) -> Any:
        return None if given is False else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cooling_setpoint_c < self.heating_setpoint_c:
            raise ValueError("`cooling_setpoint_c` is below `heating_setpoint_c`")
        if not any(self.daily_shape):
            raise ValueError("`daily_shape` is all zeros; for no fixed load, set `fixed_load_kwh` to 0")
        if self.switching and self.supplier not in self.switching.suppliers:
            raise ValueError(f"`switching.suppliers` must include the first supplier, '{self.supplier}'")
        return self

    def resolve(self, zone: Zone) -> Self:
        if self.weight is not None:
            return self
        per_mw = min(1 / ZONE_MW_PER_WEIGHT, MOST_HOMES_PER_ZONE_MW / self.count)
        return self.replace(weight=float(f"{per_mw * zone.mean_load_mw:.3g}"))

    def memory_bytes(self, months: int) -> int:
        graph = 250 * self.switching.neighbours if self.switching else 0
        return self.count * (BYTES_PER_HOME + BYTES_PER_HOME_MONTH * months + graph)

    def create(self, model: MarketModel, name: str) -> Participant:
        from twosettle.agents.consumer.agent import Consumer

        return Consumer(model, name, self)
