"""From one table to its series: the columns found, the zone chosen, times placed and units converted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from twosettle.scenarios.data import repairs
from twosettle.scenarios.data.columns.detection import Column, one_per_series, other_column, series_columns
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.numbers import read_numbers
from twosettle.scenarios.data.columns.selection import (
    Selection,
    by_market,
    filter_columns,
    select,
    with_market,
    zone_columns,
)
from twosettle.scenarios.data.columns.units import DOLLAR, currency_in_cell
from twosettle.scenarios.data.notes import NotMarketData, Origin, listed, moment, quoted
from twosettle.scenarios.data.publishers import PLAIN, Publisher, publisher_of
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import Indices, RawTable, Rows, Seconds, Values, distinct
from twosettle.scenarios.data.times.axis import Axis, time_axis
from twosettle.scenarios.data.times.columns import find_time_columns, timed_rows
from twosettle.scenarios.data.times.spacing import ascending, usual_gap
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.written import WrittenTimes

__all__: list[str] = []

_COLDEST, _HOTTEST = -90.0, 60.0


@dataclass(frozen=True)
class Series:
    """One quantity from one table, in our units, on intervals that are in order and do not overlap."""

    name: str
    origin: Origin
    start: Seconds
    end: Seconds
    values: Values
    zone: str | None
    timezone: str | None
    currency: str | None
    publisher: str | None


def paths_of(series: Iterable[Series]) -> str:
    """The paths that some series came from, as a message shows them."""
    return listed(dict.fromkeys(one.origin.given for one in series), 3)


def series_in(table: RawTable, settings: DataSettings) -> list[Series]:
    """Every series that a table has for the wanted zone."""
    publisher = publisher_of(table)
    when = find_time_columns(table, settings)
    columns = [
        column for column in series_columns(table, publisher, settings) if column.index not in when.all()
    ]
    labels = [index for name in ("market", "currency") if (index := other_column(table, name)) is not None]
    labels += [*zone_columns(table, publisher, settings), *filter_columns(table, publisher)]
    numbers = [column.index for column in columns]
    rows = timed_rows(table.load(sorted({*when.all(), *numbers, *labels})), when, numbers)
    found: list[Series] = []
    if len(rows) and columns:
        for part in by_market(select(table, rows, columns, publisher, settings), table):
            if len(part.rows):
                found += _series(WrittenTimes(table, part.rows, when, publisher, settings), part)
    if not found:
        headers = listed((quoted(column.header) for column in columns), 3)
        raise NotMarketData(f"{table.origin} has no values under {headers}; check the download and --zone")
    return found


def _series(times: WrittenTimes, part: Selection) -> Iterator[Series]:
    table, rows, publisher, settings = times.table, times.rows, times.publisher, times.settings
    origin = table.origin
    origin.note(f"read as {publisher.name}" + (f", zone {part.zone}" if part.zone else ""))
    columns = one_per_series(part.columns, table, settings)
    numbers = [read_numbers(rows, column.index, table, settings.decimal) for column in columns]
    telling = [array for c, array in zip(columns, numbers, strict=True) if c.series != "temperature"]
    axis = time_axis(
        times, hollow=np.logical_and.reduce([~(np.abs(array) > 0) for array in telling or numbers])
    )
    columns = [with_market(column, table, publisher, bool((axis.length < HOUR).any())) for column in columns]
    _describe(times, columns, axis)
    values = {column.series: array for column, array in zip(columns, numbers, strict=True)}
    repairs.repair(values, axis, publisher, origin)
    for column in columns:
        if (axis.real & ~np.isnan(values[column.series])).any():
            start, end, converted = _timed_values(values[column.series], axis, rows, column)
            currency = _currency(column, table, rows, publisher) if column.is_price else None
            source = None if publisher is PLAIN else publisher.name
            yield Series(
                column.series, origin, start, end, converted, part.zone, axis.timezone, currency, source
            )
        else:
            origin.note(f"{quoted(column.header)} has no values")


def _timed_values(numbers: Values, axis: Axis, rows: Rows, column: Column) -> tuple[Seconds, Seconds, Values]:
    """The starts, ends and converted values of a column's rows that have a value."""
    present = axis.real & ~np.isnan(numbers)
    tidy = present.all() and ascending(axis.start)
    # A slice spares the copies, which for millions of rows take longer than the parsing.
    kept = slice(None) if tidy else _in_order(np.flatnonzero(present), numbers, axis, rows, column)
    start, length = _intervals(kept, axis)
    converted = _converted(numbers[kept], length, column, rows, kept)
    end = start + length
    if axis.doubled:
        end += length * np.isin(start, axis.start[axis.doubled])
    np.minimum(end[:-1], start[1:], out=end[:-1])
    return start, end, converted


