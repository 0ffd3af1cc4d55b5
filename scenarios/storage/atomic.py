"""Files that appear whole or not at all."""

import glob
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

__all__: list[str] = []


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A hidden file to write, which takes the place of `path` only if the block ends without error."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def remove(path: Path) -> None:
    """Delete a file, and whatever a kill left of an attempt to write it."""
    for file in (path, *path.parent.glob(f".{glob.escape(path.name)}.*.part")):
        if os.path.lexists(file):  # on a read-only disk, even unlinking what is not there fails
            file.unlink()
