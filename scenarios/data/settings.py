"""A scenario's `[data]` table: the files, and what they do not say about themselves."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import Settings

__all__ = ["DataSettings"]

PRICES = ("da_price", "rt_price")
SERIES = (*PRICES, "da_load", "load", "temperature", "wind", "solar")
EXTRA_SERIES = ("system_load",)
"""Read where a file has them. A run needs none of them, and makes none up."""
ALL_SERIES = (*SERIES, *EXTRA_SERIES)
KEY_COLUMNS = ("time", "date", "hour", "zone")


class DataSettings(Settings):
    """Market data files, and the answers to what cannot be told from them."""

    files: tuple[Path, ...] = Field((), description="market data files or folders; none means synthetic data")
    zone: str | None = Field(
        None,
        min_length=1,
        description="zone, node or sheet to take from files that hold several; "
        "give names with commas between them where files call it differently",
    )
    timezone: str | None = Field(
        None,
        description="the market's time zone, such as Europe/Berlin; "
        "also that of the times in files that do not state their own",
    )
    day_first: bool | None = Field(
        None, description="whether 01/02/2024 is 1 February, in files whose dates can be read both ways"
    )
    stamps: Literal["start", "end"] | None = Field(
        None, description="which end of its interval a time marks, in files that do not say"
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="the decimal mark, in files whose numbers (1.234) can be read both ways"
    )
    currency: str | None = Field(
        None,
        pattern="^[A-Za-z]{3}$",
        description="three-letter code of the prices to take from files that hold several, "
        "or of prices that name none",
    )
    columns: dict[str, str] = Field(
        {},
        description=f"the header that holds each of {', '.join(KEY_COLUMNS + ALL_SERIES)}, if not recognised",
    )
    units: dict[str, str] = Field(
        {}, description="the unit of a series whose header gives none, such as F, kWh or c/kWh"
    )

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str | Path) else given

    @field_validator("zone", mode="before")
    @classmethod
    def _node_number(cls, given: Any) -> Any:
        return str(given) if type(given) is int else given

    @field_validator("currency")
    @classmethod
    def _upper_case(cls, given: str | None) -> str | None:
        return given and given.upper()

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, given: str | None) -> str | None:
        return None if given is None else timezone_named(given)

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, given: dict[str, str]) -> dict[str, str]:
        return _keyed_by(KEY_COLUMNS + ALL_SERIES, given)

    @field_validator("units")
    @classmethod
    def _known_series(cls, given: dict[str, str]) -> dict[str, str]:
        return _keyed_by(ALL_SERIES, given)


def timezone_named(name: str) -> str:
    """The time zone database's spelling of a name given in any letter case."""
    name = name.strip()
    if name == "UTC" or ("/" in name and name[0].isupper() and not name.isupper()):
        try:
            return ZoneInfo(name).key  # listing every zone is slow, so try the usual spelling first
        except (KeyError, ValueError, OSError):
            pass
    known = {zone.lower(): zone for zone in available_timezones()}
    wanted = name.lower().replace(" ", "_")
    if wanted in known:
        return known[wanted]
    close = [zone for zone in sorted(known) if zone.endswith("/" + wanted)] or get_close_matches(
        wanted, known
    )
    hint = f"did you mean '{known[close[0]]}'?" if close else "give one such as America/New_York or UTC"
    raise InputError(f"unknown time zone '{name}'; {hint}")


def _keyed_by(names: tuple[str, ...], given: Mapping[str, str]) -> dict[str, str]:
    tidy = {name.strip().lower(): value.strip() for name, value in given.items()}
    for name in tidy:
        if name not in names:
            raise InputError(f"unknown name '{name}'; {nearest(name, names)}")
    return tidy