def _describe(times: WrittenTimes, columns: list[Column], axis: Axis) -> None:
    table = times.table
    sources = ", ".join(f"{column.series} from {quoted(column.header)}" for column in columns)
    steps = [str(step) for step in (1, 5, 10, 15, 30, 60) if (axis.length == 60 * step).mean() > 0.01]
    edge = "end" if axis.ending else "start"
    table.origin.note(
        f"{sources}, in {' and '.join(steps) or 'uneven'}-minute intervals stamped at their {edge}"
    )
    if times.publisher is not PLAIN:
        return
    if unused := [
        header for index, header in enumerate(table.headers) if header and index not in times.rows.cells
    ]:
        table.origin.note(
            f"columns not used: {listed(map(quoted, unused), 8)}; --column NAME=HEADER takes one"
        )
    for column in columns:
        if column.unit is None and (column.header != column.series or column.series == "temperature"):
            how = f"taken as {_our_unit(column)}; --unit {column.setting}=UNIT says otherwise"
            table.origin.note(f"{quoted(column.header)} gives no unit and was {how}")


def _our_unit(column: Column) -> str:
    return "a price per MWh" if column.is_price else "°C" if column.series == "temperature" else "MW"


def _in_order(kept: Indices, numbers: Values, axis: Axis, rows: Rows, column: Column) -> Indices:
    """The rows sorted by time, each time once. Refuses a time that has two different values."""
    if ascending(axis.start[kept]):
        return kept
    kept = kept[np.argsort(axis.start[kept], kind="stable")]
    again = np.flatnonzero(np.diff(axis.start[kept]) == 0)
    clash = again[~np.isclose(numbers[kept[again]], numbers[kept[again + 1]], rtol=1e-9, atol=0)]
    if clash.size:
        one, other = kept[clash[0]], kept[clash[0] + 1]
        times = listed(np.unique(axis.start[kept[clash]]), 3, moment)
        raise rows.origin.refusal(
            f"{quoted(column.header)} has different values for the same time, at {times}: "
            f"first {numbers[one]:.10g} on line {rows.lines[one]} and {numbers[other]:.10g} on line "
            f"{rows.lines[other]}; delete one, check --timezone, or name the column that tells them apart "
            "with --column zone=HEADER"
        )
    if again.size:
        first = moment(axis.start[kept[again[0]]])
        rows.origin.note(f"exact duplicates of {column.series} dropped", again.size, first)
    return np.delete(kept, again + 1)


def _intervals(kept: Indices | slice, axis: Axis) -> tuple[Seconds, Seconds]:
    """Starts and lengths. A series given only on the hour, in a table of shorter rows, is hourly."""
    start, length = axis.start[kept], axis.length[kept]
    if len(start) < len(axis.start) / 1.9 and length.max() < HOUR and usual_gap(start) == HOUR:
        stamp = start + length if axis.ending else start
        if not (stamp % HOUR).any():
            return stamp - HOUR * axis.ending, np.full(len(start), HOUR)
    return start, length


def _converted(numbers: Values, length: Seconds, column: Column, rows: Rows, kept: Indices | slice) -> Values:
    if unit := column.unit:
        numbers = numbers * unit.scale + unit.shift
        per_interval = unit.kind == "energy" and bool((length != HOUR).any())
        if per_interval:
            numbers *= HOUR / length
        if per_interval or unit.scale != 1 or unit.shift:
            source = unit.label + (" per interval" if unit.kind == "energy" else "")
            rows.origin.note(f"{column.series} converted from {source} to {_our_unit(column)}")
    if column.series == "temperature" and (wrong := (numbers < _COLDEST) | (numbers > _HOTTEST)).any():
        cause = f"is no air temperature in {unit.label if unit else '°C'}"
        raise rows.refusal(
            column.index,
            np.arange(len(rows))[kept][wrong.argmax()],
            f"{cause}; correct it, or give --unit temperature=F",
        )
    return numbers


def _currency(column: Column, table: RawTable, rows: Rows, publisher: Publisher) -> str | None:
    """The currency that the header, a column or the cells' signs name, else the publisher's."""
    named = {column.unit.currency} if column.unit and column.unit.currency else set()
    if (index := other_column(table, "currency")) is not None:
        named = {
            squashed(name).upper()
            for name in distinct(rows.text(index))[0]
            if name.isalpha() and len(name) == 3
        } or named
    if len(named) > 1:
        raise table.origin.refusal(f"has prices in {listed(sorted(named))}; keep the rows of one currency")
    in_cells = map(currency_in_cell, table.sampled(column.index)[:5])
    currency = next(filter(None, [*named, *in_cells]), publisher.currency)
    return publisher.currency or DOLLAR if currency == DOLLAR else currency
