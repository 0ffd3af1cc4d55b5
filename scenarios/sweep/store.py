"""Finished jobs, each in a file named by the hash of all that decides it."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from twosettle.scenarios.storage import archive
from twosettle.scenarios.storage.errors import writing_in

__all__: list[str] = []

SUFFIX = ".zip"
_JOB = re.compile(r"[0-9a-f]{32}\.zip")
_HALF_WRITTEN = re.compile(rf"\.{_JOB.pattern}\.[0-9a-f]{{8}}\.part")


class Store:
    """A file appears whole or not at all, and a damaged one counts as missing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, key: str) -> bool:
        return archive.is_sound(self._path(key))

    def put(self, key: str, content: bytes) -> None:
        with writing_in(self.folder):
            archive.write(self._path(key), content)

    def get(self, key: str, part: str) -> Any:
        return archive.read(self._path(key), part)

    def keep_only(self, keys: Collection[str]) -> None:
        """Remove the jobs of other commands, and what a kill left half written. The user's files stay."""
        for path in self.folder.iterdir():
            stale = _JOB.fullmatch(path.name) and path.stem not in keys and archive.is_sound(path)
            if stale or _HALF_WRITTEN.fullmatch(path.name):
                path.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}{SUFFIX}"
