"""Reads market data as its publishers give it out: `read_market_data(DataSettings(files=[...]))`."""

from typing import TYPE_CHECKING, Any

from twosettle.scenarios.data.settings import DataSettings

if TYPE_CHECKING:
    from twosettle.scenarios.data.reader import MarketData, read_market_data

__all__ = ["DataSettings", "MarketData", "read_market_data"]


def __getattr__(name: str) -> Any:
    # The reader needs pandas, which checking a scenario's keys should not wait for.
    if name in __all__:
        from twosettle.scenarios.data import reader

        return getattr(reader, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
