"""Draws the homes of a group."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.clock import HOURS_A_YEAR
from twosettle.market.settings.base import Money, Settings

__all__: list[str] = []

LEAP_HOURS = 6  # in a mean year
MAX_AMOUNT = 1e12  # far past any real count or sum of money, in any currency, and far short of an overflow
MIN_SETPOINT_C = -30.0
STRATA = 100
MAX_SETPOINT_C = {"heating_setpoint_c": 35.0, "cooling_setpoint_c": 45.0}


class PopulationSettings(Settings):
    """The keys of a group that its homes are drawn from."""

    count: int = Field(1000, ge=1, le=int(MAX_AMOUNT), description="homes simulated")
    leakage: float = Field(
        0.06, ge=1e-6, le=0.5, description="median share of the gap to outdoors that closes in an hour (α)"
    )
    degrees_per_kwh: float = Field(
        0.6, ge=1e-6, le=1e3, description="median effect of a unit, °C per kWh (β)"
    )
    discomfort_cost: Annotated[float, Money()] = Field(
        0.03, ge=1 / MAX_AMOUNT, le=MAX_AMOUNT, description="median cost of discomfort, currency per °C²h (μ)"
    )
    unit_kw: float = Field(3.5, gt=0, le=1e9, description="power limit of the median home's unit, kW")
    internal_gain_c: float = Field(
        4.0, ge=0, le=50, description="mean warmth from people, appliances and sun, °C"
    )
    heating_setpoint_c: float = Field(
        20.0,
        ge=MIN_SETPOINT_C,
        le=MAX_SETPOINT_C["heating_setpoint_c"],
        description="mean heating setpoint, °C",
    )
    cooling_setpoint_c: float = Field(
        24.0,
        ge=MIN_SETPOINT_C,
        le=MAX_SETPOINT_C["cooling_setpoint_c"],
        description="mean cooling setpoint, °C",
    )
    heat_pump_share: float = Field(
        0.25, ge=0, le=1, description="share that heats by electricity, not by fuel"
    )
    cooling_share: float = Field(1.0, ge=0, le=1, description="share that has air conditioning")
    automated_share: float = Field(
        1.0, ge=0, le=1, description="share whose units follow `policy`; the others hold their thermostat"
    )
    fixed_load_kwh: float = Field(
        5600.0, ge=0, le=1e9, description="mean use besides heating and cooling, kWh a year"
    )
    income: Annotated[float, Money()] = Field(
        44_000.0, ge=0, le=MAX_AMOUNT, description="median income, currency a year"
    )
    income_spread: float = Field(0.9, ge=0, le=3, description="s.d. of the logarithm of income")
    income_use_correlation: float = Field(
        0.41, ge=-1, le=1, description="correlation of the logarithms of income and of the fixed load"
    )
    diversity: float = Field(
        1.0, ge=0, le=2, description="scales how much the homes differ; 0 makes them alike"
    )

    @field_validator(*MAX_SETPOINT_C, mode="before")
    @classmethod
    def _not_fahrenheit(cls, given: Any, info: ValidationInfo) -> Any:
        highest = MAX_SETPOINT_C[str(info.field_name)]
        if isinstance(given, int | float) and highest < given <= 32 + 1.8 * highest:
            raise ValueError(
                f"is in °C, and {given:g} °C is too hot for a home; "
                f"if you mean {given:g} °F, write {(given - 32) / 1.8:.1f}"
            )
        return given

    @model_validator(mode="after")
    def _setpoints_in_order(self) -> Self:
        if self.cooling_setpoint_c < self.heating_setpoint_c:
            raise ValueError("`cooling_setpoint_c` is below `heating_setpoint_c`")
        return self


@dataclass(frozen=True)
class Population:
    """What never changes about each home. Home i is the same whatever the count."""

    size: Array
    """1 for the median home."""
    leakage: Array
    degrees_per_kwh: Array
    discomfort_cost: Array
    unit_kw: Array
    internal_gain_c: Array
    heating_setpoint_c: Array
    cooling_setpoint_c: Array
    heat_pump: BoolArray
    air_conditioned: BoolArray
    automated: BoolArray
    fixed_kw: Array
    peakiness: Array
    """How strongly its fixed load follows the daily shape; 1 on average."""
    use: Array
    """Its fixed load over the mean."""
    income: Array
    income_score: Array
    """Its place among incomes, as a standard normal number."""

    def representatives(self, members: IntArray, count: int, strata: IntArray | None = None) -> IntArray:
        """Members at even steps through the kinds of home and any further `strata`: better than at random."""
        if len(members) <= count:
            return members
        need = self.leakage[members] / self.degrees_per_kwh[members]
        kind = 2 * self.heat_pump[members] + self.air_conditioned[members]
        if strata is not None:
            kind = kind + 4 * strata[members]
        ranked = members[np.argsort(kind + need / (1 + need), kind="stable")]
        return ranked[((np.arange(count) + 0.5) * len(members) / count).astype(np.int64)]


def stratified_uniform(draws: np.random.Generator, count: int) -> Array:
    """Uniform numbers, one in each hundredth for every hundred in turn. A higher count only adds to them."""
    order, within = draws.random((-(-count // STRATA), 2, STRATA)).transpose(1, 0, 2)
    return np.asarray((order.argsort(axis=1) + within).ravel()[:count] / STRATA)


def draw_population(settings: PopulationSettings, stream: Callable[[str], np.random.Generator]) -> Population:
    """Each trait comes from its own stream, so changing one leaves the others as they were."""
    count, diversity = settings.count, settings.diversity

    def spread(trait: str, half_width: float) -> Array:
        return stream(trait).uniform(-1, 1, count) * (half_width * diversity)

    def normal(trait: str) -> Array:
        return stream(trait).standard_normal(count)

    def factor(draws: Array, log_sd: float) -> Array:
        return np.asarray(np.exp(draws.clip(-2.5, 2.5) * (log_sd * diversity)))

    largeness, appliances, link = normal("size"), normal("appliances"), settings.income_use_correlation
    income_score = link * (largeness + appliances) / 2**0.5 + (1 - link**2) ** 0.5 * normal("income")
    size, draught = factor(largeness, 0.25), factor(normal("insulation"), 0.2)
    warmth = spread("setpoint", 1.0)
    use = size * factor(appliances, 0.25) / np.exp((0.25 * diversity) ** 2)
    return Population(
        size=size,
        leakage=np.minimum(settings.leakage * draught, 0.9),
        degrees_per_kwh=settings.degrees_per_kwh / size,
        discomfort_cost=settings.discomfort_cost * factor(normal("flexibility"), 0.6),
        # Installers size a unit to the home's heat loss.
        unit_kw=settings.unit_kw * size * draught * (1 + spread("oversizing", 0.1)),
        internal_gain_c=settings.internal_gain_c * (1 + spread("gain", 0.25)),
        heating_setpoint_c=settings.heating_setpoint_c + warmth,
        cooling_setpoint_c=settings.cooling_setpoint_c + warmth,
        heat_pump=stream("heating").random(count) < settings.heat_pump_share,
        air_conditioned=stream("cooling").random(count) < settings.cooling_share,
        automated=stratified_uniform(stream("automation"), count) < settings.automated_share,
        fixed_kw=settings.fixed_load_kwh / (HOURS_A_YEAR + LEAP_HOURS) * use,
        peakiness=1 + spread("peakiness", 0.5),
        use=use,
        income=settings.income * factor(income_score, settings.income_spread),
        income_score=income_score,
    )
