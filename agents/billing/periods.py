"""Numbers the periods of each month: the sets of hours in which none of a rate's prices changes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from twosettle.agents.billing.rate import Rate
from twosettle.agents.billing.schedule import HOLIDAY, SLOTS, Window, holiday_in, slots_in
from twosettle.market.arrays import IntArray

__all__: list[str] = []

_Structure = tuple[tuple[bool, tuple[tuple[Window, ...], ...]], ...]


@dataclass(frozen=True)
class MonthPeriods:
    """One month's periods. Those that differ only in demand charges share an account, where kWh net."""

    index: IntArray
    """The period, by kind of day and hour."""
    prices: IntArray
    """By charge and period, which of the charge's `prices` holds."""
    account: IntArray
    """Each period's account."""
    account_prices: IntArray
    """As `prices`, by charge and account; 0 for charges that are not per kWh."""

    def account_for(self, earlier: "MonthPeriods", account: int) -> int:
        """Where an earlier month's credit goes: to the same prices, else to those with most of its hours."""
        same = (earlier.account_prices[:, account] == self.account_prices.T).all(axis=1)
        if same.any():
            return int(same.argmax())
        hours = earlier.account[earlier.index] == account
        return int(np.bincount(self.account[self.index[hours]]).argmax())


def periods_of(rate: Rate) -> tuple[MonthPeriods, ...]:
    """The periods of the twelve months."""
    return _periods(
        tuple(
            (charge.part == "energy", tuple(period.when for period in charge.periods.values()))
            for charge in rate.charges.values()
        )
    )


@lru_cache(maxsize=256)
def _periods(structure: _Structure) -> tuple[MonthPeriods, ...]:
    holding = np.zeros((len(structure), *SLOTS), dtype=np.int64)
    for slots, (_, periods) in zip(holding, structure, strict=True):
        for number, windows in enumerate(periods, 1):
            slots[slots_in(windows)] = number
    per_kwh = np.array([[energy] for energy, _ in structure])
    months = []
    for month in range(12):
        prices, index = np.unique(holding[:, month].reshape(len(structure), -1), axis=1, return_inverse=True)
        account_prices, account = np.unique(prices * per_kwh, axis=1, return_inverse=True)
        months.append(MonthPeriods(index.reshape(SLOTS[1:]), prices, account.ravel(), account_prices))
    return tuple(months)


def period_count(rate: Rate) -> int:
    """The most periods that a rate has in any month, which is the number of rows in its determinants."""
    return max(len(month.account) for month in periods_of(rate))


def period_index(rate: Rate, times: pd.DatetimeIndex) -> IntArray:
    """The period that each time falls in. Each month numbers its own periods from 0.

    Args:
        rate: The rate.
        times: Starts of intervals on the local clock: in the local time zone, or with none.

    Returns:
        For each time, its row in that month's determinants.
    """
    index = np.array([month.index.ravel() for month in periods_of(rate)], dtype=np.int64)
    return index[times.month.to_numpy(np.int64) - 1, slot_index(rate, times)]


def slot_index(rate: Rate, times: pd.DatetimeIndex) -> IntArray:
    """Each local time's kind of day and hour, as a place in a month's flattened `index`."""
    wall = times.tz_localize(None).to_numpy().astype("datetime64[h]")
    dates = wall.astype("datetime64[D]")
    day = times.day_of_week.to_numpy(np.int64, copy=True)
    if rate.holidays and len(times):
        # New Year's Day may be kept on the last day of the year before.
        years = range(times.min().year - 1, times.max().year + 2)
        off = [holiday_in(year, rule, rate.holidays_observed) for year in years for rule in rate.holidays]
        day[np.isin(dates, np.array(list(filter(None, off)), dtype="datetime64[D]"))] = HOLIDAY
    return np.asarray(SLOTS[2] * day + wall.astype(np.int64) % 24)
