"""A retail rate: named charges, and the rules for exports, minimums, discounts and tax."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import combinations, pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from twosettle.agents.billing.schedule import Month, Observed, Window, holiday_in, slot_name, slots_in
from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import Money, Settings, key_error
from twosettle.market.settings.files import FromFile

__all__: list[str] = []

MAX_PRICE = 1e12
ExportRule = Literal["net_metering", "net_billing"]


def _price(default: Any, description: str) -> Any:
    return Field(default, ge=-MAX_PRICE, le=MAX_PRICE, description=description)


class Tier(Settings):
    """A block of use at one price."""

    up_to: float | None = Field(None, gt=0, description="where it ends, in kWh or kW; the last has no end")
    price: Annotated[float, Money()] = _price(..., "for each kWh or kW in it")
    sell: Annotated[float, Money()] = _price(0.0, "paid for each kWh sold, under net billing")


class IncomeBand(Settings):
    """A fixed charge for the homes up to an income."""

    up_to: Annotated[float | None, Money()] = Field(
        None, ge=0, description="the highest yearly income in it; the last has none"
    )
    price: Annotated[float, Money()] = _price(..., "the charge")


class Discount(Settings):
    """A share off the bill for the homes up to an income."""

    up_to: Annotated[float | None, Money()] = Field(
        None, ge=0, description="the highest yearly income that gets it; none means any"
    )
    share: float = Field(ge=0, le=1, description="the share taken off, before tax")


def _check_rising(key: str, steps: Sequence[Tier | IncomeBand | Discount], open_ended: bool = True) -> None:
    limits = [np.inf if step.up_to is None else step.up_to for step in steps]
    if any(low >= high for low, high in pairwise(limits)):
        raise key_error(key, "each but the last needs an up_to, higher than the one before")
    if open_ended and limits and limits[-1] < np.inf:
        raise key_error(key, f"nothing is priced above {limits[-1]:g}; end with one that has no up_to")


class Priced(Settings):
    """One price, or tiers of them."""

    price: Annotated[float | None, Money()] = _price(None, "for each unit of `per`")
    sell: Annotated[float, Money()] = _price(0.0, "paid for each kWh sold, under net billing")
    tiers: tuple[Tier, ...] = Field((), description="prices by blocks of use, in place of `price`")
    daily_tiers: bool = Field(False, description="whether each up_to is in kWh a day, not a month")

    @model_validator(mode="after")
    def _one_kind_of_price(self) -> Self:
        if self.tiers and (self.price is not None or self.sell):
            raise key_error("tiers", "stand in place of price and sell; give those in each tier")
        _check_rising("tiers", self.tiers)
        return self

    @property
    def blocks(self) -> list[tuple[float, float, float]]:
        """Each tier's end, price and selling price. A single price is one endless tier."""
        tiers = [(tier.up_to or np.inf, tier.price, tier.sell) for tier in self.tiers]
        return tiers or [(np.inf, self.price or 0.0, self.sell)]

    def _scaled(self, factor: float) -> Self:
        return self.replace(**self._scaled_keys(factor))

    def _scaled_keys(self, factor: float) -> dict[str, Any]:
        return {
            "price": None if self.price is None else factor * self.price,
            "tiers": [tier.replace(price=factor * tier.price) for tier in self.tiers],
        }


class Period(Priced):
    """A season or time of use, in which a charge has another price."""

    when: tuple[Window, ...] = Field(min_length=1, description="a window of time, or a list of them")

    @field_validator("when", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, Mapping | Window) else given

    @model_validator(mode="after")
    def _has_price(self) -> Self:
        if self.price is None and not self.tiers:
            raise key_error("price", "is required, or else tiers")
        return self


class Charge(Priced):
    """One line of a bill. Its own price holds outside its periods."""

    per: Literal["kWh", "kW", "day", "month", "year"] = Field(
        description="what is charged for: energy, the month's peak demand, or time"
    )
    periods: dict[str, Period] = Field({}, description="seasons and times of use, by name")
    by_income: tuple[IncomeBand, ...] = Field((), description="a fixed charge by income, in place of `price`")

    @field_validator("per", mode="before")
    @classmethod
    def _any_case(cls, given: Any) -> Any:
        return given.strip().lower().replace("kw", "kW") if isinstance(given, str) else given

    @model_validator(mode="after")
    def _fits_its_unit(self) -> Self:
        unfit = {
            "tiers": self.part == "fixed" and self.tiers,
            "periods": self.part == "fixed" and self.periods,
            "by_income": self.part != "fixed" and self.by_income,
            "daily_tiers": self.part != "energy" and any(one.daily_tiers for one in self.prices),
            "sell": self.part != "energy" and self.pays_for_exports,
        }
        if key := next((key for key, given in unfit.items() if given), None):
            raise key_error(key, f"does not apply to a charge per {self.per}")
        if self.by_income and self.price is not None:
            raise key_error("by_income", "stands in place of price; give one of them")
        _check_rising("by_income", self.by_income)
        return self

    @model_validator(mode="after")
    def _one_price_at_a_time(self) -> Self:
        slots = {name: slots_in(period.when) for name, period in self.periods.items()}
        for one, other in combinations(slots, 2):
            if (both := np.argwhere(slots[one] & slots[other])).size:
                raise key_error("periods", f"'{one}' and '{other}' both cover {slot_name(*both[0])}")
        left = np.argwhere(~slots_in(window for period in self.periods.values() for window in period.when))
        if left.size and self.price is None and not self.tiers and not self.by_income:
            where = f", since no period covers {slot_name(*left[0])}; it may be 0" if slots else ""
            raise key_error("price", f"is required{where}")
        return self

    @property
    def part(self) -> Literal["energy", "demand", "fixed"]:
        """The part of the bill that it counts in."""
        return "energy" if self.per == "kWh" else "demand" if self.per == "kW" else "fixed"

    @property
    def prices(self) -> list[Priced]:
        """Its own price, then each period's."""
        return [self, *self.periods.values()]

    @property
    def pays_for_exports(self) -> bool:
        """Whether it has a selling price at any time."""
        return any(sell for one in self.prices for _, _, sell in one.blocks)

    def _scaled_keys(self, factor: float) -> dict[str, Any]:
        return super()._scaled_keys(factor) | {
            "periods": {name: period._scaled(factor) for name, period in self.periods.items()},
            "by_income": [band.replace(price=factor * band.price) for band in self.by_income],
        }


