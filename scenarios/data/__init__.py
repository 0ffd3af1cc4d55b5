"""Reads market data as its publishers give it out: `read_market_data(DataSettings(files=[...]))`."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use
from twosettle.scenarios.data.settings import DataSettings

if TYPE_CHECKING:
    from twosettle.scenarios.data.reader import MarketData, read_market_data

__all__ = ["DataSettings", "MarketData", "read_market_data"]

__getattr__ = on_first_use(__name__, {"MarketData": "reader", "read_market_data": "reader"})
