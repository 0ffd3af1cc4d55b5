"""Missing values: short gaps are filled from the past, and long ones are refused."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.inputs.days import LocalDays

__all__: list[str] = []

# What settles money gets the least filling, and what is only a forecast the most.
LONGEST_GAP_HOURS = {
    "da_price": 6,
    "rt_price": 6,
    "load": 6,
    "temperature": 24,
    "wind": 24,
    "solar": 24,
    "da_load": 96,
}
HELD_HOURS = 2
MAX_LISTED = 3


def first_usable_day(
    table: pd.DataFrame, first: date, start: date, days: LocalDays, source: str
) -> tuple[date, list[str]]:
    """The day from which no long gap remains, and a note if that cuts any. One from `start` on is refused."""
    long = sorted(
        (until, name, f"{name} is missing from {days.text(since)} to {days.text(until)}")
        for name in map(str, table)
        for since, until in _gaps(table[name], days)
        if until - since > pd.Timedelta(hours=LONGEST_GAP_HOURS[name]) and until > days.midnight(first)
    )
    refused = [
        f"{text} (at most {LONGEST_GAP_HOURS[name]} hours are filled)"
        for until, name, text in long
        if until > days.midnight(start)
    ]
    if refused:
        more = f"; and {len(refused) - MAX_LISTED} more" if len(refused) > MAX_LISTED else ""
        raise InputError(
            f"{source}: {'; '.join(refused[:MAX_LISTED])}{more}. "
            "Add the missing data, or set time.start and time.end to a span without a long gap"
        )
    if not long:
        return first, []
    until, _, text = long[-1]
    return days.first_from(until), [f"Earlier data is used only from {days.first_from(until)}, since {text}."]


def fill_gaps(
    table: pd.DataFrame, first: date, start: date, days: LocalDays
) -> tuple[pd.DataFrame, list[str]]:
    """The table from day `first` on with its gaps filled, and a note for each series that had any."""
    per_hour = 60 // days.step_minutes
    filled = table.ffill(limit=HELD_HOURS * per_hour)
    # Past that, yesterday's value keeps the daily shape, which a held one would flatten.
    for _ in range(max(LONGEST_GAP_HOURS.values()) // 24):
        filled = filled.fillna(filled.shift(24 * per_hour))
    filled = filled.ffill().loc[days.midnight(first) :]
    notes = []
    for name in table:
        missing = filled.index[table[name].loc[filled.index[0] :].isna()]
        if len(missing):
            in_run = int((missing >= days.midnight(start)).sum())
            notes.append(
                f"Filled {len(missing)} missing {days.step_minutes}-minute value{'s' * (len(missing) > 1)} "
                f"of {name} from the past ({in_run} within the run), the first at {days.text(missing[0])}."
            )
    return filled, notes


def _gaps(series: "pd.Series[float]", days: LocalDays) -> Iterator[tuple[pd.Timestamp, pd.Timestamp]]:
    """When each run of missing values begins and ends."""
    edges = np.flatnonzero(np.diff(series.isna().to_numpy(), prepend=False, append=False))
    for first, after in zip(edges[::2], edges[1::2], strict=True):
        yield series.index[first], series.index[after - 1] + days.step
