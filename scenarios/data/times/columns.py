"""Finds the columns that say when each row is, and drops the rows that have no time: footers and the like."""

import re
from dataclasses import dataclass, fields, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.detection import chosen_column, columns_named, key_column, other_column
from twosettle.scenarios.data.columns.names import TimeName, time_name
from twosettle.scenarios.data.notes import NotMarketData, is_small, listed, quoted
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import Mask, RawTable, Rows, matching
from twosettle.scenarios.data.times.clocks import clock_in, only
from twosettle.scenarios.data.times.dates import looks_like_date
from twosettle.scenarios.data.times.stamps import NO_OFFSET, offset_named
from twosettle.scenarios.data.times.statements import Statement, in_header

__all__: list[str] = []

_COUNT = re.compile(r"\d{5}([.,]\d+)?|\d[.]\d+e\+0[49]|\d{9,10}|\d{13}")
_TIME_OF_DAY = re.compile(r"(?i)(he|h|hour)? ?\d{1,3}(?!\d).{0,24}|[0-2]\d[0-5][05]")
_WITH_OFFSET = re.compile(r"\d:\d\d(\.\d+)? ?(Z|[-+]\d\d:?\d\d)$")
_PAST_MIDNIGHT = re.compile(
    r"(?i)[T ](?!0?0[:.]00|12:00(:00)? ?am)\d\d?([:.h]\d\d|[*x]?$| ?[ap]\.?m)"
    r"|^\d{10}|^\d{8}:|^\d{5}[.,]\d|\de\+"
)


@dataclass(frozen=True)
class TimeColumns:
    """Positions of the columns that together give a row's time. `date` may hold whole stamps."""

    date: int
    hour: int | None = None
    end: int | None = None
    local: int | None = None
    """A second stamp on the local clock, which shows the time zone of a table kept in UTC."""
    year: int | None = None
    month: int | None = None
    minute: int | None = None
    interval: int | None = None
    repeat: int | None = None
    offset: int | None = None

    def all(self) -> list[int]:
        return [column for field in fields(self) if (column := getattr(self, field.name)) is not None]


def meaning(table: RawTable, column: int | None) -> Statement:
    """What a column's header says about its times."""
    return Statement() if column is None else in_header(table.headers[column])


def time_candidates(table: RawTable) -> set[int]:
    """The columns that other rows of the same table could show to be its times."""
    return {i for i, header in enumerate(table.headers) if time_name(header) and table.sampled(i)}


def find_time_columns(table: RawTable, settings: DataSettings) -> TimeColumns:
    """The user's choice, else the surest stamps: in UTC or with offsets, and at their intervals' starts."""
    named = [index for index, header in enumerate(table.headers) if time_name(header)]
    dated = [index for index in range(len(table.headers)) if _holds_dates(table, index, index in named)]
    clocks = [index for index in named if index not in dated and _holds(table, index, _TIME_OF_DAY)]
    clocks = [index for index in clocks if index not in columns_named(table, "day|tag")]
    others = {name: key_column(table, settings, name) for name in ("minute", "repeat", "offset")}
    time, date, hour = (chosen_column(table, settings, name) for name in ("time", "date", "hour"))
    if time is not None and time not in dated and dated and hour is None:
        time, hour = None, time
    date = time if time is not None else date
    if date is None and (not dated or chosen_column(table, settings, "day") is not None):
        date, others["year"], others["month"] = _date_in_parts(table, settings)
    elif date is None:
        date = _best_stamps(table, [index for index in dated if index in named] or dated)
    if hour is None and time is None and not _has_time_of_day(table, date):
        hour = min((i for i in clocks if i != date), key=lambda i: _clock_rank(table, i), default=None)
    if hour is not None and (interval := other_column(table, "interval")) != hour:
        others["interval"] = interval
    end = _end_of(table, date, dated) if hour is None else _end_of(table, hour, clocks)
    local = (i for i in dated if i != date and meaning(table, i).clock is None and _is_sure(table, i))
    return TimeColumns(date, hour, end, next(local, None), **others)


def _has_time_of_day(table: RawTable, column: int) -> bool:
    cells = table.sampled(column)
    bounds_interval = meaning(table, column).edge is not None and any(":" in cell for cell in cells)
    return bounds_interval or any(map(_PAST_MIDNIGHT.search, cells))


def _end_of(table: RawTable, start: int, peers: list[int]) -> int | None:
    """The column that ends the intervals which another starts, written the same way."""
    own, sure = meaning(table, start), _is_sure(table, start)
    alike = (i for i in peers if meaning(table, i).clock == own.clock and _is_sure(table, i) == sure)
    ends = (i for i in alike if meaning(table, i).edge == "end")
    return None if own.edge == "end" else next(ends, None)


def stated_clock(table: RawTable, when: TimeColumns) -> str | None:
    """The time zone that a header or a column names, or that follows each range in brackets."""
    label = re.search(r" - [^(]*\((.*)\)$", "".join(table.sampled(when.date)[:1]))
    in_cells = time_name(f"time {label[1]}") if label else None
    zones = set() if when.offset is None else set(table.sampled(when.offset))
    in_column = only({clock_in(zone) for zone in zones if offset_named(zone) == NO_OFFSET})
    in_headers = meaning(table, when.date).clock or meaning(table, when.hour).clock
    return in_headers or (in_cells or TimeName()).clock or in_column


