"""Finds a table's header among title rows, empty rows and a second header row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from twosettle.scenarios.data.columns.names import is_time_name, squashed
from twosettle.scenarios.data.columns.units import looks_like_unit, split_unit, unit_in_cell, unit_named
from twosettle.scenarios.data.files.across import hour_columns
from twosettle.scenarios.data.notes import NotMarketData, Origin, quoted
from twosettle.scenarios.data.publishers import headers_after
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.times.dates import looks_like_date
from twosettle.scenarios.data.times.statements import Statement, in_header

__all__: list[str] = []

FOOTER_ROWS = 20
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_ZONE_CODE = re.compile(r"[A-Z]{2,3}\d?")

Grid = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    """The columns' names, the text above them, the row where data starts, and how good a header this is."""

    names: list[str]
    title: str
    data_row: int
    merit: tuple[bool, int]


def find_header(head: Grid, settings: DataSettings) -> Header | None:
    """The row most like a header that has data soon below it: one that names a time, then the widest."""
    if isinstance(settings.header, int):
        row = settings.header - 1
        return (
            _with_neighbours(head, row, (True, len(head[row])))
            if row < len(head) and any(head[row])
            else None
        )
    known = headers_after(next((row[0] for row in head if any(row)), ""))
    if (known or settings.header == "none") and (header := _made_up(head, known)):
        return header
    merits = {} if settings.header == "none" else _merits(head, settings)
    if not merits:
        return None
    best = max(merits, key=merits.__getitem__)
    for later in merits:
        # A title can look as good as the header below it. So can a second header row, of units or types.
        if later > best and merits[later] == merits[best] and merits[best][0]:
            between = any(map(_is_data, head[best + 1 : later]))
            above = {squashed(cell) for cell in head[best]}
            second = any(cell and (squashed(cell) in above or unit_named(cell)) for cell in head[later])
            best = best if between or second else later
    return _with_neighbours(head, best, merits[best])


def _merits(head: Grid, settings: DataSettings) -> dict[int, tuple[bool, int]]:
    chosen = {squashed(header) for header in settings.columns.values() if not header.isdecimal()}
    filled = [number for number, row in enumerate(head) if any(row)]
    merits: dict[int, tuple[bool, int]] = {}
    dated = 0
    for place, number in enumerate(filled):
        row, cells = head[number], [cell for cell in head[number] if cell]
        is_dated = any(map(looks_like_date, cells))
        timed = dated > 1 and looks_like_date(head[filled[place - 1]][0])
        if timed and not is_dated and merits and is_time_name(head[max(merits)][0]):
            break  # a whole table lies above
        if dated == 1 and not is_dated and place > 1 and _heads_another(row, head[filled[place - 2]]):
            merits.pop(filled[place - 2], None)  # one row, such as the weather now, is not the table
        dated = dated + 1 if is_dated else 0
        if dated > 8:
            break
        if dated or len(row) < 2:
            continue
        below = [head[later] for later in filled[place + 1 : place + 5]]
        if hour_columns(row, settings.across):
            return {number: (True, len(cells))}
        named = any(
            squashed(cell) in chosen or _names_times(row, i, below) for i, cell in enumerate(row) if cell
        )
        if (named or not _is_data(cells)) and (any(map(_is_data, below)) or (named and not below)):
            merits[number] = (named, min(len(cells), max(map(len, below), default=len(cells))))
    return merits


def _heads_another(row: Sequence[str], above: Sequence[str]) -> bool:
    return is_time_name(row[0]) and row[0] == above[0] and row != above


def _names_times(row: Sequence[str], column: int, below: Grid) -> bool:
    """A bare `UTC` heads times only if they are below it. Elsewhere it is a preamble's time zone."""
    if re.fullmatch(r"(?:utc|gmt)\d*", squashed(row[column])):
        return any(looks_like_date(cell) for later in below for cell in later[column : column + 1])
    return is_time_name(row[column])


