"""Loads each table, and joins those of one layout, so that it does not matter how rows are split among files.

Nothing is concluded from the rows before they are joined: a file may hold one interval, or only empty cells.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from twosettle.scenarios.data.columns import reports
from twosettle.scenarios.data.columns.detection import other_column, series_columns
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.selection import (
    UNSURE_PRICES,
    Selection,
    filter_columns,
    narrowed,
    of_zone,
    zone_columns,
    zone_in_names,
)
from twosettle.scenarios.data.columns.units import currency_in_cell
from twosettle.scenarios.data.notes import NotMarketData, listed, quoted
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import HEAD_ROWS, DataSettings
from twosettle.scenarios.data.table import RawTable, Rows
from twosettle.scenarios.data.times.columns import find_time_columns, time_candidates, timed_rows
from twosettle.scenarios.data.times.statements import in_title

__all__: list[str] = []


@dataclass(frozen=True)
class Piece:
    """A table's loaded rows and series, and all that its name and title say about them."""

    table: RawTable
    content: Selection
    publisher: Publisher
    settings: DataSettings
    market: str | None
    layout: Hashable
    """The same for tables whose rows can be put under one another."""

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        return sum(int(cells.nbytes) for cells in self.content.rows.cells.values())

    def without_values(self) -> NotMarketData:
        headers = listed((quoted(column.header) for column in self.content.columns), 3) or "its headers"
        return NotMarketData(f"{self.table.origin} has no values under {headers}; check the download")


def piece_of(table: RawTable, publisher: Publisher, settings: DataSettings) -> Piece:
    """Loads the columns of a table that matter, and lets go of its file."""
    when = find_time_columns(table, settings)
    columns = [c for c in series_columns(table, publisher, settings) if c.index not in when.all()]
    columns = of_zone(columns, table.origin, publisher, settings)
    zones = zone_columns(table, publisher, settings)
    labels = [index for name in ("market", "currency") if (index := other_column(table, name)) is not None]
    numbers = [column.index for column in columns]
    wanted = {*when.all(), *time_candidates(table), *numbers, *labels, *zones}
    rows = table.load(sorted({*wanted, *filter_columns(table, publisher, settings)}))
    rows = narrowed(timed_rows(rows, when, numbers, lenient=True) if numbers else rows, zones, settings)
    title, zone = in_title(table, publisher), zone_in_names(table, publisher, settings)
    market = reports.market_of(table) if any(column.series in UNSURE_PRICES for column in columns) else None
    names = _names(table)
    layout = (
        frozenset((names[index], cells.type) for index, cells in rows.cells.items()),
        frozenset((names[c.index], c.series, c.zone, c.unit and replace(c.unit, label="")) for c in columns),
        (publisher, title, zone, market, repr(table.origin.own)),
        next(filter(None, (currency_in_cell(cell) for i in numbers for cell in table.sampled(i)[:5])), None),
        bool(publisher.subhourly_stamps) and _is_hourly(table, when.date),
    )
    table = replace(table, load=_already_loaded)
    piece = Piece(table, Selection(rows, columns, zone), publisher, settings, market, layout)
    if not (len(rows) and columns):
        raise piece.without_values()
    return piece


def trimmed_piece(piece: Piece) -> Piece:
    """With only a short sample, as thousands of files may wait to be joined."""
    sample = piece.table.sample[: min(len(piece.content.rows) + 1, 20)]
    return replace(piece, table=replace(piece.table, sample=sample))


def joined(pieces: Sequence[Piece]) -> Piece:
    """Pieces of one layout as a single table, in the order given."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    pieces = [_in_order_of(first.table, piece) for piece in pieces]
    parts = [piece.content.rows for piece in pieces]
    origins = tuple(piece.table.origin for piece in pieces)
    same_file = len({(origin.given, origin.inner) for origin in origins}) == 1
    among = min(origin.among for origin in origins)
    origin = replace(origins[0], inner=origins[0].inner * same_file, sheet="", among=among, joined=origins)
    rows = Rows(
        origin,
        {index: pa.concat_arrays([part.cells[index] for part in parts]) for index in parts[0].cells},
        np.concatenate([part.lines for part in parts]),
        np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
    )
    sample = list(islice(chain.from_iterable(piece.table.sample for piece in pieces), HEAD_ROWS))
    table = replace(first.table, origin=origin, sample=sample)
    return replace(first, table=table, content=replace(first.content, rows=rows))


def _names(table: RawTable) -> list[tuple[str, int]]:
    """What each column is known by in other files, whatever its place and its header's case and spaces."""
    seen, names = Counter[str](), []
    for name in map(squashed, table.headers):
        seen[name] += 1
        names.append((name, seen[name]))
    return names


def _in_order_of(model: RawTable, piece: Piece) -> Piece:
    """A piece with its columns where another table has them."""
    if piece.table.headers == model.headers:
        return piece
    own, rows = {name: index for index, name in enumerate(_names(piece.table))}, piece.content.rows
    places = [own.get(name, -1) for name in _names(model)]
    cells = {index: rows.cells[place] for index, place in enumerate(places) if place in rows.cells}
    sample = [[row[place] if 0 <= place < len(row) else "" for place in places] for row in piece.table.sample]
    content = replace(piece.content, rows=replace(rows, cells=cells))
    return replace(piece, table=replace(piece.table, sample=sample), content=content)


def _is_hourly(table: RawTable, column: int) -> bool:
    """Tells the hourly reports of a publisher that stamps its finer ones at their other end."""
    minutes = {cell: cell.partition(":")[2][:2] for cell in table.sampled(column)}
    return "lbmp" in table.origin.file_name.lower() or (len(minutes) > 3 and set(minutes.values()) == {"00"})


def _already_loaded(columns: Sequence[int]) -> Rows:
    raise RuntimeError(f"columns {columns} were asked for after their file was closed")
