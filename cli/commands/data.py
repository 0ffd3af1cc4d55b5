"""`twosettle data`: show what is read from market data files."""

import sys
from typing import Annotated

import typer

from twosettle.cli import data_options as options
from twosettle.cli.terminal import say
from twosettle.market.settings.base import checked
from twosettle.scenarios.data.settings import EXTRA_SERIES, SERIES, DataSettings

__all__: list[str] = []


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help=f"Market data files or folders. {options.OWN_OPTIONS}", show_default=False
        ),
    ],
    zone: options.Zone = None,
    timezone: options.Timezone = None,
    day_first: options.DayFirst = None,
    stamps: options.Stamps = None,
    decimal: options.Decimal = None,
    currency: options.Currency = None,
    columns: options.Columns = None,
    units: options.Units = None,
    step_minutes: Annotated[int, typer.Option(help="Minutes in each row: 5, 15, 30 or 60.")] = 60,
) -> None:
    """Print market data as hourly CSV, and on standard error how it was read."""
    keys = options.data_keys(files, zone, timezone, day_first, stamps, decimal, currency, columns, units)
    settings = checked(DataSettings, keys)

    import numpy as np

    from twosettle.scenarios.data.reader import read_market_data

    data = read_market_data(settings, step_minutes)
    for note in (*data.notes, f"time zone {data.timezone}, currency {data.currency or 'not stated'}"):
        say(note)
    if data.table.isna().any(axis=None):
        say("missing values are left empty here; a run fills short gaps and refuses long ones")
    table = data.table.reindex(columns=[*SERIES, *(name for name in EXTRA_SERIES if name in data.table)])
    table.index = np.datetime_as_string(table.index.to_numpy("datetime64[s]"), timezone="UTC")
    table.to_csv(sys.stdout, index_label="time", float_format="%.12g", lineterminator="\n")
