"""Narrows a table to the rows and columns of one zone, and splits it by market."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.column import Column
from twosettle.scenarios.data.columns.detection import (
    chosen_column,
    column_headed,
    columns_named,
    other_column,
)
from twosettle.scenarios.data.columns.names import (
    DAY_AHEAD,
    REAL_TIME,
    ZONE_NAMES,
    spaced,
    squashed,
    zone_key,
    zones_wanted,
)
from twosettle.scenarios.data.columns.reports import MARKETS, OTHER_MARKET
from twosettle.scenarios.data.notes import NotMarketData, Origin, listed, quoted
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import PRICES, DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, distinct

__all__: list[str] = []

UNSURE_PRICES = ("price", "up_price", "down_price")
"""Those whose headers do not tell their market."""
_MARKET_IN_CELL = {"da_price": f"{DAY_AHEAD}.*", "rt_price": f"{REAL_TIME}.*|hasp"}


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


def filter_columns(table: RawTable, publisher: Publisher, settings: DataSettings) -> dict[int, str]:
    """The columns that tell which rows count, each with the pattern of its values in those rows."""
    kept = {
        index: cells for header, cells in publisher.keep.items() for index in columns_named(table, header)
    }
    for header, cell in settings.rows.items():
        if (index := column_headed(table, header)) is not None:
            kept[index] = re.escape(squashed(cell))
    return kept


def narrowed(rows: Rows, keys: list[int], settings: DataSettings) -> Rows:
    """Without the rows of unwanted zones, so that a folder of many files need not fit in memory."""
    if not keys:
        return rows
    wanted, keep = zones_wanted(settings.zone), np.zeros(len(rows), dtype=bool)
    for key in keys if wanted else ():
        names, which = distinct(rows.text(key))
        keep |= np.array([zone_key(name) in wanted for name in names], dtype=bool)[which]
    if keep.any():
        return rows.only(keep)
    if len(zones := _names(rows, keys[0])) <= 1:
        return rows
    if not wanted:
        _choose(zones, rows.origin, settings)
    keep[np.unique(distinct(rows.text(keys[0]))[1], return_index=True)[1]] = True  # one of each, to list them
    return rows.only(keep)


def select(whole: Selection, table: RawTable, publisher: Publisher, settings: DataSettings) -> Selection:
    """The wanted zone's part of a table that has several, or the whole of one that has not."""
    rows, zone = whole.rows, whole.zone
    if keys := [key for key in zone_columns(table, publisher, settings) if key in rows.cells]:
        rows, zone = _zone_rows(rows, keys, settings)
    for index, pattern in filter_columns(table, publisher, settings).items():
        values, which = distinct(rows.text(index))
        keep = np.array([bool(re.fullmatch(pattern, squashed(value))) for value in values], dtype=bool)
        if not keep.all():
            others = listed(sorted(v for v, kept in zip(values, keep, strict=True) if not kept), 5)
            table.origin.note(f"rows left out whose {table.headers[index]} is {others}", (~keep[which]).sum())
        rows = rows.only(keep[which])
    return Selection(rows, whole.columns, next((c.zone for c in whole.columns if c.zone), zone))


def of_zone(
    columns: list[Column], origin: Origin, publisher: Publisher, settings: DataSettings
) -> list[Column]:
    """Of columns whose headers name several zones, those of the wanted one."""
    zones = list(dict.fromkeys(column.zone for column in columns if column.zone))
    usual = next(iter(publisher.zones.values()), None)
    if len(zones) > 1 and usual in zones and not settings.zone:
        origin.note(f"of {listed(zones)}, {usual} was taken; {option('zone')} takes another")
        zones = [usual]
    zone = _choose(zones, origin, settings)
    return [column for column in columns if column.zone in (None, zone)]


def zone_in_names(table: RawTable, publisher: Publisher, settings: DataSettings) -> str | None:
    """The zone that the name of a table's sheet or file gives it."""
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
        raise origin.refusal(f"has {len(zones):,} zones; choose one with {option('zone')} ({listed(zones)})")
    raise origin.refusal(
        f"has no zone {quoted(settings.zone)}; choose one with {option('zone')} ({listed(zones)}), "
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
        if not known and (len(names) > 1 or re.search(MARKETS[OTHER_MARKET], spaced(name))):
            table.origin.note(f"rows left out whose market is {quoted(name)}", (which == number).sum())
            continue
        columns = [
            replace(c, series=known[0]) if known and c.series == "price" else c for c in selection.columns
        ]
        yield Selection(selection.rows.only(which == number), columns, selection.zone)


def with_market(column: Column, origin: Origin, publisher: Publisher, named: str | None) -> Column:
    """A column that is just called a price, given the market that its report names."""
    if column.series not in (UNSURE_PRICES if named == OTHER_MARKET else ("price",)):
        return column
    if named and named != OTHER_MARKET:
        return replace(column, series=named)
    fix = " or ".join(origin.option(f"columns.{name}", column.header) for name in PRICES)
    if named:
        raise NotMarketData(
            f"{origin}: its name or title speaks of an intraday, reserve or fuel market, which is neither "
            f"day-ahead nor real-time; to take it as one of them, give {fix}"
        )
    if publisher.market_in_name:
        raise origin.refusal(
            f"in a file of {publisher.name}, only the name or title tells day-ahead prices from real-time "
            f"ones, and here neither does; restore the name, or give {fix}"
        )
    origin.note(f"{quoted(column.header)} names no market and was taken as day-ahead; settle it with {fix}")
    return replace(column, series="da_price")