def _holds(table: RawTable, column: int, pattern: re.Pattern[str]) -> bool:
    cells = table.sampled(column)[:20]
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)


def _holds_dates(table: RawTable, column: int, named: bool) -> bool:
    cells = table.sampled(column)[:20]
    dates = sum(looks_like_date(cell) and (named or not cell.isdigit()) for cell in cells)
    return (dates > 0 and 2 * dates >= len(cells)) or (named and _holds(table, column, _COUNT))


def _is_sure(table: RawTable, column: int) -> bool:
    return meaning(table, column).clock == "UTC" or any(map(_WITH_OFFSET.search, table.sampled(column)[:3]))


def _best_stamps(table: RawTable, columns: list[int]) -> int:
    def rank(column: int) -> tuple[bool, ...]:
        name, timed = meaning(table, column), _has_time_of_day(table, column)
        return (
            not timed,
            not _is_sure(table, column),
            name.edge == "end",
            name.clock != "UTC",
            name.edge is None,
        )

    best = min(columns, key=rank)
    rivals = [c for c in columns if rank(c) == rank(best) and table.sampled(c) != table.sampled(best)]
    if rivals:
        headers = listed(quoted(table.headers[column]) for column in [best, *rivals])
        raise table.origin.refusal(
            f"{headers} could each be the time; choose one with {option('columns.time', table.headers[best])}"
        )
    return best


def _clock_rank(table: RawTable, column: int) -> tuple[bool, bool]:
    return column == other_column(table, "interval"), meaning(table, column).edge == "end"


def _date_in_parts(table: RawTable, settings: DataSettings) -> tuple[int, int, int]:
    day, year, month = (key_column(table, settings, name) for name in ("day", "year", "month"))
    if day is None or year is None or month is None:
        first = listed(map(quoted, next(iter(table.sample), [])), 4) or "missing"
        raise NotMarketData(
            f"{table.origin} has no column of dates among {listed(filter(None, table.headers), 8)} "
            f"(its first row is {first}); name it with {option('columns.time', 'HEADER')}, or name its year, "
            "month, day and hour in the same way"
            + table.origin.advice("; if those are no headers, give {}", "header", "none")
        )
    return day, year, month


def timed_rows(rows: Rows, when: TimeColumns, values: list[int], lenient: bool = False) -> Rows:
    """The rows that have a date. Others must be empty, text, totals at the foot or, if `lenient`, rare."""
    if when.hour is not None and pa.types.is_string(rows.cells[when.date].type):
        rows = _dates_carried_down(rows, when.date, when.hour)
    cells = rows.cells[when.date]
    if (
        pa.types.is_temporal(cells.type)
        or pa.types.is_integer(cells.type)
        or pa.types.is_floating(cells.type)
    ):
        timed = np.array(cells.is_valid(), dtype=bool)
    else:
        timed = _begin_like_dates(rows.text(when.date))
    if timed.all():
        return rows
    rest = rows.only(~timed)
    numbers = np.any(
        [matching(rest.text(column), r"^[-+−($€£ ]*\d[\d.,e+ -]*\)?$") for column in values], axis=0
    )
    inside = rest.lines < (rows.lines[timed][-1] if timed.any() else 0)
    if (lost := numbers & inside).any() and lenient and is_small(lost.sum(), len(rows)):
        rows.origin.note("rows left out that have values but no date", lost.sum(), rest.place(lost.argmax()))
    elif lost.any():
        raise rest.refusal(
            when.date, lost.argmax(), "is not a date, yet its row has values; correct or delete it"
        )
    written = np.any([matching(rest.text(column), ".") for column in rest.cells], axis=0) & ~lost
    if written.any():
        first = rows.origin.at(int(rest.lines[written.argmax()]))
        rows.origin.note("rows without a date left out, as footers or comments", written.sum(), first)
    return rows.only(timed)


def _dates_carried_down(rows: Rows, date: int, hour: int) -> Rows:
    """A date that is written once, or merged, over its day's hours counts for them all."""
    dates = rows.text(date)
    blank = np.asarray(pc.equal(dates, ""), dtype=bool)
    if not blank.any():
        return rows
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(rows))))
    carried = blank & ~blank[above] & matching(rows.text(hour), r"(?i)^(he|h|hour)? ?\d+([^ \d]| [-–ap]|$)")
    if not carried.any():
        return rows
    first = rows.origin.at(int(rows.lines[carried.argmax()]))
    rows.origin.note("rows with an hour but no date, given the date above them", carried.sum(), first)
    return replace(
        rows, cells=rows.cells | {date: dates.take(np.where(carried, above, np.arange(len(rows))))}
    )


def _begin_like_dates(text: pa.Array) -> Mask:
    timed = np.array(pc.ascii_is_decimal(pc.utf8_slice_codeunits(text, 0, 1)), dtype=bool)
    # "8760 rows" is a footer, and "Jan 1, 2024" is not.
    doubtful = np.flatnonzero(~timed | (np.arange(len(text)) >= len(text) - 5))
    for row, cell in zip(doubtful, text.take(doubtful).to_pylist(), strict=True):
        timed[row] = looks_like_date(cell) or bool(timed[row] and not re.match(r"[\d,.]+ [^\W\d]{4}", cell))
    return timed
