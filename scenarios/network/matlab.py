"""Reads the literal assignments of a MATLAB file. Nothing is executed, and anything else is refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.errors import InputError

__all__: list[str] = []

_TEXT = r"""'[^'\n]*'|"[^"\n]*\""""
_COMMENT = re.compile(
    rf"(?P<text>{_TEXT})|^[ \t]*%\{{[ \t]*$(?s:.*?)(?:^[ \t]*%\}}[ \t]*$|\Z)|[%#].*|(?P<goes_on>\.\.\..*\n)",
    re.MULTILINE,
)
_GOES_ON = "\v"  # a line break that does not end a row, kept so that lines can still be counted
_NUMBER = re.compile(r"(?ai:[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf|nan))")
_GAP = re.compile(r"[\s;,]*")
_FRAME = re.compile(r"function\b.*|(?:end|endfunction|return)\b")
_ASSIGNMENT = re.compile(r"(?P<name>[A-Za-z][\w.]*)\s*=\s*")
_VALUE = re.compile(
    rf"""(?:\[[^\[\]=]*\]|\{{(?:{_TEXT}|[^{{}}'"=])*\}}|(?:{_TEXT})+|{_NUMBER.pattern})(?=[^\S\n]*(?:[;,\n]|\Z))"""
)


@dataclass(frozen=True)
class Literal:
    """The text on the right of one assignment, and where it stands."""

    source: str
    name: str
    line: int
    text: str

    def rows(self) -> Iterator[tuple[int, list[float]]]:
        """Each row of a matrix with its line number. A single number is one row."""
        line = self.line
        for text in self.text.removeprefix("[").removesuffix("]").split("\n"):
            for row in text.split(";"):
                if cells := row.replace(",", " ").split():
                    yield line, [self._number(cell, line) for cell in cells]
                line += row.count(_GOES_ON)
            line += 1

    def matrix(self, columns: int) -> tuple[Array, list[int]]:
        """A matrix of at least so many columns, and each row's line number."""
        rows = list(self.rows())
        width = len(rows[0][1]) if rows else columns
        for line, row in rows:
            if len(row) != width or width < columns:
                due = f"at least {columns}" if width < columns else f"{width}, like the first"
                raise self.error(line, f"this row has {len(row)} numbers, but needs {due}")
        return np.array([row for _, row in rows]).reshape(-1, width), [line for line, _ in rows]

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.source}, line {line}, {self.name}: {cause}")

    def _number(self, cell: str, line: int) -> float:
        if not _NUMBER.fullmatch(cell):
            raise self.error(
                line, f"{cell[:40]!r} is not a number; write the value out, with a decimal point"
            )
        return float(cell.lower().replace("d", "e"))


def read_literals(text: str, source: str) -> dict[str, Literal]:
    """Each assigned value by its name in lower case, without the name of the struct that holds it."""
    code = _COMMENT.sub(_without_comment, text + "\n")
    found: dict[str, Literal] = {}
    position, line = 0, 1
    while True:
        gap = _GAP.match(code, position)
        start = gap.end() if gap else position
        line += _breaks(code[position:start])
        if start == len(code):
            return found
        statement = _FRAME.match(code, start)
        if not statement:
            assignment = _ASSIGNMENT.match(code, start)
            statement = assignment and _VALUE.match(code, assignment.end())
            if not assignment or not statement:
                raise _refusal(code, start, assignment, f"{source}, line {line}")
            name = assignment["name"]
            value = Literal(source, name, line + _breaks(assignment[0]), statement[0])
            found[name.split(".", 1)[-1].lower()] = value
        position = statement.end()
        line += _breaks(code[start:position])


def _without_comment(match: re.Match[str]) -> str:
    return match["text"] or (_GOES_ON if match["goes_on"] else "\n" * match[0].count("\n"))


def _breaks(code: str) -> int:
    return code.count("\n") + code.count(_GOES_ON)


def _refusal(code: str, start: int, assignment: re.Match[str] | None, where: str) -> InputError:
    if assignment and re.match(r"\[[^\[\]=]*(?:=|\Z)", code[assignment.end() :]):
        return InputError(f"{where}: {assignment['name']} has no closing ']'; is the file cut short?")
    statement = code[start : start + 60].partition("\n")[0].strip()
    return InputError(
        f"{where}: {statement!r} is not a plain value of a MATPOWER case. The file is read, never run: "
        "write the values out, as MATPOWER's savecase does"
    )
