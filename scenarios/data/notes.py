"""What the reader tells its user: notes on what it did, and the wording that its refusals share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.data.advice import needs_file, option
from twosettle.scenarios.data.settings import NO_OPTIONS, FileOptions

__all__: list[str] = []

ROWS_PER_FLAW = 500


class NotMarketData(InputError):
    """A file or sheet of some other kind. It is passed over if it comes with others that are of use."""


class Inconsistent(InputError):
    """Rows that do not fit each other. If they come from several files, each may be sound on its own."""


@dataclass
class Notes:
    """Notes in the order given. The same note from many files of one archive is told once, with a total."""

    _counts: dict[tuple[str, str], int] = field(default_factory=dict)
    _firsts: dict[tuple[str, str], str] = field(default_factory=dict)
    _warnings: list[str] = field(default_factory=list)

    def add(self, subject: str, text: str, count: int = 0, first: str = "") -> None:
        key = (subject, text)
        self._counts[key] = self._counts.get(key, 0) + int(count)
        self._firsts.setdefault(key, first)

    def warn(self, subject: str, text: str) -> None:
        """A note on the finished table that a run repeats among its warnings."""
        self.add(subject, f"warning: {text}")
        self._warnings.append(printable(f"{subject}: {text}"))

    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)

    @contextmanager
    def undone_on_error(self) -> Iterator[None]:
        """Takes back the notes of an attempt that is refused."""
        counts, firsts = dict(self._counts), dict(self._firsts)
        try:
            yield
        except InputError:
            self._counts, self._firsts = counts, firsts
            raise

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
    own: FileOptions = field(default_factory=lambda: NO_OPTIONS)
    """The options given for this file alone."""
    among: int = 1
    """How many paths the user gave; 0 for what takes no options of its own, such as a DataFrame."""
    joined: tuple["Origin", ...] = ()
    """The tables that this one was put together from."""
    lacks: tuple[str, ...] = ()
    """The options that its reader does not have, and that no advice may name."""

    @cached_property
    def paths(self) -> list[str]:
        """The paths that the user gave for it."""
        return list(dict.fromkeys(part.given for part in self.joined)) or [self.given]

    def option(self, key: str, value: object, own: bool = False) -> str:
        """An option as advice: for this file alone if `own`, or if there are others that it could harm."""
        own = own or needs_file(key) or self.among > len(self.paths)
        if not (own and self.among):
            return option(key, value)
        return listed(self.paths, 3, lambda path: option(key, value, path), width=None)

    def advice(self, text: str, key: str, value: object) -> str:
        """A text with an option in place of its `{}`; nothing if the reader has no such option."""
        return "" if key in self.lacks else text.format(self.option(key, value))

    def __str__(self) -> str:
        if len(self.paths) > 1:
            return listed(self.paths, 3)
        within = ", ".join(filter(None, [self.inner, self.sheet and f"sheet {self.sheet}"]))
        return printable(f"{self.given} ({within})" if within else self.given)

    @property
    def file_name(self) -> str:
        """The innermost file's own name, without its folders."""
        return _last_part(self.inner or self.given)

    def note(self, text: str, count: int = 0, first: str = "") -> None:
        self.notes.add(listed(map(_last_part, self.paths), 2), text, count, first)

    def at(self, line: int) -> str:
        """A line's place within what the user gave."""
        return ", ".join(filter(None, [self.inner, self.sheet and f"sheet {self.sheet}", f"line {line}"]))

    def refusal(self, cause: str, line: int | None = None, kind: type[InputError] = InputError) -> InputError:
        return kind(printable(f"{self}{'' if line is None else f', line {line}'}: {cause}"))


def _last_part(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def is_small(flaws: int | np.integer, rows: int) -> bool:
    """Whether so few rows are in doubt that they can be left missing, where more would refuse the file."""
    return bool(flaws * ROWS_PER_FLAW <= rows)


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(cell: object) -> str:
    """A cell or header as a message shows it."""
    text = printable(str(cell))
    return f"'{text[:77]}...'" if len(text) > 80 else f"'{text}'"


def listed(
    things: Iterable[Any], maximum: int = 20, show: Callable[[Any], str] = str, width: int | None = 100
) -> str:
    """The first few of some things, and how many more there are."""
    every = list(things)
    shown = ", ".join(printable(show(thing))[:width] for thing in every[:maximum])
    return shown + (f" and {len(every) - maximum:,} more" if len(every) > maximum else "")


def moment(seconds: int | np.integer, suffix: str = " UTC") -> str:
    """A time, given in seconds since 1970, as a message shows it."""
    text = str(np.datetime64(int(seconds), "s")).replace("T", " ")
    return text.removesuffix(":00") + suffix
