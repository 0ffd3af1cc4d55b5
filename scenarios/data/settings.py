"""A scenario's `[data]` table: the files, and what they do not say about themselves."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import Settings

__all__ = ["DataSettings"]

PRICES = ("da_price", "rt_price")
SERIES = (*PRICES, "da_load", "load", "temperature", "wind", "solar")
EXTRA_SERIES = ("system_load", "irradiance")
"""Read where a file has them. A run needs none of them, and makes none up."""
ALL_SERIES = (*SERIES, *EXTRA_SERIES)
KEY_COLUMNS = ("time", "date", "year", "month", "day", "hour", "minute", "zone", "type", "value")
HEAD_ROWS = 200
"""The rows at the top of a file by which its form is judged."""


class FileOptions(Settings):
    """The answers to what cannot be told from a file."""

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
    columns: dict[str, str] = Field(
        {},
        description=f"the header that holds each of {', '.join(KEY_COLUMNS + ALL_SERIES)}, if not recognised",
    )
    units: dict[str, str] = Field(
        {}, description="the unit of a series whose header gives none, such as F, kWh or c/kWh"
    )
    header: Annotated[int, Field(ge=1, lt=HEAD_ROWS, strict=True)] | Literal["none"] | None = Field(
        None, description="the header's line; without a header, columns are called 1, 2, 3 and so on"
    )
    across: bool | None = Field(
        None, description="whether a day's hours run across the columns; their numbers are then called values"
    )
    rows: dict[str, str] = Field({}, description="by header, the cell that a row must have to be read")
    hold: bool | None = Field(
        None,
        description="whether a value lasts until the next one, however far off, so that there are no gaps",
    )

    @field_validator("header", mode="before")
    @classmethod
    def _line_number(cls, given: Any) -> Any:
        if isinstance(given, str):
            return int(given) if given.isdecimal() and len(given) < 9 else given.lower()
        return "none" if given is False else given

    @field_validator("columns", "rows", mode="before")
    @classmethod
    def _numbers_as_text(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {key: str(value) if type(value) is int else value for key, value in given.items()}

    @field_validator("zone", mode="before")
    @classmethod
    def _node_number(cls, given: Any) -> Any:
        return str(given) if type(given) is int else given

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


class DataSettings(FileOptions):
    """Market data files, and the answers to what cannot be told from them."""

    files: tuple[Path, ...] = Field((), description="market data files or folders; none means synthetic data")
    currency: str | None = Field(
        None,
        pattern="^[A-Za-z]{3}$",
        description="three-letter code of the prices to take from files that hold several, "
        "or of prices that name none",
    )
    options: dict[str, FileOptions] = Field(
        {}, description="by its path, keys for one file or folder, which go before those for all files"
    )

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str | Path) else given

    @field_validator("options", mode="before")
    @classmethod
    def _paths_as_text(cls, given: Any) -> Any:
        return {str(path): own for path, own in given.items()} if isinstance(given, Mapping) else given

    @field_validator("currency")
    @classmethod
    def _upper_case(cls, given: str | None) -> str | None:
        return given and given.upper()

    def options_for(self, file: str | Path) -> FileOptions:
        """The options of one file: those of the folders that hold it, under its own."""
        own = NO_OPTIONS
        for path in sorted(self.options, key=lambda path: len(_real(path).parts)):
            if lies_in(file, path):
                own = overlaid(own, self.options[path])
        return own


NO_OPTIONS = FileOptions.model_construct()
Options = TypeVar("Options", bound=FileOptions)


def overlaid(below: Options, own: FileOptions) -> Options:
    """Some options with a file's own laid over them. A header that it maps is mapped to nothing else."""
    given = {key: value for key, value in own if value not in (None, {})}
    others = {name: header for name, header in below.columns.items() if header not in own.columns.values()}
    tables = {
        "columns": others | own.columns,
        "units": below.units | own.units,
        "rows": below.rows | own.rows,
    }
    return below.model_copy(update=given | tables) if given else below


def lies_in(file: str | Path, path: str | Path) -> bool:
    """Whether a path names a file, or a folder that holds it."""
    return _real(file).is_relative_to(_real(path))


def _real(path: str | Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(str(path).replace("\0", ""))))  # noqa: PTH111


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
