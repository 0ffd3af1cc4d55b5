"""An LSE's quotes from a file: a row for each contract and month, or a column for each period."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from twosettle.agents.lse.quotes.table import ContractQuote, QuoteTable
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.columns.numbers import read_numbers
from twosettle.scenarios.data.columns.units import split_unit
from twosettle.scenarios.data.files.sheets import workbook_tables
from twosettle.scenarios.data.notes import Notes, Origin, quoted
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import RawTable, Rows, Values, trimmed
from twosettle.scenarios.data.times.dates import UNREAD, DateOrder, read_dates
from twosettle.scenarios.text import decode, read_bytes

__all__: list[str] = []

MAX_BYTES = 16 * 2**20
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PERIODS = {
    **dict.fromkeys(("peak", "onpeak", "peakload", "5x16"), "peak"),
    "offpeak": "off_peak",
    **dict.fromkeys(("all", "allhours", "base", "baseload", "7x24", "atc"), "all"),
}
_WORDS = {
    "period": _PERIODS,
    "kind": {"strip": "strip", "forward": "strip", "future": "strip", "call": "call", "put": "put"},
    "side": {"buy": "buy", "sell": "sell"},
}
_TERMS = ("price", "strike", "premium")
_COLUMNS = {
    **{name: name for name in ("month", "year", *_WORDS, *_TERMS)},
    **{"deliverymonth": "month", "contractmonth": "month", "type": "kind"},
    **_PERIODS,
}
_REMARK = r"[(\[].*"
_EXAMPLE = "month,period,price"


def read_quotes(path: Path) -> QuoteTable:
    """The quotes in delimited text or a workbook, in currency per MWh."""
    content, origin = read_bytes(path, MAX_BYTES), Origin(str(path), Notes())
    table = _sheet(content, origin) if content.startswith(_WORKBOOK) else _text(content, origin)
    rows = [checked(ContractQuote, row, f"{table.origin}, line {line}") for line, row in _rows(table)]
    if not rows:
        raise origin.refusal("has a header but no quotes; add a line such as 2019-07,peak,41.5")
    return checked(QuoteTable, {"rows": rows}, str(origin))


def _role(header: str) -> str | None:
    name = squashed(re.sub(_REMARK, "", split_unit(header)[0]))
    return _COLUMNS.get(name) or _PERIODS.get(name.removesuffix("price"))


def _is_header(cells: Sequence[str]) -> bool:
    roles = set(map(_role, cells))
    return "month" in roles and not roles.isdisjoint({*_TERMS, *_PERIODS.values()})


def _no_header(origin: Origin) -> InputError:
    return origin.refusal(f"has no header of quotes; it needs one such as {_EXAMPLE} or month,peak,off_peak")


def _sheet(content: bytes, origin: Origin) -> RawTable:
    tables = workbook_tables(content, origin, DataSettings(columns={"date": "month"}))
    found = [table for table in tables if isinstance(table, RawTable) and _is_header(table.headers)]
    if len(found) > 1:
        names = ", ".join(table.origin.sheet for table in found)
        raise origin.refusal(f"has quotes on several sheets ({names}); put them on one")
    if not found:
        raise _no_header(origin)
    return found[0]


def _text(content: bytes, origin: Origin) -> RawTable:
    text, failure = decode(content, str(origin))[0], _no_header(origin)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, list(map(trimmed, row))) for row in reader]
        except csv.Error as error:
            failure = origin.refusal(f"is damaged ({error}); save it again as CSV", reader.line_num)
            continue
        for place, (_, headers) in enumerate(lines):
            if _is_header(headers):
                return _grid(headers, dict(lines[place + 1 :]), origin, delimiter)
    raise failure


def _grid(headers: list[str], body: dict[int, list[str]], origin: Origin, delimiter: str) -> RawTable:
    width = max(place for place, header in enumerate(headers) if header) + 1
    body = {line: cells for line, cells in body.items() if cells != headers and "".join(cells)[:1] != "#"}
    for line, cells in body.items():
        if any(cells[width:]):
            raise origin.refusal(
                f"has more cells than the header's {width}; put quotes around text that holds the delimiter",
                line,
            )
    padded = [cells + [""] * width for cells in body.values()]

    def load(columns: Sequence[int]) -> Rows:
        cells = {column: pa.array([row[column] for row in padded], pa.string()) for column in columns}
        return Rows(origin, cells, np.array(list(body), dtype=np.int64))

    return RawTable(origin, headers, padded, load, delimiter=delimiter)


def _rows(table: RawTable) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each quote with its line, as the keys of a `ContractQuote`."""
    columns = _columns(table)
    rows = table.load(list(columns.values()))
    rows = rows.only(np.any([np.asarray(rows.text(column)) != "" for column in columns.values()], axis=0))
    texts = {role: rows.text(column).to_pylist() for role, column in columns.items()}
    periods = [role for role in columns if role in _PERIODS.values()]
    numbers = {role: _prices(rows, columns[role], table) for role in (*_TERMS, *periods) if role in columns}
    for index, line in enumerate(rows.lines.tolist()):
        cells = {role: column[index] for role, column in texts.items()}
        month = _month(cells["month"], cells.get("year"), table.origin)
        if month is None:
            raise rows.refusal(columns["month"], index, "is no month of a year; write one as 2019-07")
        row: dict[str, Any] = {"month": month}
        for role, words in _WORDS.items():
            if role in cells and (cells[role] or role == "period"):
                if squashed(cells[role]) not in words:
                    usual = ", ".join(dict.fromkeys(words.values()))
                    raise rows.refusal(columns[role], index, f"is not a {role}; write one of {usual}")
                row[role] = words[squashed(cells[role])]
        given = {role: values.item(index) for role, values in numbers.items() if not np.isnan(values[index])}
        if periods:
            yield from ((line, row | {"period": period, "price": price}) for period, price in given.items())
        else:
            yield line, row | given


