"""From one table to its series: the zone chosen, times placed and units converted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.column import Column
from twosettle.scenarios.data.columns.detection import one_per_series, other_column
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.numbers import read_numbers
from twosettle.scenarios.data.columns.selection import Selection, by_market, select, with_market
from twosettle.scenarios.data.columns.units import DOLLAR, currency_in_cell
from twosettle.scenarios.data.notes import Inconsistent, Notes, Origin, is_small, listed, quoted
from twosettle.scenarios.data.pieces import Piece, joined
from twosettle.scenarios.data.publishers.publisher import PLAIN, Publisher
from twosettle.scenarios.data.series import repairs
from twosettle.scenarios.data.series.values import our_unit, timed_values
from twosettle.scenarios.data.table import RawTable, Rows, Seconds, Values, distinct
from twosettle.scenarios.data.times.axis import Axis, time_axis
from twosettle.scenarios.data.times.columns import find_time_columns
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.written import UnreadTimes, WrittenTimes

__all__: list[str] = []

_ROWS_TO_STAND_ALONE = 23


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
    typical_clock: str | None
    """The clock of a series that may be a typical year."""


def paths_of(series: Iterable[Series]) -> str:
    """The paths that some series came from, as a message shows them."""
    return listed(dict.fromkeys(path for one in series for path in one.origin.paths), 3)


def series_in(pieces: list[Piece], notes: Notes) -> list[Series]:
    """Every series that some tables of one layout have for the wanted zone.

    Whole reports may share a header and yet not make one table: an hourly one beside a finer one of the same
    days, or one that a spreadsheet has saved its own way. Those are read one by one.
    """
    whole = min(len(piece.content.rows) for piece in pieces) >= _ROWS_TO_STAND_ALONE
    delimiters = dict.fromkeys(piece.table.delimiter for piece in pieces)
    if whole and len(delimiters) > 1:  # and so perhaps two decimal marks
        groups = ([piece for piece in pieces if piece.table.delimiter == mark] for mark in delimiters)
        return [one for group in groups for one in series_in(group, notes)]
    try:
        with notes.undone_on_error():
            return _series_of(joined(pieces))
    except Inconsistent:
        if len(pieces) == 1 or not whole:
            raise
    return [one for piece in pieces for one in _series_of(piece)]


def _series_of(piece: Piece) -> list[Series]:
    table, publisher, settings = piece.table, piece.publisher, piece.settings
    when = find_time_columns(table, settings)
    if not piece.content.rows.cells.keys() >= set(when.all()):
        raise table.origin.refusal(
            f"do not keep their times in the same column; give {option('columns.time', 'HEADER')}"
        )
    found: list[Series] = []
    for part in by_market(select(piece.content, table, publisher, settings), table):
        if len(part.rows):
            found += _dated_series(
                WrittenTimes(table, part.rows, when, publisher, settings), part, piece.market
            )
    if not found:
        raise piece.without_values()
    return found


def _dated_series(times: WrittenTimes, part: Selection, market: str | None) -> list[Series]:
    """The series of a table's rows, without the rare ones whose times cannot be read."""
    rows = times.rows
    try:
        with rows.origin.notes.undone_on_error():
            return list(_series(times, part, market))
    except UnreadTimes as flaw:
        if not is_small(flaw.wrong.sum(), len(rows)):
            raise
        wrong = flaw.wrong
    rows.origin.note("rows left out whose times cannot be read", wrong.sum(), rows.place(wrong.argmax()))
    rows = rows.only(~wrong)
    return list(_series(replace(times, rows=rows), replace(part, rows=rows), market))


def _series(times: WrittenTimes, part: Selection, market: str | None) -> Iterator[Series]:
    table, rows, publisher, settings = times.table, times.rows, times.publisher, times.settings
    origin = table.origin
    origin.note(f"read as {publisher.name}" + (f", zone {part.zone}" if part.zone else ""))
    columns = one_per_series(part.columns, table, settings)
    numbers = [read_numbers(rows, column.index, table, settings.decimal, lenient=True) for column in columns]
    telling = [array for c, array in zip(columns, numbers, strict=True) if c.series != "temperature"]
    axis = time_axis(
        times, hollow=np.logical_and.reduce([~(np.abs(array) > 0) for array in telling or numbers])
    )
    if publisher.subhourly_stamps and (axis.length < HOUR).any():
        market = "rt_price"
    columns = [with_market(column, origin, publisher, market) for column in columns]
    _describe(times, columns, axis)
    values = {column.series: array for column, array in zip(columns, numbers, strict=True)}
    repairs.repair(values, axis, publisher, origin)
    source, typical = (
        None if publisher is PLAIN else publisher.name,
        axis.clock if publisher.typical else None,
    )
    for column in columns:
        if not (axis.real & ~np.isnan(values[column.series])).any():
            origin.note(f"{quoted(column.header)} has no values")
            continue
        start, end, converted = timed_values(values[column.series], axis, rows, column, bool(settings.hold))
        if column.series in publisher.past_hour:
            start, end = 2 * start - end, start
        if (
            publisher.centred
            and times.when.minute is not None
            and set(table.sampled(times.when.minute)) == {"30"}
        ):
            start, end = start - HOUR // 2, end - HOUR // 2
        currency = _currency(column, table, rows, publisher) if column.is_price else None
        yield Series(
            column.series, origin, start, end, converted, part.zone, axis.timezone, currency, source, typical
        )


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
            f"columns not used: {listed(map(quoted, unused), 8)}; "
            f"{option('columns.NAME', 'HEADER')} takes one"
        )
    for column in columns:
        if column.unit is None and (column.header != column.series or column.series == "temperature"):
            advice = table.origin.option(f"units.{column.setting}", "UNIT")
            how = f"taken as {our_unit(column)}; {advice} says otherwise"
            table.origin.note(f"{quoted(column.header)} gives no unit and was {how}")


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
