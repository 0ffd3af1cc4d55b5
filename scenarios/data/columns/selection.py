"""Narrows a table to the rows and columns of one zone, and splits it by market."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from twosettle.scenarios.data.columns.detection import Column, chosen_column, columns_named, other_column
from twosettle.scenarios.data.columns.names import (
    DAY_AHEAD,
    REAL_TIME,
    ZONE_NAMES,
    squashed,
    zone_key,
    zones_wanted,
)
from twosettle.scenarios.data.notes import Origin, listed, quoted
from twosettle.scenarios.data.publishers import Publisher
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, distinct

__all__: list[str] = []

_MARKET_IN_CELL = {"da_price": f"{DAY_AHEAD}.*", "rt_price": f"{REAL_TIME}.*|hasp"}
_MARKET_IN_NAME = {
    "da_price": "damlbmp|day ?ahead|elspot|\\bdam?\\b",
    "rt_price": "rtlbmp|real ?time|imbalance|ausgleichsenergie|\\brtm?\\b",
}


@dataclass(frozen=True)
class Selection:
    """A table's rows and series for one zone."""

    rows: Rows
    columns: list[Column]
    zone: str | None


def zone_columns(table: RawTable, publisher: Publisher, settings: DataSettings) -> list[int]:
    """The columns that name each row's zone, the most particular first."""
    chosen = chosen_column(table, settings, "zone")
    if chosen is not None:
        return [chosen]
    patterns = filter(None, [publisher.zone_column, *ZONE_NAMES])
    return [index for pattern in patterns for index in columns_named(table, pattern) if table.sampled(index)]


def filter_columns(table: RawTable, publisher: Publisher) -> dict[int, str]:
    """The columns that tell which rows count, each with the pattern of its values in those rows."""
    return {
        index: values for header, values in publisher.keep.items() for index in columns_named(table, header)
    }


def select(
    table: RawTable, rows: Rows, columns: list[Column], publisher: Publisher, settings: DataSettings
) -> Selection:
    """The wanted zone's part of a table that has several, or the whole of one that has not."""
    zone = _zone_in_names(table, publisher, settings)
    keys = zone_columns(table, publisher, settings)
    if keys:
        rows, zone = _zone_rows(rows, keys, settings)
    for index, pattern in filter_columns(table, publisher).items():
        values, which = distinct(rows.text(index))
        keep = np.array([bool(re.fullmatch(pattern, squashed(value))) for value in values], dtype=bool)
        if not keep.all():
            others = listed(sorted(v for v, kept in zip(values, keep, strict=True) if not kept), 5)
            table.origin.note(f"rows left out whose {table.headers[index]} is {others}", (~keep[which]).sum())
        rows = rows.only(keep[which])
    if zones := list(dict.fromkeys(column.zone for column in columns if column.zone)):
        zone = _choose(zones, table.origin, settings)
        columns = [column for column in columns if column.zone in (None, zone)]
    return Selection(rows, columns, zone)


def _zone_in_names(table: RawTable, publisher: Publisher, settings: DataSettings) -> str | None:
    origin = table.origin
    if zone_key(origin.sheet) in zones_wanted(settings.zone):
        return origin.sheet
    if publisher.zone_in_name:
        for name in (origin.sheet, origin.file_name, *table.headers):
            if found := re.search(publisher.zone_in_name, name, re.IGNORECASE):
                return found[1]
    return None


def _zone_rows(rows: Rows, keys: list[int], settings: DataSettings) -> tuple[Rows, str | None]:
    for wanted in zones_wanted(settings.zone):
        for key in keys:
            names, which = distinct(rows.text(key))
            chosen = np.array([zone_key(name) == wanted for name in names], dtype=bool)
            if chosen.any():
                rows = rows.only(chosen[which])
                if key != keys[0]:  # a region may hold several nodes
                    _choose(_names(rows, keys[0]), rows.origin, settings)
                return rows, names[int(chosen.argmax())]
    names = _names(rows, keys[0])
    return rows, _choose(names, rows.origin, settings) if names else None


def _names(rows: Rows, column: int) -> list[str]:
    return sorted({zone_key(name): name for name in distinct(rows.text(column))[0] if name}.values())


def _choose(zones: list[str], origin: Origin, settings: DataSettings) -> str:
    by_key = {zone_key(zone): zone for zone in zones}
    for wanted in zones_wanted(settings.zone):
        if wanted in by_key:
            return by_key[wanted]
    if len(zones) <= 1:
        return "".join(zones)
    if settings.zone is None:
        raise origin.refusal(f"has {len(zones):,} zones; choose one with --zone ({listed(zones)})")
    raise origin.refusal(
        f"has no zone {quoted(settings.zone)}; choose one with --zone ({listed(zones)}), "
        "or give several names with commas between them if the files' names differ"
    )


def by_market(selection: Selection, table: RawTable) -> Iterator[Selection]:
    """A part for each market, where a column says which market each row's price is from."""
    market = other_column(table, "market")
    if market is None or not any(column.series == "price" for column in selection.columns):
        yield selection
        return
    names, which = distinct(selection.rows.text(market))
    for number, name in enumerate(names):
        known = [
            series for series, pattern in _MARKET_IN_CELL.items() if re.fullmatch(pattern, squashed(name))
        ]
        if not known and len(names) > 1:
            table.origin.note(f"rows left out whose market is {quoted(name)}", (which == number).sum())
            continue
        columns = [
            replace(c, series=known[0]) if known and c.series == "price" else c for c in selection.columns
        ]
        yield Selection(selection.rows.only(which == number), columns, selection.zone)


def with_market(column: Column, table: RawTable, publisher: Publisher, subhourly: bool) -> Column:
    """A column that is just called a price, given its market by the names around it."""
    if column.series != "price":
        return column
    return replace(column, series=_market_of(column, table, publisher, subhourly))


def _market_of(column: Column, table: RawTable, publisher: Publisher, subhourly: bool) -> str:
    origin = table.origin
    if publisher.market_in_name and subhourly:
        return "rt_price"
    for name in (origin.sheet, origin.file_name, table.title, origin.given.rpartition("/")[2]):
        words = re.sub(r"[\W_\d]+", " ", name.lower())
        found = [series for series, pattern in _MARKET_IN_NAME.items() if re.search(pattern, words)]
        if len(found) == 1:
            return found[0]
    fix = f'--column "da_price={column.header}" or --column "rt_price={column.header}"'
    if publisher.market_in_name:
        raise origin.refusal(
            f"only the file's name tells {publisher.name}'s day-ahead prices from real-time ones, and this "
            f"one does not; restore the name, or give {fix}"
        )
    origin.note(f"{quoted(column.header)} names no market and was taken as day-ahead; settle it with {fix}")
    return "da_price"
