"""What the reader tells its user: notes on what it did, and the wording that its refusals share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twosettle.market.errors import InputError

__all__: list[str] = []


class NotMarketData(InputError):
    """A file or sheet of some other kind. It is passed over if it comes with others that are of use."""


@dataclass
class Notes:
    """Notes in the order given. The same note from many files of one archive is told once, with a total."""

    _counts: dict[tuple[str, str], int] = field(default_factory=dict)
    _firsts: dict[tuple[str, str], str] = field(default_factory=dict)

    def add(self, subject: str, text: str, count: int = 0, first: str = "") -> None:
        key = (subject, text)
        self._counts[key] = self._counts.get(key, 0) + int(count)
        self._firsts.setdefault(key, first)

    def lines(self) -> tuple[str, ...]:
        return tuple(printable(self._line(key)) for key in self._counts)

    def _line(self, key: tuple[str, str]) -> str:
        (subject, text), count, first = key, self._counts[key], self._firsts[key]
        line = f"{subject}: {text}" if subject else text
        if count:
            line += f": {count:,}"
        if first:
            line += f" ({'the first: ' if count > 1 else ''}{first})"
        return line


@dataclass(frozen=True)
class Origin:
    """Where a table came from: the path that the user gave, and the file or sheet within it."""

    given: str
    notes: Notes
    inner: str = ""
    sheet: str = ""

    def __str__(self) -> str:
        within = ", ".join(filter(None, [self.inner, self.sheet and f"sheet {self.sheet}"]))
        return printable(f"{self.given} ({within})" if within else self.given)

    @property
    def file_name(self) -> str:
        """The innermost file's own name, without its folders."""
        return _last_part(self.inner or self.given)

    def note(self, text: str, count: int = 0, first: str = "") -> None:
        self.notes.add(_last_part(self.given), text, count, first)

    def at(self, line: int) -> str:
        """A line's place within what the user gave."""
        return ", ".join(filter(None, [self.inner, self.sheet and f"sheet {self.sheet}", f"line {line}"]))

    def refusal(self, cause: str, line: int | None = None) -> InputError:
        return InputError(printable(f"{self}{'' if line is None else f', line {line}'}: {cause}"))


def _last_part(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(cell: object) -> str:
    """A cell or header as a message shows it."""
    text = printable(str(cell))
    return f"'{text[:77]}...'" if len(text) > 80 else f"'{text}'"


def listed(things: Iterable[Any], maximum: int = 20, show: Callable[[Any], str] = str) -> str:
    """The first few of some things, and how many more there are."""
    every = list(things)
    shown = ", ".join(printable(show(thing))[:100] for thing in every[:maximum])
    return shown + (f" and {len(every) - maximum:,} more" if len(every) > maximum else "")


def moment(seconds: int | np.integer, suffix: str = " UTC") -> str:
    """A time, given in seconds since 1970, as a message shows it."""
    text = str(np.datetime64(int(seconds), "s")).replace("T", " ")
    return text.removesuffix(":00") + suffix
