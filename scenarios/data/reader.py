"""From files to one table of market data."""

from dataclasses import dataclass

import pandas as pd

from twosettle.scenarios.data.settings import DataSettings

__all__ = ["MarketData", "read_market_data"]


@dataclass(frozen=True)
class MarketData:
    """What was read: the table, the market's time zone and currency, notes, and each file's SHA-256."""

    table: pd.DataFrame
    timezone: str
    currency: str | None
    notes: tuple[str, ...]
    hashes: dict[str, str]


def read_market_data(
    settings: DataSettings, step_minutes: int = 60, frame: pd.DataFrame | None = None
) -> MarketData:
    """Read every file, and a DataFrame if given, into one table."""
    raise NotImplementedError
