"""Tables whose rows each say which series their one number belongs to, split into a table for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twosettle.scenarios.data.columns.detection import (
    chosen_column,
    columns_named,
    key_column,
    other_column,
    recognise,
    series_columns,
)
from twosettle.scenarios.data.columns.names import ACROSS, OTHER_NAMES
from twosettle.scenarios.data.columns.selection import of_zone
from twosettle.scenarios.data.columns.units import split_unit, unit_named
from twosettle.scenarios.data.notes import listed
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import ALL_SERIES, DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, distinct, trimmed

__all__: list[str] = []


def split_by_type(table: RawTable, publisher: Publisher, settings: DataSettings) -> list[RawTable]:
    """For each type that is a series, its rows, with its name over the numbers. Other tables stay whole."""
    found = _type_and_value(table, publisher, settings)
    if found is None:
        return [table]
    kind, value = found
    rows, unit_column = table.load(range(len(table.headers))), other_column(table, "unit")
    types, which = distinct(rows.text(kind))
    units = [split_unit(table.headers[value])[1]] * len(types)
    if unit_column is not None:
        cells = rows.text(unit_column).take(np.unique(which, return_index=True)[1]).to_pylist()
        units = [unit_named(cell) or unit for cell, unit in zip(cells, units, strict=True)]
    names = [
        trimmed(f"{name} [{unit.label}]" if name and unit and not split_unit(name)[1] else name)
        for name, unit in zip(types, units, strict=True)
    ]
    # The types are chosen among as a wide table's headers would be.
    wide = replace(table, headers=names)
    chosen = of_zone(series_columns(wide, publisher, settings), table.origin, publisher, settings)
    used = dict.fromkeys(column.index for column in chosen)
    if unused := [name for index, name in enumerate(types) if name and index not in used]:
        table.origin.note(f"rows not used, of the types {listed(unused, 8)}")

    def part(number: int) -> RawTable:
        def load(columns: Sequence[int]) -> Rows:
            return replace(rows, cells={index: rows.cells[index] for index in columns}).only(which == number)

        headers = list(table.headers)
        headers[kind], headers[value] = "", names[number]
        if unit_column is not None and len(distinct(rows.only(which == number).text(unit_column))[0]) > 1:
            raise table.origin.refusal(f"gives {names[number]} in several units; keep the rows of one")
        return replace(table, headers=headers, load=load)

    return [part(number) for number in used]


def _type_and_value(table: RawTable, publisher: Publisher, settings: DataSettings) -> tuple[int, int] | None:
    kind, value = key_column(table, settings, "type"), chosen_column(table, settings, "value")
    if kind is None and table.headers[-1] == ACROSS and not table.headers[0]:
        kind = 0
    if kind is None:
        return None
    if value is None:
        bare = replace(table, headers=[split_unit(header)[0] for header in table.headers])
        value = next((i for i in reversed(columns_named(bare, OTHER_NAMES["value"])) if i != kind), None)
    if value is None or value == kind:
        return None
    mapped = any(chosen_column(table, settings, name) is not None for name in ALL_SERIES)
    named = any(recognise(index, header, publisher) for index, header in enumerate(table.headers))
    return (
        (kind, value) if chosen_column(table, settings, "type") is not None or not (mapped or named) else None
    )
