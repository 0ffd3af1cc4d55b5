"""The options that say how to read market data, shared by every command that does."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from twosettle.market.errors import InputError
from twosettle.scenarios.data.advice import SEPARATOR, advising_flags

__all__: list[str] = []

_PANEL = "Reading data"
_PLURALS = {"column": "columns", "unit": "units"}


OWN_OPTIONS = (
    "Options for one file follow its name, as in `weather.csv::timezone=UTC::columns.temperature=T2`. "
    "They are zone, timezone, day_first, stamps, decimal, columns.NAME, units.NAME, header (a line, or "
    "none), across, rows.HEADER and hold."
)


def _option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False, **more)


def _advise_flags(context: typer.Context, mark: str | None) -> str | None:
    """Every command that reads tables has `--decimal`, so here the reader is told to advise flags."""
    context.with_resource(advising_flags())
    return mark


Files = Annotated[
    list[Path] | None, _option("--data", "FILE", f"A market data file or folder. Repeatable. {OWN_OPTIONS}")
]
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
Decimal = Annotated[
    str | None, _option("--decimal", "MARK", "The decimal mark: a point or a comma.", callback=_advise_flags)
]
Currency = Annotated[str | None, _option("--currency", "CODE", "The prices' currency, such as EUR.")]
Columns = Annotated[
    list[str] | None,
    _option("--column", "NAME=HEADER", "Which header holds a series, as in da_price=Spot. Repeatable."),
]
Units = Annotated[
    list[str] | None, _option("--unit", "NAME=UNIT", "A series' unit, as in temperature=F. Repeatable.")
]


def data_keys(
    files: Sequence[str | Path] | None = None,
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
    paths, options = _files_and_options(files or ())
    keys = {
        "files": paths or None,
        "options": options or None,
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


def _files_and_options(files: Sequence[str | Path]) -> tuple[list[str], dict[str, dict[str, Any]]]:
    """The paths, each once, and by path the options that follow it: `FILE::KEY=VALUE::KEY=VALUE`."""
    options: dict[str, dict[str, Any]] = {}
    for given in map(str, files):
        path, *assignments = [given] if os.path.exists(given) else given.split(SEPARATOR)  # noqa: PTH110
        assignments = [text.replace(os.sep, "/") for text in assignments]  # Windows took them for a path's
        own = options.setdefault(str(Path(path)), {})
        for key, value in (_pairs(assignments, path + SEPARATOR, "timezone=UTC") or {}).items():
            table, _, name = key.partition(".")
            table = _PLURALS.get(table, table.replace("-", "_"))
            held = own.get(table)
            own[table] = (held if isinstance(held, dict) else {}) | {name: value} if name else value
    return list(options), {path: own for path, own in options.items() if own}


def _pairs(given: Sequence[str] | None, option: str, example: str) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for pair in given or ():
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"{option} '{pair}' needs a name and a value, as in {example}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice, as '{pairs[name]}' and '{value}'; keep one")
    return pairs or None