def _made_up(head: Grid, known: Sequence[str] | None) -> Header | None:
    """Names for a table without a header, which starts at its first row of numbers of the usual width."""
    rows = {number: row for number, row in enumerate(head) if _is_data(row[:1] if known else row)}
    width = Counter(map(len, reversed(rows.values()))).most_common(1)[0][0] if rows else 0
    if width < len(known or "12"):
        return None
    first = next(number for number, row in rows.items() if len(row) == width)
    names = [*known, *[""] * (width - len(known))] if known else [str(n + 1) for n in range(width)]
    # Split at its decimal commas, a table would have semicolons or tabs left in its cells.
    clean = not any(re.search(r"[;|]|\d \d+$", cell) for cell in rows[first])
    return Header(names, _title(head[:first]), first, (clean, width))


def no_header(head: Grid, origin: Origin) -> NotMarketData:
    """The refusal of a file in which no header was found."""
    first = next((" ".join(filter(None, row)) for row in head if any(row)), "")
    if not first:
        return NotMarketData(f"{origin} is empty; download or save it again")
    numbered = f", or {origin.option('header', 'none')} to call its columns by their numbers"
    return NotMarketData(
        f"{origin} has no header above rows of times and numbers; it begins {quoted(first)}. "
        f"It needs a line such as time,da_price{numbered if origin.among else ''}"
    )


def no_rows(origin: Origin) -> NotMarketData:
    """The refusal of a file that ends with its header."""
    return NotMarketData(f"{origin} has a header but no rows; download it again")


def _is_data(row: Sequence[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) or looks_like_date(cell) for cell in row if cell)


def _with_neighbours(head: Grid, row: int, merit: tuple[bool, int]) -> Header:
    names, top, data_row = list(head[row]), row, row + 1
    above = head[row - 1] if row else []
    given = [name for name in names if name]
    if len(set(given)) < len(given) and any(above[1:]) and not _is_data(above):
        names, top = _under_groups(names, above), row - 1
    below = head[data_row] if data_row < len(head) else []
    has_units = any(unit_in_cell(cell) or looks_like_unit(cell) for cell in below)
    if not _is_data(below) and (has_units or sum(map(bool, below)) > len(given) / 2):
        names, data_row = _over_units(names, below), data_row + 1
    return Header(names, _title(head[:top]), data_row, merit)


def footer_of(tail: Grid) -> str:
    """The text that follows the last row of data among a table's last rows."""
    last = max((number for number, row in enumerate(tail) if _is_data(row)), default=len(tail))
    return _title(tail[last + 1 :])


def _title(lines: Grid) -> str:
    return "\n".join("\t".join(filter(None, line)) for line in lines if any(line))


def _over_units(names: list[str], below: Sequence[str]) -> list[str]:
    """Names with what the row under them adds: a unit, a clock, or a series under its zone's code."""
    joined, zone = [], ""
    for name, cell in zip(names, [*below, *[""] * len(names)], strict=False):
        zone = (name if _ZONE_CODE.fullmatch(name) else "") if name else zone
        unit = unit_in_cell(cell)
        if unit and zone and (label := split_unit(cell)[0].partition("(")[0].strip()) != cell:
            joined.append(f"{zone} {label} [{unit.label}]")
        elif unit:
            joined.append(f"{name} [{unit.label}]")
        elif looks_like_unit(cell) and not is_time_name(name):
            joined.append(f"{name} [{cell.strip('[]()')}]")
        elif is_time_name(name) and in_header(name) == Statement() != in_header(cell):
            joined.append(f"{name} ({cell.strip('[]()')})")
        else:
            joined.append(name)
    return joined


def _under_groups(names: list[str], groups: Sequence[str]) -> list[str]:
    """Names that repeat, each after the group that stands above it or to its left."""
    group, joined = "", []
    for column, name in enumerate(names):
        group = groups[column] if column < len(groups) and groups[column] else group
        joined.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name)
    return joined
