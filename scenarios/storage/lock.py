"""One writer to a folder at a time. The system drops the lock when its process ends, however it ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.errors import writing_in

__all__: list[str] = []

LOCK = ".twosettle.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder that exists, or refuse at once if another command does."""
    path = folder / LOCK
    with writing_in(folder):
        file = path.open("ab")
    with file:
        if not (_acquire(file) and _is_at(file, path)):
            raise InputError(
                f"another command is writing in {folder}; wait for it to end, or give another folder"
            )
        try:
            yield
        finally:
            with suppress(OSError):  # Windows keeps a file that is open
                path.unlink()


def _acquire(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, as some clusters have, and must not stop work.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _is_at(file: IO[bytes], path: Path) -> bool:
    """The last holder may have removed the file between our opening and our locking it."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
