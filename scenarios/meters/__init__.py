"""Homes' own meter files: plain tables, tables of many homes, and Green Button downloads."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use

if TYPE_CHECKING:
    from twosettle.scenarios.meters.reader import read_meters
    from twosettle.scenarios.meters.readings import Meter
    from twosettle.scenarios.meters.settings import MeterSettings

__all__ = ["Meter", "MeterSettings", "read_meters"]

__getattr__ = on_first_use(
    __name__, {"Meter": "readings", "MeterSettings": "settings", "read_meters": "reader"}
)
