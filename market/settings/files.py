"""Settings that stand for a file's contents, and where they occur in other settings."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from twosettle.market.settings.base import Settings

__all__: list[str] = []


class FromFile(Settings):
    """In place of such a table, a scenario may name a file. It is read into the table at load."""

    source: str | None = Field(None, description="a record of the file that this was read from")
    sha256: str | None = Field(None, description="a record of that file's hash")
    notes: tuple[str, ...] = Field((), description="a record of what was assumed in reading it")


def files_in(value: Any) -> Iterator[FromFile]:
    """The tables that were read from files, however deep in some settings."""
    if isinstance(value, FromFile):
        yield from [value] if value.source else []
    elif isinstance(value, Settings | dict):
        for inner in dict(value).values():
            yield from files_in(inner)


def hashes_in(settings: Settings) -> dict[str, str]:
    """The SHA-256 of each of those files, by its name."""
    return {file.source: file.sha256 for file in files_in(settings) if file.source and file.sha256}
