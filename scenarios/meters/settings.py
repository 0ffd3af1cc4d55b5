"""Meter files, and what they do not say about themselves."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import Settings
from twosettle.scenarios.data.settings import DataSettings, timezone_named

__all__: list[str] = []

FLOWS = ("load", "pv", "import", "export", "net")
TIME_COLUMNS = ("time", "date", "year", "month", "day", "hour")
UNITS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
"""In kW, or in kWh for those that end in h."""


class MeterSettings(Settings):
    """Meter files, and the answers to what cannot be told from them."""

    files: tuple[Path, ...] = Field(min_length=1, description="meter files, archives or folders")
    timezone: str | None = Field(
        None, description="the homes' time zone; without it, times are on the clock that they are written in"
    )
    day_first: bool | None = Field(None, description="whether 01/02/2024 is 1 February")
    stamps: Literal["start", "end"] | None = Field(None, description="which end of its interval a time marks")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark")
    unit: str | None = Field(None, description="kW, kWh, W or Wh, for readings whose file gives no unit")
    columns: dict[str, str] = Field(
        {}, description=f"the header of home, {', '.join(TIME_COLUMNS + FLOWS)}, if not recognised"
    )

    @field_validator("files", mode="before")
    @classmethod
    def _as_tuple(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | Path) else given

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, given: str | None) -> str | None:
        return given and timezone_named(given)

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, given: str | None) -> str | None:
        if given is not None and given.strip().lower() not in UNITS:
            raise InputError(f"should be kW, kWh, W, Wh, MW or MWh, not '{given}'")
        return given and given.strip().lower()

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, given: dict[str, str]) -> dict[str, str]:
        known = ("home", *TIME_COLUMNS, *FLOWS)
        if unknown := [name for name in given if name.lower() not in known]:
            raise InputError(f"unknown name '{unknown[0]}'; {nearest(unknown[0], known)}")
        return {name.lower(): header for name, header in given.items()}

    def for_tables(self) -> DataSettings:
        """The part that the readers of tables and times take."""
        return DataSettings(
            timezone=self.timezone or None,
            day_first=self.day_first,
            stamps=self.stamps,
            decimal=self.decimal,
            columns={name: header for name, header in self.columns.items() if name in TIME_COLUMNS},
        )
