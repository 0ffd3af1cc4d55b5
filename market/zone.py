"""What every agent may know from the start: the zone's size, and what to assume until there is a past."""

from datetime import date
from typing import Annotated, NamedTuple

from pydantic import Field, PositiveFloat

from twosettle.market.settings.base import Money, Settings, Since

__all__ = ["Zone"]


class ZoneSettings(Settings):
    """The `[zone]` table. What is left out is fitted once on the whole data and written to the run folder."""

    mean_load_mw: float | None = Field(None, gt=0, description="mean load, MW, which agents' sizes follow")
    wind_scale_mw: float | None = Field(None, gt=0, description="wind, MW, that counts as full output")
    solar_scale_mw: float | None = Field(
        None, gt=0, description="rated power of the data's solar fleet, MW, if it is constant"
    )
    solar_capacity_mw: dict[date, PositiveFloat] | None = Field(
        None, description="otherwise that power on some dates, with straight lines between them"
    )
    solar_peak_share: float | None = Field(
        None, ge=0.1, le=1, description="to fit that power: a year's highest output over it; 1/1.2 if absent"
    )
    solar_from_irradiance: Annotated[bool, Since(2, before=False)] = Field(
        True, description="whether data with irradiance and no solar output gives that output, by pvlib"
    )
    latitude: float | None = Field(
        None, ge=-90, le=90, description="of that irradiance, degrees north; by default its file's"
    )
    longitude: float | None = Field(None, ge=-180, le=180, description="the same, degrees east")
    money_scale: Annotated[float | None, Since(2, before=1.0)] = Field(
        None,
        ge=1e-9,
        le=1e9,
        description="what defaults in money are multiplied by; follows the data's currency and prices",
    )


class Priors(Settings):
    """The `[priors]` table: what agents assume while the data has no earlier days."""

    price: Annotated[float, Money()] = Field(
        40.0, description="mean day-ahead and real-time price, currency per MWh"
    )
    price_sd: Annotated[float, Money()] = Field(
        20.0, ge=0, description="s.d. of the hourly price, currency per MWh"
    )
    spread_sd: Annotated[float, Money()] = Field(
        20.0, ge=0, description="s.d. of real-time less day-ahead price, currency per MWh"
    )
    wind_share: float = Field(0.3, ge=0, le=1, description="mean wind output as a share of capacity")
    solar_share: float = Field(0.15, ge=0, le=1, description="mean solar output as a share of capacity")
    temperature_c: Annotated[tuple[float, ...], Field(min_length=12, max_length=12)] = Field(
        (-3, -1, 3, 10, 16, 20, 23, 22, 18, 12, 6, 0), description="outdoor mean of each month, °C"
    )


class Share(NamedTuple):
    """The zone's part of the load of the area that sets its price, and in words how that is known."""

    value: float
    source: str


class Zone(Settings):
    """The zone as agents see it."""

    mean_load_mw: float
    area_share: float = 1.0
    """Its share of the load of the area that sets its price."""
    currency: str = "USD"
    money_scale: float = 1.0
    """What stands here for one dollar of a market near 40 $/MWh. Multiply a constant in money by it."""
    priors: Priors = Priors()
