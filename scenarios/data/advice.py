"""Names an option in a message as its reader would write it: as a flag, or as an argument in Python."""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__: list[str] = []

SEPARATOR = "::"
"""Stands between a file and each of its own options on the command line."""

_FLAGS = {
    "files": "--data",
    "zone": "--zone",
    "timezone": "--timezone",
    "stamps": "--stamps",
    "decimal": "--decimal",
    "currency": "--currency",
    "columns": "--column",
    "units": "--unit",
}
_on_command_line = ContextVar("on_command_line", default=False)


@contextmanager
def advising_flags() -> Iterator[None]:
    """Within this, messages speak of the command line."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def needs_file(key: str) -> bool:
    """Whether the user can give an option only for one file, and not for all."""
    return _on_command_line.get() and key.partition(".")[0] not in (*_FLAGS, "day_first")


def option(key: str, value: object = None, file: str | None = None) -> str:
    """A key of `[data]`, such as `columns.load`, with its value if any, for all files or for one."""
    table, _, name = key.partition(".")
    if not _on_command_line.get():
        if value is None:
            return f"`{key}`"
        argument = {name: value} if name else value
        return f"{table}={argument!r}" if file is None else f"options={ {file: {table: argument}}!r}"
    if file is not None:
        return shlex.quote(f"{file}{SEPARATOR}{key}={value if isinstance(value, str) else json.dumps(value)}")
    if key == "day_first":
        return "--day-first" if value else "--month-first"
    written = "=".join(str(part) for part in (name, value) if part)
    return _FLAGS.get(table, table) + (f" {shlex.quote(written)}" if written else "")
