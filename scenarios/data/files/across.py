"""Tables with a day in each row and its hours across the columns, turned into a row for each hour."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa

from twosettle.scenarios.data.columns.names import ACROSS, is_time_name
from twosettle.scenarios.data.notes import NotMarketData
from twosettle.scenarios.data.settings import HEAD_ROWS, DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, matching
from twosettle.scenarios.data.times.dates import looks_like_date
from twosettle.scenarios.data.times.statements import day_of

__all__: list[str] = []

_SHORTEST_DAY = 23
_LABEL = re.compile(
    r"(?i)(?P<word>he|hb|h|hr|hour(?:[ _]?(?:ending|beginning))?|hora|stunde)?[ _.]*"
    r"(?P<clock>(?P<hour>\d{1,3})(?:q(?P<quarter>[1-4])|(?P<minutes>(?::\d\d){1,2})?(?: ?[ap]m)?(?: ?[abx*])?"
    r"(?P<range> ?[-–] ?\d\d?(?::\d\d)?)?))"
)


def hour_columns(headers: Sequence[str], across: bool | None) -> dict[int, re.Match[str]]:
    """The columns headed by a day's times in order, if there are a day's worth or the user says so."""
    fewest = 2 if across else _SHORTEST_DAY
    if across is False or len(headers) < fewest:
        return {}
    labels = {index: found for index, header in enumerate(headers) if (found := _LABEL.fullmatch(header))}
    hours = [hour for hour, _ in groupby(int(label["hour"]) for label in labels.values())]
    counted = hours[:fewest] == list(range(hours[0], hours[0] + fewest)) if hours else False
    on_a_clock = len(labels) >= fewest and all(label["minutes"] for label in labels.values())
    return labels if (counted and (across or hours[0] <= 1)) or on_a_clock else {}


def hours_down(table: RawTable, settings: DataSettings) -> RawTable:
    """The table with its other columns, a date if it had none, the hour, and the numbers under `values`."""
    labels = hour_columns(table.headers, settings.across)
    others = [index for index in range(len(table.headers)) if index not in labels]
    if not labels or (not settings.across and _has_times(table, others)):
        return table
    edge, clocks = _clocks(list(labels.values()))
    names = [table.headers[index] for index in others]
    added = [] if _has_dates(table, others, settings) else [_day(table)]
    headers = [*names, *["date"] * len(added), f"hour {edge}".strip(), ACROSS]
    table.origin.note("its hours run across the columns")

    def load(columns: Sequence[int]) -> Rows:
        wide = table.load([*(others[c] for c in columns if c < len(others)), *labels])
        row, hour = np.divmod(np.arange(len(wide) * len(labels)), len(labels))
        cells = [wide.cells[index] for index in labels]
        if len({array.type for array in cells}) > 1:
            cells = [array.cast(pa.string()) for array in cells]
        values = pa.concat_arrays(cells).take(hour * len(wide) + row)

        def column(index: int) -> pa.Array:
            if index < len(others):
                return wide.cells[others[index]].take(row)
            if index < len(headers) - 2:
                return pa.repeat(added[0], len(row))
            return pa.array(clocks).take(hour) if index == len(headers) - 2 else values

        long = Rows(wide.origin, {index: column(index) for index in columns}, wide.lines[row])
        # A column for the 25th hour is empty on all other days.
        return long.only(matching(values.cast(pa.string()).fill_null(""), r"\S"))

    padded = ([*row, *[""] * len(table.headers)] for row in table.sample[: HEAD_ROWS // len(labels) + 3])
    sample = [
        [*(row[other] for other in others), *added, clock, row[index]]
        for row in padded
        for index, clock in zip(labels, clocks, strict=True)
    ]
    return replace(table, headers=headers, sample=sample, load=load)


def _clocks(labels: list[re.Match[str]]) -> tuple[str, list[str]]:
    """Which end of their intervals the labels name, if they show it, and each as a time or a number."""
    if labels[0]["quarter"]:
        return "ending", [str(4 * int(label["hour"]) - 4 + int(label["quarter"] or 4)) for label in labels]
    clocks, word = [label["clock"] for label in labels], (labels[0]["word"] or "").lower()
    if labels[0]["range"]:
        return "", clocks
    if re.fullmatch(r"0?0(:00)+", clocks[-1]):
        return "ending", [*clocks[:-1], "24:00"]
    if word == "hb" or "beginning" in word:
        return "beginning", clocks
    from_one = not labels[0]["minutes"] and int(labels[0]["hour"]) == 1 and len(labels) >= _SHORTEST_DAY
    return "ending" if word == "he" or "ending" in word or from_one else "", clocks


def _has_times(table: RawTable, others: list[int]) -> bool:
    """Whether each row has a time of day of its own, so that the numbered columns are meters or buses."""
    timed = r"(?:^|[T ])(?!0?0:00)\d\d?:\d\d"
    return any(
        re.search(timed, cell)
        for index in others
        if is_time_name(table.headers[index])
        for cell in table.sampled(index)
    )


def _has_dates(table: RawTable, others: list[int], settings: DataSettings) -> bool:
    named = {"date", "day", "time"} & {*settings.columns, *(table.headers[index].lower() for index in others)}
    return bool(named) or any(looks_like_date(cell) for index in others for cell in table.sampled(index)[:3])


def _day(table: RawTable) -> str:
    if day := day_of(table):
        return day
    raise NotMarketData(
        f"{table.origin} has its hours across the columns, but no date in a column, its title or its name; "
        "put the date in its name, as in prices_2024-01-31.csv"
    )
