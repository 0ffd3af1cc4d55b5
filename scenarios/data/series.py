"""From one table to its series: the columns found, the zone chosen, times placed and units converted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from twosettle.scenarios.data import repairs
from twosettle.scenarios.data.axis import Axis, Clockwork
from twosettle.scenarios.data.columns import Column, one_per_series, other_column, series_columns
from twosettle.scenarios.data.notes import NotMarketData, Origin, listed, moment, quoted
from twosettle.scenarios.data.numbers import read_numbers
from twosettle.scenarios.data.publishers import Publisher, publisher_of
from twosettle.scenarios.data.selection import (
    Selection,
    by_market,
    filter_columns,
    market_of,
    select,
    zone_columns,
)
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.spacing import ascending, usual_gap
from twosettle.scenarios.data.stamps import HOUR
from twosettle.scenarios.data.table import Indices, Rows, Seconds, Table, Values, distinct
from twosettle.scenarios.data.time_columns import TimeColumns, find_time_columns, timed_rows
from twosettle.scenarios.data.units import DOLLAR, unit_named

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


def series_in(table: Table, settings: DataSettings) -> list[Series]:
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
    found = []
    if len(rows) and columns:
        for part in by_market(select(table, rows, columns, publisher, settings), table):
            found += _series(table, part, when, publisher, settings) if len(part.rows) else []
    if not found:
        headers = listed((quoted(column.header) for column in columns), 3)
        raise NotMarketData(f"{table.origin} has no values under {headers}; check the download and --zone")
    return found


def _series(
    table: Table, part: Selection, when: TimeColumns, publisher: Publisher, settings: DataSettings
) -> Iterator[Series]:
    origin, rows = table.origin, part.rows
    columns = one_per_series(part.columns, table, settings)
    values = {column.series: read_numbers(rows, column.index, table, settings.decimal) for column in columns}
    telling = [array for name, array in values.items() if name != "temperature"] or list(values.values())
    hollow = np.logical_and.reduce([~(np.abs(array) > 0) for array in telling])
    axis = Clockwork(table, rows, when, publisher, settings).axis(hollow)
    names = {column.series: column.series for column in columns}
    for column in columns:
        if column.series == "price":
            names["price"] = market_of(column, table, publisher, subhourly=bool((axis.length < HOUR).any()))
    _describe(table, part, [replace(c, series=names[c.series]) for c in columns], axis, publisher)
    repairs.split_summed_hours(values, axis, origin)
    if publisher.blank_at_night and publisher.timezone and "solar" in values:
        repairs.zero_at_night(values["solar"], axis, publisher.timezone, origin)
    for column in columns:
        numbers = values[column.series]
        repairs.blank_placeholders(column.series, numbers, axis, origin)
        kept = np.flatnonzero(axis.real & ~np.isnan(numbers))
        if not kept.size:
            origin.note(f"{quoted(column.header)} has no values")
            continue
        kept = _in_order(kept, numbers, axis, rows, column)
        start, length = _intervals(kept, axis)
        converted = _converted(numbers[kept], length, column, rows, kept)
        length = np.where(np.isin(kept, axis.doubled), 2 * length, length) if axis.doubled else length
        end = np.minimum(start + length, np.append(start[1:], start[-1] + length[-1]))
        currency = _currency(column, table, rows, publisher, settings) if column.is_price else None
        yield Series(names[column.series], origin, start, end, converted, part.zone, axis.timezone, currency)


def _describe(table: Table, part: Selection, columns: list[Column], axis: Axis, publisher: Publisher) -> None:
    zone = f", zone {part.zone}" if part.zone else ""
    sources = ", ".join(f"{column.series} from {quoted(column.header)}" for column in columns)
    table.origin.note(f"read as {publisher.name}{zone}: {sources}")
    steps = [str(step) for step in (5, 10, 15, 30, 60) if (axis.length == 60 * step).mean() > 0.01]
    edge = "end" if axis.ending else "start"
    table.origin.note(f"intervals of {' and '.join(steps) or 'varying'} minutes, stamped at their {edge}")


def _in_order(kept: Indices, numbers: Values, axis: Axis, rows: Rows, column: Column) -> Indices:
    """The rows sorted by time, each time once. Refuses a time that has two different values."""
    if ascending(axis.start[kept]):
        return kept
    kept = kept[np.argsort(axis.start[kept], kind="stable")]
    again = np.flatnonzero(np.diff(axis.start[kept]) == 0)
    clash = again[~np.isclose(numbers[kept[again]], numbers[kept[again + 1]], rtol=1e-9, atol=0)]
    if clash.size:
        one, other = kept[clash[0]], kept[clash[0] + 1]
        times = listed(map(moment, np.unique(axis.start[kept[clash]])[:4]), 3).replace("1 more", "more")
        raise rows.origin.refusal(
            f"{quoted(column.header)} has different values for the same time, at {times}: "
            f"{numbers[one]:.10g} on line {rows.lines[one]} and {numbers[other]:.10g} on line {rows.lines[other]}; "
            "delete one, or check --timezone, or name the column that tells them apart with --column zone=HEADER"
        )
    if again.size:
        first = moment(axis.start[kept[again[0]]])
        rows.origin.note(f"exact duplicates of {column.series} dropped", again.size, first)
    return np.delete(kept, again + 1)


def _intervals(kept: Indices, axis: Axis) -> tuple[Seconds, Seconds]:
    """Starts and lengths. A series given only on the hour, in a table of shorter rows, is hourly."""
    start, length = axis.start[kept], axis.length[kept]
    if len(kept) < len(axis.start) / 1.9 and length.max() < HOUR and usual_gap(start) == HOUR:
        stamp = start + length if axis.ending else start
        if not (stamp % HOUR).any():
            return stamp - HOUR * axis.ending, np.full(len(kept), HOUR)
    return start, length


def _converted(numbers: Values, length: Seconds, column: Column, rows: Rows, kept: Indices) -> Values:
    unit, origin = column.unit, rows.origin
    ours = "per MWh" if column.is_price else "°C" if column.series == "temperature" else "MW"
    if unit:
        numbers = numbers * unit.scale + unit.shift
        per_interval = unit.kind == "energy" and bool((length != HOUR).any())
        if per_interval:
            numbers *= HOUR / length
        if per_interval or unit.scale != 1 or unit.shift:
            source = unit.label + (" per interval" if unit.kind == "energy" else "")
            origin.note(f"{column.series} converted from {source} to {'a price ' * column.is_price}{ours}")
    elif column.series == "temperature":
        origin.note(
            f"{quoted(column.header)} gives no unit and was taken as °C; --unit temperature=F says otherwise"
        )
    if column.series == "temperature" and (wrong := (numbers < _COLDEST) | (numbers > _HOTTEST)).any():
        cause = f"is no air temperature in {unit.label if unit else ours}; correct it, or give --unit temperature=F"
        raise rows.refusal(column.index, kept[wrong.argmax()], cause)
    return numbers


def _currency(
    column: Column, table: Table, rows: Rows, publisher: Publisher, settings: DataSettings
) -> str | None:
    """The currency that the header, a column or the cells' signs name, else the publisher's."""
    named = {column.unit.currency} if column.unit and column.unit.currency else set()
    if (index := other_column(table, "currency")) is not None:
        named = {
            name.upper() for name in distinct(rows.text(index))[0] if name.isalpha() and len(name) == 3
        } or named
    if len(named) > 1:
        raise table.origin.refusal(f"has prices in {listed(sorted(named))}; keep the rows of one currency")
    signs = (unit_named(sign) for sign in "$€£" if any(sign in cell for cell in table.sampled(column.index)))
    currency = next(iter(named), None) or next((unit.currency for unit in signs if unit), publisher.currency)
    return publisher.currency or DOLLAR if currency == DOLLAR else currency
