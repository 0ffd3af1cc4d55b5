"""Market data as whole local days, with synthetic series in place of any that a study lacks."""

from dataclasses import dataclass
from datetime import date
from typing import cast

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array
from twosettle.market.errors import InputError
from twosettle.scenarios.data import MarketData
from twosettle.scenarios.inputs.synthetic import synthetic_table

__all__: list[str] = []

MIN_DAYS = 7
SYNTHETIC_ZONE = "America/New_York"


@dataclass(frozen=True)
class WholeDays:
    """Each series as days × 24 hours. Days with a gap or a clock change are left out."""

    dates: list[date]
    series: dict[str, Array]
    synthetic: list[str]
    """The series that the data lacked."""

    def take(self, days: slice) -> "WholeDays":
        series = {name: values[days] for name, values in self.series.items()}
        return WholeDays(self.dates[days], series, self.synthetic)

    def ending_in(self, month: int, count: int) -> "WholeDays":
        """The last days of the first such month that has a week of data, or else the last days of all."""
        inside = [index for index, day in enumerate(self.dates) if day.month == month]
        inside = [index for index in inside if self.dates[index].year == self.dates[inside[0]].year]
        chosen = (inside if len(inside) >= MIN_DAYS else range(len(self.dates)))[-count:]
        return self.take(slice(chosen[0], chosen[-1] + 1))

    def describe(self) -> str:
        """Which days these are, and where each series came from."""
        sources = [
            f"{name} {'synthetic' if name in self.synthetic else 'from the data'}" for name in self.series
        ]
        return f"{len(self.dates)} days from {self.dates[0]} to {self.dates[-1]} ({', '.join(sources)})"


def whole_days(data: MarketData | None, names: list[str]) -> WholeDays:
    """The named series of the data, or of the synthetic year. One price stands in for a missing other."""
    if data is None:
        timezone = SYNTHETIC_ZONE
        hours = pd.date_range("2012-01-01", "2013-01-01", freq="h", tz=timezone, inclusive="left")
        table = pd.DataFrame(index=hours.tz_convert("UTC"))
    else:
        timezone, table = data.timezone, data.table
        if "da_price" not in table:
            table = table.rename(columns={"rt_price": "da_price"})
    index = pd.DatetimeIndex(table.index)
    synthetic = [name for name in names if name not in table]
    if synthetic:
        table = table.join(synthetic_table(index, timezone, seed=0)[synthetic])
    dates = index.tz_convert(timezone).date
    days = {
        cast(date, when): day.to_numpy(np.float64)
        for when, day in table[names].groupby(dates)
        if len(day) == 24 and day.notna().all(axis=None)
    }
    if len(days) < MIN_DAYS:
        raise InputError(
            f"the data has {len(days)} whole days of {' and '.join(names)}; give at least {MIN_DAYS}"
        )
    stacked = np.array(list(days.values()))
    if "da_price" in names and not np.ptp(stacked[..., names.index("da_price")]):
        raise InputError("the data's price never changes, which leaves nothing to study; check its column")
    return WholeDays(list(days), {name: stacked[..., i] for i, name in enumerate(names)}, synthetic)
