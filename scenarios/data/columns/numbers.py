"""Numbers as people write them: either decimal mark, thousands marks, currency signs, words for missing."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twosettle.scenarios.data.columns.units import CURRENCY_CODES
from twosettle.scenarios.data.notes import is_small, quoted
from twosettle.scenarios.data.table import RawTable, Rows, Values, matching

__all__: list[str] = []

_MISSING_SIGNS = ("", "-", "--", "–", "—", ".", "..", "?")
_MISSING_WORDS = ("n/e", "n/a", "#n/a", "#nv", "na", "<na>", "n.a.", "nan", "null", "none", "missing")
_MISSING = pa.array([*_MISSING_SIGNS, *_MISSING_WORDS])
_PROBE_ROWS = 1000
_OTHER = {".": ",", ",": "."}
_GROUPED = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_EXPONENT = r"^[-+]?\d+([.,]\d+)?e[-+]?\d+$"
_TENTHS_AND_QUALITY = r"^[-+]\d{4},[0-9A-Z]$"
_UNTIDY = r"[^-+\d.,e]|-$"
_TIDYING = (
    (f"[$€£]|{CURRENCY_CODES}", ""),
    (r"[−–]", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^(.*\d)-$", r"-\1"),
    ("(\\d)[ \xa0\u202f\u2009'’](\\d{3})", r"\1\2"),
    ("(\\d)[ \xa0\u202f\u2009'’](\\d{3})", r"\1\2"),  # again, for the groups that the first pass stepped over
    ("^([-+]?)[ \xa0\u202f]+|[ \xa0\u202f]+$", r"\1"),
)


def _valid(mark: str) -> str:
    return rf"^[-+]?((\d+|[1-9]\d{{0,2}}([{_OTHER[mark]}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)$"


def read_numbers(
    rows: Rows, column: int, table: RawTable, decimal: str | None, lenient: bool = False
) -> Values:
    """A column's values, with NaN for those missing. Refuses text, and a decimal mark that cannot be told.

    If `lenient`, a rare cell of text in a long column is missing too, with a note.
    """
    cells = rows.cells[column]
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or pa.types.is_decimal(cells.type):
        values = _floats(cells)
    elif table.headers[column].upper() == "TMP" and matching(rows.text(column), _TENTHS_AND_QUALITY).any():
        values = _station_temperatures(rows, column)
    else:
        values = _parse(rows, column, table, decimal, lenient)
    if (infinite := np.isinf(values)).any() and lenient and is_small(infinite.sum(), len(rows)):
        rows.origin.note("infinite numbers left missing", infinite.sum(), rows.place(infinite.argmax()))
        values[infinite] = np.nan
    elif infinite.any():
        raise rows.refusal(column, infinite.argmax(), "is not a finite number; correct it, or leave it empty")
    return values


def _floats(cells: pa.Array) -> Values:
    return np.array(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)


def _station_temperatures(rows: Rows, column: int) -> Values:
    """NOAA's ISD writes 2.5 °C as `+0025,1`: tenths of a degree, then a code for their quality."""
    text = rows.text(column)
    if (wrong := ~matching(text, f"{_TENTHS_AND_QUALITY}|^$")).any():
        raise rows.refusal(column, wrong.argmax(), "is not tenths and a code, like +0025,1; correct it")
    if (doubted := matching(text, ",[2367]$")).any():
        first = rows.place(doubted.argmax())
        rows.origin.note("temperatures marked as suspect or erroneous, left missing", doubted.sum(), first)
    tenths = pc.if_else(doubted | matching(text, "^.9999|^$"), None, pc.utf8_slice_codeunits(text, 0, 5))
    return _floats(tenths) / 10


def _parse(rows: Rows, column: int, table: RawTable, decimal: str | None, lenient: bool) -> Values:
    if (values := _plain_numbers(rows.cells[column].cast(pa.string()))) is not None:
        return values
    text = pc.ascii_lower(rows.text(column))
    text = pc.if_else(pc.is_in(text, _MISSING), None, text)
    if (values := _plain_numbers(text)) is not None:
        return values
    values = _untidy_numbers(text.fill_null("0"), rows, column, table, decimal, lenient)
    return np.where(np.asarray(text.is_null(), dtype=bool), np.nan, values)


def _plain_numbers(text: pa.Array) -> Values | None:
    """The quick way, for bare numbers whose first rows show the decimal mark, or that have none."""
    first = text[:_PROBE_ROWS].drop_null()
    marks = _shown(first)
    if matching(first, f"{_UNTIDY}|^-?$").any():
        return None
    if marks != {"."} and pc.any(pc.match_substring(text, ".")).as_py():
        return None
    try:
        return _floats(pc.replace_substring(text, ",", ".") if marks == {","} else text)
    except pa.ArrowInvalid:
        return None


def _untidy_numbers(
    text: pa.Array, rows: Rows, column: int, table: RawTable, decimal: str | None, lenient: bool
) -> Values:
    if matching(text, _UNTIDY).any():
        for pattern, replacement in _TIDYING:
            text = pc.replace_substring_regex(text, pattern, replacement)
    mark = _decimal_mark(text, rows, column, table, decimal)
    exponent = matching(text, _EXPONENT)
    if (wrong := ~(matching(text, _valid(mark)) | exponent)).any():
        other = matching(text, _valid(_OTHER[mark]))[wrong.argmax()]
        cause = f"does not have the decimal mark '{mark}' of the other rows" if other else "is not a number"
        header = quoted(table.headers[column])
        refusal = rows.refusal(
            column, wrong.argmax(), f"under {header} {cause}; correct it, or leave it empty"
        )
        if (
            not (lenient and is_small(wrong.sum(), len(rows)))
            or matching(text, _valid(_OTHER[mark]))[wrong].any()
        ):
            raise refusal
        first = rows.place(wrong.argmax())
        rows.origin.note(f"cells under {header} that are not numbers, left missing", wrong.sum(), first)
        text = pc.if_else(wrong, None, text)
    plain = pc.if_else(exponent, text, pc.replace_substring(text, _OTHER[mark], ""))
    return _floats(pc.replace_substring(plain, ",", "."))


def _shown(text: pa.Array) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    point, comma = matching(text, _valid(".")), matching(text, _valid(","))
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def _decimal_mark(text: pa.Array, rows: Rows, column: int, table: RawTable, decimal: str | None) -> str:
    shown = _shown(text[:_PROBE_ROWS]) or _shown(text)
    if len(shown) > 1:
        return max(".,", key=lambda mark: matching(text, _valid(mark)).sum())
    if shown:
        return shown.pop()
    doubtful = matching(text, _GROUPED)
    if not doubtful.any():
        return "."
    row = int(doubtful.argmax())
    beside = _shown(pa.array([c for line in table.sample for c in line if re.match(r"-?\d", c)], pa.string()))
    if decimal or len(beside) == 1:
        return decimal or beside.pop()
    if table.delimiter == "," and not matching(text, ",").any():
        return "."  # those who write a point between thousands do not put commas between cells
    raise rows.refusal(
        column,
        row,
        f"under '{table.headers[column]}' has either decimals or thousands; "
        f"give {table.origin.option('decimal', '.')} or {table.origin.option('decimal', ',')}",
    )
