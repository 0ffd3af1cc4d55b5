"""Readings in a table: one home or many, wide or long, and utilities' Green Button CSV."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.market.errors import InputError
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.numbers import read_numbers
from twosettle.scenarios.data.notes import NotMarketData, listed, quoted
from twosettle.scenarios.data.publishers import PLAIN
from twosettle.scenarios.data.table import RawTable, Rows, distinct
from twosettle.scenarios.data.times.axis import Axis, time_axis
from twosettle.scenarios.data.times.columns import find_time_columns, timed_rows
from twosettle.scenarios.data.times.written import WrittenTimes
from twosettle.scenarios.data.times.zones import offsets_at
from twosettle.scenarios.meters.headers import Column, Layout, flow_named, layout_of, with_plain_times
from twosettle.scenarios.meters.readings import Channel
from twosettle.scenarios.meters.settings import UNITS, MeterSettings

__all__: list[str] = []

_HOUR = 3600
_MAX_UNSTATED_KW = 50.0
_NOT_ELECTRICITY = re.compile("therms?|[chm]?cf|m3|ft3|k?gal(lons?)?|k?l|lit(re|er)s?|[mg]j|kvarh?|kvah?")
_UNIT_IN_TITLE = re.compile(r"(?im)^(?:uom|units?)\W+([km]?wh?)$")


def channels_in(table: RawTable, settings: MeterSettings) -> list[Channel]:
    """Every home's flows in a table."""
    table, for_tables = with_plain_times(table, settings), settings.for_tables()
    when = find_time_columns(table, for_tables)
    layout = layout_of(table, settings, when.all())
    numbers = [column.index for column in layout.readings]
    rows = timed_rows(table.load(sorted({*when.all(), *numbers, *layout.labels.values()})), when, numbers)
    rows = _electric(rows, layout.labels.get("unit"))
    homes = None if "home" in settings.columns else layout.labels.get("home")
    if homes is not None and len(distinct(rows.text(homes))[0]) == len(rows) > 1:
        table.origin.note(f"{quoted(table.headers[homes])} differs in every row, so it names no homes")
        del layout.labels["home"]
    values = np.array([read_numbers(rows, index, table, settings.decimal) for index in numbers])
    stated = _UNIT_IN_TITLE.search(table.title)
    usual_unit = stated[1].lower() if stated else settings.unit
    channels = []
    for labels, own in _groups(rows, layout):
        part = Rows(rows.origin, {i: rows.cells[i].take(own) for i in when.all()}, rows.lines[own])
        hollow = ~(np.abs(values[:, own]) > 0).any(axis=0)
        axis, local = _placed(WrittenTimes(table, part, when, PLAIN, for_tables), hollow)
        for column, readings in zip(layout.readings, values[:, own], strict=True):
            home = labels.get("home", column.home)
            if not (present := axis.real & ~np.isnan(readings)).any():
                table.origin.note(
                    "columns with no readings", 1, f"{table.headers[column.index]} {home}".strip()
                )
                continue
            unit = column.unit or squashed(labels.get("unit", "")) or usual_unit
            kwh = _kwh(readings, axis.length, unit or _unstated(table, column, readings[present], axis))
            flow = _flow(labels.get("flow"), column, part)
            channel = Channel(home, flow, table.origin, axis.start, local, axis.length, kwh)
            channels.append(channel if present.all() else channel.only(present))
    if not channels:
        raise NotMarketData(f"{table.origin} has no readings of electricity; check the download")
    _describe(table, rows, layout, channels)
    return channels


def _electric(rows: Rows, column: int | None) -> Rows:
    """The rows that are not in therms or another unit of gas or water."""
    if column is None:
        return rows
    units, which = distinct(rows.text(column))
    foreign = [unit for unit in units if unit and squashed(unit) not in UNITS]
    for unit in foreign:
        if not _NOT_ELECTRICITY.fullmatch(squashed(unit)):
            row = np.argmax(which == units.index(unit))
            raise rows.refusal(column, row, "is no known unit; write kWh, kW, Wh or W")
    keep = ~np.isin(units, foreign)[which]
    if not keep.any():
        raise NotMarketData(f"{rows.origin} has readings in {listed(foreign, 3)}; give kWh of electricity")
    if foreign:
        rows.origin.note(f"rows in {listed(foreign, 3)} left out", int((~keep).sum()))
    return rows.only(keep)


