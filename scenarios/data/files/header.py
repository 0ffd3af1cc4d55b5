"""Finds a table's header among title rows, empty rows and a second header row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from twosettle.scenarios.data.columns.names import is_time_name, squashed
from twosettle.scenarios.data.columns.units import unit_named
from twosettle.scenarios.data.notes import NotMarketData, Origin, quoted
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.times.dates import looks_like_date

__all__: list[str] = []

HEAD_ROWS = 200
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)

TimeGrid = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    """The columns' names, the text above them, the row where data starts, and how good a header this is."""

    names: list[str]
    title: str
    data_row: int
    merit: tuple[bool, int]


def find_header(head: TimeGrid, settings: DataSettings) -> Header | None:
    """The row most like a header that has data soon below it: one that names a time, then the widest."""
    chosen = {squashed(header) for header in settings.columns.values()}
    filled = [number for number, row in enumerate(head) if any(row)]
    merits: dict[int, tuple[bool, int]] = {}
    dated = 0
    for place, number in enumerate(filled):
        cells = [cell for cell in head[number] if cell]
        dated = dated + 1 if any(map(looks_like_date, cells)) else 0
        if dated > 8:
            break
        if dated or len(head[number]) < 2:
            continue
        named = any(is_time_name(cell) or squashed(cell) in chosen for cell in cells)
        below = [head[later] for later in filled[place + 1 : place + 5]]
        if (named or not _is_data(cells)) and (any(map(_is_data, below)) or (named and not below)):
            merits[number] = (named, len(cells))
    if not merits:
        return None
    best = max(merits, key=merits.__getitem__)
    return _with_neighbours(head, best, merits[best])


def no_header(head: TimeGrid, origin: Origin) -> NotMarketData:
    """The refusal of a file in which no header was found."""
    first = next((" ".join(filter(None, row)) for row in head if any(row)), "")
    if not first:
        return NotMarketData(f"{origin} is empty; download or save it again")
    return NotMarketData(
        f"{origin} has no header above rows of times and numbers; it begins {quoted(first)}. "
        "It needs a line such as time,da_price"
    )


def no_rows(origin: Origin) -> NotMarketData:
    """The refusal of a file that ends with its header."""
    return NotMarketData(f"{origin} has a header but no rows; download it again")


def _is_data(row: Sequence[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) or looks_like_date(cell) for cell in row if cell)


def _with_neighbours(head: TimeGrid, row: int, merit: tuple[bool, int]) -> Header:
    names, top, data_row = list(head[row]), row, row + 1
    above = head[row - 1] if row else []
    given = [name for name in names if name]
    if len(set(given)) < len(given) and any(above[1:]) and not _is_data(above):
        names, top = _under_groups(names, above), row - 1
    below = head[data_row] if data_row < len(head) else []
    if not _is_data(below) and any(unit_named(cell) for cell in below):
        units = [*below, *[""] * len(names)]
        names = [
            f"{name} [{unit.strip('[]()')}]" if unit_named(unit) else name
            for name, unit in zip(names, units, strict=False)
        ]
        data_row += 1
    title = "\n".join(" ".join(filter(None, line)) for line in head[:top] if any(line))
    return Header(names, title, data_row, merit)


def _under_groups(names: list[str], groups: Sequence[str]) -> list[str]:
    """Names that repeat, each after the group that stands above it or to its left."""
    group, joined = "", []
    for column, name in enumerate(names):
        group = groups[column] if column < len(groups) and groups[column] else group
        joined.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name)
    return joined
