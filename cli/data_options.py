"""The options that say how to read market data, shared by every command that does."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from twosettle.market.errors import InputError

__all__: list[str] = []

_PANEL = "Reading data"


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False)


Files = Annotated[list[Path] | None, _option("--data", "FILE", "A market data file or folder. Repeatable.")]
Zone = Annotated[
    str | None,
    _option(
        "--zone", "NAME", "Zone, node or sheet, where a file holds several. A,B if the files' names differ."
    ),
]
Timezone = Annotated[
    str | None, _option("--timezone", "NAME", "The market's time zone, such as Europe/Berlin.")
]
DayFirst = Annotated[
    bool | None, _option("--day-first/--month-first", "", "Whether 01/02/2024 is 1 February or 2 January.")
]
Stamps = Annotated[str | None, _option("--stamps", "start|end", "Which end of its interval a time marks.")]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: a point or a comma.")]
Currency = Annotated[str | None, _option("--currency", "CODE", "The prices' currency, such as EUR.")]
Columns = Annotated[
    list[str] | None,
    _option("--column", "NAME=HEADER", "Which header holds a series, as in da_price=Spot. Repeatable."),
]
Units = Annotated[
    list[str] | None, _option("--unit", "NAME=UNIT", "A series' unit, as in temperature=F. Repeatable.")
]


def data_keys(
    files: Sequence[Path] | None = None,
    zone: str | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    stamps: str | None = None,
    decimal: str | None = None,
    currency: str | None = None,
    columns: Sequence[str] | None = None,
    units: Sequence[str] | None = None,
) -> dict[str, Any]:
    """The keys of a scenario's `[data]` table that were given on the command line."""
    keys = {
        "files": [str(file) for file in files] if files else None,
        "zone": zone,
        "timezone": timezone,
        "day_first": day_first,
        "stamps": stamps,
        "decimal": decimal,
        "currency": currency,
        "columns": _pairs(columns, "--column", "da_price=Spot"),
        "units": _pairs(units, "--unit", "temperature=F"),
    }
    return {key: value for key, value in keys.items() if value is not None}


def _pairs(given: Sequence[str] | None, option: str, example: str) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for pair in given or ():
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"{option} '{pair}' needs a name and a value, as in {option} {example}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice, as '{pairs[name]}' and '{value}'; keep one")
    return pairs or None
