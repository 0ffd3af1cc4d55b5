"""A table in any container, before anything is known about what its columns mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from twosettle.market.errors import InputError
from twosettle.scenarios.data.notes import Inconsistent, Origin, quoted

__all__: list[str] = []

Seconds = NDArray[np.int64]
Indices = NDArray[np.int64]
Values = NDArray[np.float64]
Mask = NDArray[np.bool_]

_PADDING = " \t\r\n\xa0\u202f\u2009\u200b\ufeff\"'"


@dataclass(frozen=True)
class Rows:
    """Some columns of a table, by their position in it, and the line that each row stood on."""

    origin: Origin
    cells: dict[int, pa.Array]
    lines: Indices
    parts: Indices | None = None
    """Which of the origin's joined tables each row is from."""

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, keep: Mask) -> "Rows":
        if keep.all():
            return self
        chosen = pa.array(keep)
        cells = {column: cells.filter(chosen) for column, cells in self.cells.items()}
        return Rows(self.origin, cells, self.lines[keep], None if self.parts is None else self.parts[keep])

    def text(self, column: int) -> pa.Array:
        """A column as trimmed text, with nothing in its empty cells."""
        return pc.utf8_trim(self.cells[column].cast(pa.string()).fill_null(""), _PADDING)

    def refusal(self, column: int, row: int | np.integer, cause: str) -> InputError:
        """An error that shows one cell, followed by what is wrong with it."""
        cell = self.cells[column][int(row)].as_py()
        return self.refusal_at(row, f"{quoted('' if cell is None else cell)} {cause}", Inconsistent)

    def refusal_at(
        self, row: int | np.integer, cause: str, kind: type[InputError] = InputError
    ) -> InputError:
        """An error that names a row's file and line."""
        return self.origin_of(row).refusal(cause, int(self.lines[row]), kind)

    def place(self, row: int | np.integer) -> str:
        """A row's file and line, as a note shows them."""
        return self.origin_of(row).at(int(self.lines[row]))

    def origin_of(self, row: int | np.integer) -> Origin:
        return self.origin if self.parts is None else self.origin.joined[self.parts[row]]


@dataclass(frozen=True)
class RawTable:
    """Headers, the text above them, the first rows as text, and a way to load the columns that matter."""

    origin: Origin
    headers: Sequence[str]
    sample: Sequence[Sequence[str]]
    load: Callable[[Sequence[int]], Rows]
    title: str = ""
    """The lines above the header, with tabs between their cells."""
    delimiter: str = ""
    footer: str = ""
    """The lines of text below the last row."""

    def sampled(self, column: int) -> list[str]:
        """The first rows' non-empty cells in one column."""
        return [row[column] for row in self.sample if column < len(row) and row[column]]


def trimmed(cell: str) -> str:
    """A cell without the spaces and quotes around it, and with single spaces inside."""
    return " ".join(cell.strip(_PADDING).split())


def distinct(cells: pa.Array) -> tuple[list[str], Indices]:
    """The different texts in a column, and which of them each row has: parse the few, not the many."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def matching(cells: pa.Array, pattern: str) -> Mask:
    """Which cells hold a match of a regular expression."""
    return np.asarray(pc.match_substring_regex(cells, pattern), dtype=bool)