def _columns(table: RawTable) -> dict[str, int]:
    columns: dict[str, int] = {}
    for place, header in enumerate(table.headers):
        if role := _role(header):
            if role in columns:
                raise table.origin.refusal(f"has two columns for {role}; keep one")
            columns[role] = place
    wide, long = columns.keys() & _PERIODS.values(), columns.keys() & {"period", *_TERMS}
    if wide and long:
        raise table.origin.refusal(
            f"has the columns {min(wide)} and {min(long)}; give a column for each period, or else {_EXAMPLE}"
        )
    if not wide and "period" not in columns:
        raise table.origin.refusal("has no column period; add one that says peak, off_peak or all")
    return columns


def _prices(rows: Rows, column: int, table: RawTable) -> Values:
    header = table.headers[column]
    unit = split_unit(header)[1]
    if unit.kind != "price" if unit else re.search(_REMARK, header):
        raise table.origin.refusal(
            f"{quoted(header)} is in no unit of price; end it in one such as (USD/MWh)"
        )
    by_point, by_comma = (read_numbers(rows, column, table, mark) for mark in ".,")
    doubtful = (by_point != by_comma) & ~np.isnan(by_point)
    if doubtful.any() and table.delimiter == "," and "," not in "".join(rows.text(column).to_pylist()):
        doubtful[:] = False  # those who write a point between thousands do not put commas between cells
    if doubtful.any():
        cause = "has either decimals or thousands; write it with two decimals, or with no thousands mark"
        raise rows.refusal(column, doubtful.argmax(), cause)
    return by_point * (unit.scale if unit else 1.0)


def _month(cell: str, year: str | None, origin: Origin) -> str | None:
    """`2019-07`, or `07` for any year. A spreadsheet turns a month into its first day, in either order."""
    text = re.sub(r"[ T](0?0:00(:00)?|12:00(:00)? AM)$", "", cell)
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    if found := re.fullmatch(r"((?:19|20)\d\d)(?:[-/ ](\w+)|[.mM]?(\d\d))", text):
        parts = [found[2] or found[3], found[1]]
    any_year = len(parts) == 1 and year is None and not re.fullmatch(r"\d{3,}", text)
    if len(parts) == 1 and (year or any_year):
        parts.append(year or "2000")
    readings = [("1/" + "/".join(parts), True)] if len(parts) == 2 else [(text, True), (text, False)]
    for date, day_first in readings:
        midnight = read_dates([date], DateOrder(day_first, None), origin).item()
        day = "" if midnight == UNREAD else str(np.datetime64(midnight, "s"))[:10]
        if day.endswith("-01") and not (len(parts) == 2 and parts[0].isdecimal() and int(parts[0]) > 12):
            return day[5:7] if any_year else day[:7]
    return None
