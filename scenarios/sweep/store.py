"""Finished jobs, each in a file named by the hash of all that decides it."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from twosettle.scenarios.storage import archive

__all__: list[str] = []

SUFFIX = ".zip"


class Store:
    """A file appears whole or not at all, and a damaged one counts as missing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, key: str) -> bool:
        return archive.is_sound(self._path(key))

    def put(self, key: str, content: bytes) -> None:
        archive.write(self._path(key), content)

    def get(self, key: str, part: str) -> Any:
        return archive.read(self._path(key), part)

    def keep_only(self, keys: Collection[str]) -> None:
        """Remove the jobs of other commands, and what a kill left half written."""
        for path in (*self.folder.glob(f"*{SUFFIX}"), *self.folder.glob(".*.part")):
            if path.stem not in keys:
                path.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}{SUFFIX}"
