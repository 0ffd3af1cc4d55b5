"""Tables in delimited text: finds the delimiter, and loads rows of uneven length without losing any."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from twosettle.scenarios.data.columns.names import is_time_name
from twosettle.scenarios.data.files.header import (
    FOOTER_ROWS,
    Header,
    find_header,
    footer_of,
    no_header,
    no_rows,
)
from twosettle.scenarios.data.notes import Origin, quoted
from twosettle.scenarios.data.settings import HEAD_ROWS, DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, trimmed
from twosettle.scenarios.data.times.dates import looks_like_date

__all__: list[str] = []

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 2**20
_TAIL_BYTES = 2**13
_CUT_SHORT = "the file is cut short; download it again, or delete that line"


@dataclass(frozen=True)
class _Head:
    """The first rows as split by one delimiter, and how many lines had been read after each."""

    delimiter: str
    rows: list[list[str]]
    lines_read: list[int]


def delimited_table(content: bytes, origin: Origin, settings: DataSettings) -> RawTable:
    """The table in UTF-8 text."""
    content = _with_tabs(_unwrapped(content))
    lines = _first_lines(content)
    texts = [line.decode(errors="replace") for line in lines]
    used = [delimiter for delimiter in _DELIMITERS if any(delimiter in text for text in texts)]
    heads = [_split(texts, delimiter) for delimiter in used or ","]
    found = [(header, head) for head in heads if (header := find_header(head.rows, settings))]
    if not found:
        raise no_header(heads[0].rows or [texts], origin)
    header, head = max(found, key=lambda pair: pair[0].merit)
    skipped = head.lines_read[header.data_row - 1] if header.data_row else 0
    offset = sum(map(len, lines[:skipped]))
    if (end := _next_table(content, offset, header, head.delimiter)) is not None:
        content = content[:end]
        origin.note("a further table, under other headers, was left out")
        head = _split((line.decode(errors="replace") for line in _first_lines(content)), head.delimiter)
    sample = [row for row in head.rows[header.data_row :] if any(row)]
    if not sample:
        raise no_rows(origin)
    width = Counter(map(len, sample)).most_common(1)[0][0]
    body = _Body(content, offset, skipped, head.delimiter, width, header, sample, origin)
    tail = content[max(offset, len(content) - _TAIL_BYTES) :].decode(errors="replace").splitlines()
    footer = footer_of(_split(tail[-FOOTER_ROWS:], head.delimiter).rows)
    return RawTable(origin, header.names, sample, body.load, header.title, head.delimiter, footer)


def _with_tabs(content: bytes) -> bytes:
    """Rows of dates and numbers that only spaces set apart, with tabs in their place."""
    last = b"".join(_first_lines(content)[-3:]).decode(errors="replace")
    cells = last.split()
    if any(mark in last for mark in _DELIMITERS) or not (cells and any(map(looks_like_date, cells))):
        return content
    # Where wide gaps set the columns apart, a single space is within a cell.
    header, row = (
        re.split(rb" {2,}", line.strip())
        for line in (_first_lines(content)[0], last.encode().splitlines()[0])
    )
    gap = rb" {2,}" if len(header) == len(row) > 1 else rb" +"
    return re.sub(gap, b"\t", re.sub(rb"(?m)^ +| +(?=\r?$)", b"", content))


def _unwrapped(content: bytes) -> bytes:
    """A spreadsheet that did not know the delimiter saves each whole line as one quoted cell."""
    lines = _first_lines(content)[:3]
    if len(lines) < 2 or not all(re.fullmatch(rb'"[^",]*,(?:[^"]|"")*"\s*', line) for line in lines):
        return content
    return re.sub(rb'(?m)^"|"(?=\r?$)', b"", content).replace(b'""', b'"')


def _next_table(content: bytes, offset: int, header: Header, delimiter: str) -> int | None:
    """Where an empty line is followed by another header, as days follow hours in some weather files."""
    first = (header.names[0] + delimiter).encode()
    gap = b"\r\n\r\n" if content[:offset].endswith(b"\r\n") else b"\n\n"
    at = content.find(gap + first, offset) if is_time_name(header.names[0]) else -1
    if at < 0:
        return None
    line = _first_lines(content[at + len(gap) : at + 2**16])[0].decode(errors="replace")
    return None if _split([line], delimiter).rows == [header.names] else at + len(gap) // 2


def _first_lines(content: bytes) -> list[bytes]:
    return content[:_HEAD_BYTES].splitlines(keepends=True)[:HEAD_ROWS]


def _split(lines: Iterable[str], delimiter: str) -> _Head:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    head = _Head(delimiter, [], [])
    try:
        for row in islice(reader, HEAD_ROWS):
            head.rows.append([trimmed(cell) for cell in row])
            head.lines_read.append(reader.line_num)
    except csv.Error:
        pass  # a cell too long for any table: the rows before it are all there is to judge by
    return head


@dataclass(frozen=True)
class _Body:
    """The text below a header. Arrow reads the rows of the usual width, and the few others are fitted in."""

    content: bytes
    offset: int
    lines_above: int
    delimiter: str
    width: int
    header: Header
    sample: list[list[str]]
    origin: Origin

    def load(self, columns: Sequence[int]) -> Rows:
        self._check_quotes()
        uneven: dict[int, list[str]] = {}
        spare = range(len(self.header.names), self.width)
        even = self._read_even(sorted({0, *(c for c in columns if c < self.width), *spare}), uneven)
        count = even.num_rows + len(uneven)
        lines = np.arange(self.lines_above + 1, self.lines_above + 1 + count)
        is_even = np.ones(count, dtype=bool)
        is_even[list(uneven)] = False
        order = np.argsort(np.argsort(~is_even, kind="stable")) if uneven else None

        def column(index: int) -> pa.Array:
            cells = even[str(index)].combine_chunks() if index < self.width else pa.repeat("", even.num_rows)
            if order is None:
                return cells
            rest = [row[index] if index < len(row) else "" for row in uneven.values()]
            return pa.concat_arrays([cells, pa.array(rest, pa.string())]).take(order)

        overflow = Rows(self.origin, {index: column(index) for index in spare}, lines)
        for index in spare:
            if (filled := np.flatnonzero(np.asarray(overflow.text(index)) != "")).size:
                self._refuse_long_row(int(lines[filled[0]]))
        self._check_uneven(uneven, count)
        self._check_ending(columns, self.lines_above + count)
        return Rows(self.origin, {index: column(index) for index in columns}, lines)

    def _read_even(self, columns: Sequence[int], uneven: dict[int, list[str]]) -> pa.Table:
        def set_aside(row: arrow_csv.InvalidRow) -> str:
            cells = _split([row.text], self.delimiter).rows
            uneven[row.number - 1] = cells[0] if cells else []
            return "skip"

        names = [str(column) for column in columns]
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(self.content).slice(self.offset)),
                # Arrow numbers the rows that it sets aside only when it reads on one thread.
                arrow_csv.ReadOptions(column_names=[str(c) for c in range(self.width)], use_threads=False),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=b'"' in self.content,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                arrow_csv.ConvertOptions(
                    include_columns=names, column_types=dict.fromkeys(names, pa.string())
                ),
            )
        except pa.ArrowInvalid as error:
            raise self.origin.refusal(f"is damaged ({str(error)[:100]}); download it again") from None

    def _check_quotes(self) -> None:
        if b'"' not in self.content or self.content.count(b'"', self.offset) % 2 == 0:
            return
        for number, line in enumerate(self.content[self.offset :].splitlines(), self.lines_above + 1):
            if line.count(b'"') % 2:
                raise self.origin.refusal(f"a quotation mark is never closed, or {_CUT_SHORT}", number)

    def _check_uneven(self, uneven: dict[int, list[str]], count: int) -> None:
        named = max((index for index, name in enumerate(self.header.names) if name), default=0) + 1
        for number, row in uneven.items():
            line = number + self.lines_above + 1
            if not self._is_data(row):
                continue
            if any(row[len(self.header.names) :]):
                self._refuse_long_row(line)
            if len(row) < min(named, self.width):
                if number == count - 1 and not self.content.endswith((b"\n", b"\r")):
                    raise self.origin.refusal(f"has {len(row)} of {self.width} cells, so {_CUT_SHORT}", line)
                self.origin.note("short rows, whose last cells were taken as empty", 1, self.origin.at(line))

    def _refuse_long_row(self, line: int) -> None:
        raise self.origin.refusal(
            f"has more cells than the header's {len(self.header.names)}; "
            "name every column, and put quotes around numbers that hold the delimiter",
            line,
        )

    def _is_data(self, row: list[str]) -> bool:
        """Whether a row begins like the others, unlike a comment or a footer."""
        pairs = zip(row, self.sample[0], strict=False)
        dates = [cell for cell, usual in pairs if looks_like_date(usual)] or row[:1]
        return any(looks_like_date(cell) or re.fullmatch(r"[\d/.-]+", cell) for cell in dates)

    def _check_ending(self, columns: Sequence[int], line: int) -> None:
        """A file that stops within its last number shows it, if at all, by having fewer decimals there."""
        if self.width - 1 not in columns or self.content[-1:] not in b"0123456789.,-":
            return
        last = _split([self.content[-4096:].splitlines()[-1].decode(errors="replace")], self.delimiter).rows[
            0
        ]
        usual = [row[-1] for row in self.sample[:-1] if len(row) == self.width and row[-1]]
        if len(last) != self.width or not last[-1] or not self._is_data(last):
            return
        if len(usual) >= 20 and _decimals(last[-1]) < min(map(_decimals, usual)):
            raise self.origin.refusal(
                f"ends in the middle of the number {quoted(last[-1])}, so {_CUT_SHORT}", line
            )
        self.origin.note("the last line has no line end; if the file was cut there, so is its last number")


def _decimals(number: str) -> int:
    found = re.search(r"[.,](\d*)$", number)
    return len(found[1]) if found else 0
