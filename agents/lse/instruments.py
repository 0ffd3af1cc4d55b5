"""What a load-serving entity can supply its load from (Xu et al., Section III)."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, field_validator, model_validator

from twosettle.market.settings.base import Money, Settings

__all__ = ["Hydro", "Option", "Storage", "Strip", "Thermal"]


class Contract(Settings):
    """The same MW in each of some hours, in whole blocks."""

    hours: tuple[NonNegativeInt, ...] = Field(min_length=1, description="hours covered, counted from 0")
    block: float = Field(gt=0, description="size of one block, MW")
    max_blocks: int = Field(ge=0, description="most blocks on offer")

    @field_validator("hours")
    @classmethod
    def _each_once(cls, hours: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(hours)) < len(hours):
            raise ValueError("lists an hour twice; list each once")
        return tuple(sorted(hours))


class Strip(Contract):
    """Power bought or sold ahead at a fixed price."""

    price: Annotated[float, Money()] = Field(description="currency per MWh")
    side: Literal["buy", "sell"] = Field("buy", description="whether the LSE buys or sells")

    @property
    def signed_block(self) -> float:
        """MW that one block supplies: negative when sold."""
        return self.block if self.side == "buy" else -self.block


class Option(Contract):
    """The right to buy (call) or sell (put) at the strike, hour by hour."""

    strike: Annotated[float, Money()] = Field(description="currency per MWh")
    premium: Annotated[float, Money()] = Field(
        ge=0, description="paid in every covered hour, currency per MW"
    )
    kind: Literal["call", "put"] = Field("call", description="a right to buy, or to sell")

    @property
    def signed_block(self) -> float:
        """MW that one exercised block supplies: negative for a put."""
        return self.block if self.kind == "call" else -self.block


class Unit(Settings):
    """A plant that the LSE schedules itself."""

    max_mw: float = Field(gt=0, le=1e9, description="greatest output, MW")
    min_mw: float = Field(0.0, ge=0, description="least output while generating, MW")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) exceeds max_mw ({self.max_mw:g}); lower it")
        return self


class Thermal(Unit):
    """A unit that burns fuel, and is slow and costly to switch."""

    marginal_cost: Annotated[float, Money()] = Field(description="currency per MWh")
    no_load_cost: Annotated[float, Money()] = Field(0.0, ge=0, description="currency per hour on")
    start_cost: Annotated[float, Money()] = Field(0.0, ge=0, description="currency per start")
    min_up_hours: int = Field(1, ge=1, description="shortest run, hours")
    min_down_hours: int = Field(1, ge=1, description="shortest rest, hours")
    initially_on: bool = Field(False, description="whether it is on before the first hour")
    initial_hours: int | None = Field(
        None, ge=1, description="hours it has been on, or off, by then; by default long enough to switch"
    )

    @property
    def locked_hours(self) -> int:
        """How many of the first hours it must stay as it is."""
        minimum = self.min_up_hours if self.initially_on else self.min_down_hours
        return 0 if self.initial_hours is None else max(minimum - self.initial_hours, 0)


class Hydro(Unit):
    """A unit with free but limited water. It always gives at least `min_mw`, and spills what it leaves."""

    daily_mwh: float = Field(ge=0, description="energy budget, MWh a day, usable at any time in its period")
    period_hours: int | None = Field(
        None, ge=1, description="length of each budget period, hours; by default the whole plan"
    )

    @model_validator(mode="after")
    def _check_water(self) -> Self:
        if 24 * self.min_mw > self.daily_mwh * (1 + 1e-12):
            raise ValueError(f"min_mw needs {24 * self.min_mw:g} MWh a day; raise daily_mwh or lower min_mw")
        return self

    def budgets(self, hours: int) -> list[tuple[slice, float]]:
        """Each period of a plan with its MWh. A short last period gets its share."""
        length = self.period_hours or hours
        spans = [slice(start, min(start + length, hours)) for start in range(0, hours, length)]
        return [(span, self.daily_mwh * (span.stop - span.start) / 24) for span in spans]


class Storage(Unit):
    """A pumped-storage unit. In an hour it rests, generates, or pumps at one of a few levels."""

    pump_mw: tuple[PositiveFloat, ...] = Field(min_length=1, description="the pumping levels, MW")
    efficiency: float = Field(0.75, gt=0, le=1, description="MWh stored for each MWh pumped")
    pond_mwh: float = Field(gt=0, description="what the full reservoir can generate, MWh")
    initial_mwh: float = Field(0.0, ge=0, description="in the reservoir before the first hour, MWh")
    final_mwh: float | None = Field(
        None, ge=0, description="least in the reservoir at the end of a plan, MWh; by default initial_mwh"
    )

    @property
    def target_mwh(self) -> float:
        """The least that a plan may leave in the reservoir."""
        return self.initial_mwh if self.final_mwh is None else self.final_mwh

    @model_validator(mode="after")
    def _check_reservoir(self) -> Self:
        if max(self.initial_mwh, self.target_mwh) > self.pond_mwh:
            raise ValueError(f"initial_mwh and final_mwh must not exceed pond_mwh ({self.pond_mwh:g})")
        return self