def _groups(rows: Rows, layout: Layout) -> Iterator[tuple[dict[str, str], IntArray]]:
    """The rows of each home, flow and unit, in the file's order."""
    labels = {name: distinct(rows.text(column)) for name, column in layout.labels.items()}
    key = np.zeros(len(rows), dtype=np.int64)
    for texts, which in labels.values():
        key = key * len(texts) + which
    if "home" in labels and "" in (homes := labels["home"][0]) and len(homes) > 1:
        line = rows.lines[np.argmax(labels["home"][1] == homes.index(""))]
        raise rows.origin.refusal("names no home; fill it in, or delete the row", int(line))
    order = np.argsort(key, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(rows) else []:
        yield {name: texts[which[own[0]]] for name, (texts, which) in labels.items()}, own


def _placed(times: WrittenTimes, hollow: BoolArray) -> tuple[Axis, IntArray]:
    """The rows' intervals, and their starts on the local clock."""
    origin, zone = times.table.origin, times.settings.timezone
    try:
        axis = time_axis(times, hollow)
    except InputError:
        if zone:
            raise
        # Times without a zone are the local clock, which is all that a rate needs.
        as_written = origin.own.replace(timezone=times.stated_clock or "UTC")
        axis = time_axis(
            replace(times, table=replace(times.table, origin=replace(origin, own=as_written))), hollow
        )
        origin.note("times were taken as written, on a clock that never changes; --timezone says otherwise")
        return axis, axis.start
    if not (zone := zone or axis.timezone):
        raise origin.refusal(
            "its times do not show the local clock, which a rate's hours and months go by; "
            "give one, as in --timezone America/New_York or --timezone UTC"
        )
    return axis, axis.start + offsets_at(zone, axis.start)


def _unstated(table: RawTable, column: Column, readings: Array, axis: Axis) -> str:
    """The unit of readings that state none, where it makes no difference."""
    header = quoted(table.headers[column.index])
    if (axis.length[axis.real] != _HOUR).any():
        raise table.origin.refusal(
            f"{header} gives no unit, and for readings shorter than an hour kW and kWh differ; "
            "give --unit kW or --unit kWh"
        )
    if np.median(readings) > _MAX_UNSTATED_KW:
        raise table.origin.refusal(
            f"{header} gives no unit, and is large for a home's kWh; give --unit Wh or --unit kWh"
        )
    table.origin.note("hourly readings with no unit were taken as kWh; --unit says otherwise")
    return "kwh"


def _kwh(readings: Array, seconds: IntArray, unit: str) -> Array:
    with np.errstate(over="ignore"):  # refused later, by its time
        return readings * UNITS[unit] * (1.0 if unit.endswith("h") else seconds / _HOUR)


def _flow(label: str | None, column: Column, rows: Rows) -> str:
    if not label:
        return column.flow or "load"
    if not (flow := flow_named(label)):
        raise rows.origin.refusal(
            f"{quoted(label)} is no known flow of energy; write load, pv, import, export or net",
            int(rows.lines[0]),
        )
    return flow


def _describe(table: RawTable, rows: Rows, layout: Layout, channels: list[Channel]) -> None:
    homes = len({channel.home for channel in channels})
    sources = listed((f"{c.flow} from {quoted(table.headers[c.index])}" for c in layout.readings), 3)
    if "flow" in layout.labels:
        sources += f", told apart by {quoted(table.headers[layout.labels['flow']])}"
    table.origin.note(f"{homes:,} home{'s' * (homes > 1)}, {sources}")
    if unused := [header for index, header in enumerate(table.headers) if header and index not in rows.cells]:
        table.origin.note(f"columns not used: {listed(map(quoted, unused), 8)}")
