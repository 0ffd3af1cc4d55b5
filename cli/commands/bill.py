"""`twosettle bill`: users' own meter files under one or more rates."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from twosettle.cli import data_options as options
from twosettle.cli.terminal import plain, say

__all__: list[str] = []

_RATE_SUFFIXES = (".json", ".toml")


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def command(
    meters: Annotated[
        list[Path],
        typer.Argument(
            metavar="METER...",
            help="Tables of time, load_kw and maybe pv_kw, tables of many homes, or Green Button files.",
            show_default=False,
        ),
    ],
    rates: Annotated[list[Path], _option("--rate", "FILE...", "Rates, in TOML or OpenEI's URDB JSON.")],
    export: Annotated[
        str | None, _option("--export", "RULE", "net_metering or net_billing, in place of each rate's own.")
    ] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "NAME", "The homes' time zone, such as America/New_York.")
    ] = None,
    income: Annotated[
        float | None, _option("--income", "AMOUNT", "Yearly income, for rates that depend on it.")
    ] = None,
    unit: Annotated[
        str | None, _option("--unit", "kW|kWh|W|Wh", "The unit of readings whose file gives none.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _option("--column", "NAME=HEADER", "Which header is time, home, load, pv, import, export or net."),
    ] = None,
    day_first: options.DayFirst = None,
    stamps: options.Stamps = None,
    decimal: options.Decimal = None,
) -> None:
    """Bill meter files under rates, and print CSV with a row for each home, rate and month."""
    from twosettle.analysis.meter_bills import bill_meters

    # An option takes one value, so in `--rate a.json b.json` the second arrives among the meters.
    more = [path for path in meters if path.suffix.lower() in _RATE_SUFFIXES]
    reading = options.data_keys(day_first=day_first, stamps=stamps, decimal=decimal, columns=columns)
    bills = bill_meters(
        [path for path in meters if path not in more] or meters,
        list(dict.fromkeys([*rates, *more])),
        export=export,
        timezone=timezone,
        income=income,
        unit=unit,
        **reading,
    )
    for note in bills.notes:
        say(note)
    table = bills.table.round(6)
    numbers = table.select_dtypes("float").columns
    table[numbers] += 0.0  # no -0
    for column in ("home", "rate"):
        table[column] = table[column].map({name: _as_text(name) for name in table[column].unique()})
    table.to_csv(sys.stdout, index=False, float_format="%.15g", lineterminator="\n")


def _as_text(name: str) -> str:
    """A name that no spreadsheet runs as a formula, and that the output's encoding can hold."""
    encoding = sys.stdout.encoding or "utf-8"
    text = plain(name.replace("\n", " ")).encode(encoding, "backslashreplace").decode(encoding)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