class Export(Settings):
    """What a home gets for the energy that it sends to the grid."""

    rule: ExportRule = Field(
        "net_metering",
        description="net_metering takes kWh sold off kWh bought, by month and period; "
        "net_billing pays each charge's `sell` for them",
    )
    carry: Literal["kwh", "money", "none"] | None = Field(
        None,
        description="how a month's surplus is carried on, or none to pay it at once; "
        "by default kwh under net metering and none under net billing",
    )
    net_hourly: bool = Field(False, description="whether shorter readings are first netted within each hour")
    true_up_month: Month | None = Field(None, description="the month after which credit ends; none for never")
    true_up_price: Annotated[float, Money()] = _price(0.0, "paid for each kWh of credit that ends")
    true_up_share: float = Field(0.0, ge=0, le=1, description="the share paid of credit in money that ends")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule == "net_billing" and self.carry == "kwh":
            raise key_error("carry", "should be money or none under net billing")
        if self.true_up_month is None and (self.true_up_price or self.true_up_share):
            raise key_error("true_up_month", "is required with true_up_price or true_up_share")
        return self

    @property
    def carried_as(self) -> str:
        """`carry`, with its default filled in."""
        return self.carry or ("kwh" if self.rule == "net_metering" else "none")


class Rate(FromFile):
    """A retail rate, for delivery or for the whole bill."""

    name: str = Field("", description="what it is called in tables")
    covers: Literal["delivery", "all"] = Field(
        description="delivery, to which a supplier's energy charge is added, or all of the bill"
    )
    charges: dict[str, Charge] = Field(min_length=1, description="the lines of the bill, by name")
    minimum: Annotated[float | None, Money()] = Field(
        None, ge=0, le=MAX_PRICE, description="the lowest bill, before discount and tax"
    )
    minimum_per: Literal["day", "month"] = Field("month", description="the time that `minimum` is for")
    discounts: tuple[Discount, ...] = Field((), description="shares off the bill, by rising income")
    tax: float = Field(0.0, ge=0, le=1, description="the share added to the bill")
    export: Export = Field(Export(), description="the rule for energy sent to the grid")
    demand_minutes: Literal[5, 10, 15, 20, 30, 60] | None = Field(
        None, description="the minutes over which demand is averaged; by default, one reading"
    )
    holidays: tuple[str, ...] = Field((), description="such as '12-25', '2025-04-18' or 'last monday of may'")
    holidays_observed: Observed = Field(
        "on_the_day", description="where a yearly date that falls on a weekend is kept"
    )

    @field_validator("holidays", mode="before")
    @classmethod
    def _dates_as_text(cls, given: Any) -> Any:
        many = isinstance(given, list | tuple)
        return [str(day) if isinstance(day, date) else day for day in given] if many else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_rising("discounts", self.discounts, open_ended=False)
        for rule in self.holidays:
            try:
                holiday_in(2000, rule)
            except ValueError:
                forms = "'12-25' (month first), '2025-04-18' or 'last monday of may'"
                raise key_error("holidays", f"{rule!r} is no date; write it like {forms}") from None
        return self

    @property
    def needs_income(self) -> bool:
        """Whether a bill depends on the home's income."""
        bands = [band for charge in self.charges.values() for band in charge.by_income]
        return any(band.up_to is not None for band in bands) or any(
            discount.up_to is not None for discount in self.discounts
        )

    @property
    def has_demand_charge(self) -> bool:
        """Whether a bill depends on the home's peak."""
        return any(charge.part == "demand" for charge in self.charges.values())

    @property
    def differs_by_home(self) -> bool:
        """Whether one more kWh may cost one home more than another at the same time."""
        energy = [one for charge in self.charges.values() if charge.part == "energy" for one in charge.prices]
        # Discount and tax are shares of what is owed, so they spare a home whose bill is paid out.
        pays_out = self.export.carried_as == "none" and bool(self.tax or self.discounts)
        by_income = any(discount.up_to is not None for discount in self.discounts)
        return bool(self.minimum) or by_income or pays_out or any(len(one.tiers) > 1 for one in energy)

    def scaled(self, factors: Mapping[str, float]) -> "Rate":
        """The same structure at another level. Periods keep their numbers, so determinants still fit.

        Args:
            factors: For some charges, by name, what to multiply their prices by. Selling prices stay.

        Returns:
            The new rate.
        """
        if unknown := [name for name in factors if name not in self.charges]:
            raise InputError(f"the rate has no charge '{unknown[0]}'; {nearest(unknown[0], self.charges)}")
        changed = {name: self.charges[name]._scaled(factor) for name, factor in factors.items()}
        return self.replace(charges=self.charges | changed)

    def exporting_by(self, rule: ExportRule) -> "Rate":
        """The same rate under a rule for exports. One that it did not have comes with its defaults."""
        return self if rule == self.export.rule else self.replace(export={"rule": rule})
