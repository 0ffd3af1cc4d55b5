"""A tariff's prices from a file of times and prices, in any form that market data may have."""

from contextvars import Context
from pathlib import Path
from typing import Any

import numpy as np

from twosettle.agents.retailer.tariff.schedule import PriceSchedule
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked
from twosettle.scenarios.data.reader import read_market_data
from twosettle.scenarios.data.settings import PRICES, DataSettings

__all__: list[str] = []

STEP_MINUTES = 5


def read_price_schedule(path: Path, options: dict[str, Any]) -> tuple[PriceSchedule, list[str]]:
    """The one price series of a file, and notes on how it was read. `options` are keys of `[data]`."""
    settings = checked(DataSettings, options | {"files": [path]})
    if path.is_dir():
        raise InputError(f"{path} is a folder; name one file of prices")
    try:
        # In a context of its own the reader advises keys. The command line's flags are for market data.
        read = Context().run(read_market_data, settings, STEP_MINUTES)
    except InputError as error:
        raise InputError(
            f'{error} (options go beside the file: {{file = "...", timezone = "UTC"}})'
        ) from None
    found = [name for name in PRICES if name in read.table]
    named = [name for name in found if name in settings.columns] or found
    if len(named) != 1:
        raise InputError(
            f"{path} has {len(named) or 'no'} columns of prices; name the one to use, as in "
            '{file = "...", columns.da_price = "HEADER"}'
        )
    series = read.table[named[0]]
    series = series.loc[series.first_valid_index() : series.last_valid_index()]
    if series.isna().any():
        raise InputError(
            f"{path} has no price at {series.index[series.isna()][0]:%Y-%m-%d %H:%M} UTC; add it, or if a "
            'price lasts until the next one, write {file = "...", hold = true}'
        )
    prices = series.to_numpy(float).round(9)
    changes = np.flatnonzero(np.diff(prices, prepend=np.nan) != 0)
    table = {
        "start": series.index[0].to_pydatetime(),
        "minutes": (STEP_MINUTES * np.diff(changes, append=len(prices))).tolist(),
        "per_mwh": prices[changes].tolist(),
        "currency": read.currency,
    }
    notes = [note for note in read.notes if note.startswith(path.name) and "names no market" not in note]
    return checked(PriceSchedule, table, str(path)), notes
