"""Failures to write and to read, as messages that name the path."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twosettle.market.errors import InputError

__all__: list[str] = []

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_disk_full(error: BaseException | None) -> bool:
    """Whether a write failed for want of room, of quota, or at the limit on a file's size."""
    return isinstance(error, OSError) and error.errno in _FULL


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Turns a failure to write into an `InputError`. Of nested blocks, the outermost names the folder."""
    try:
        yield
    except (OSError, InputError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError):
            raise
        fix = "make room there, or give another folder" if is_disk_full(cause) else "give another folder"
        reason = os.strerror(cause.errno) if cause.errno else cause
        raise InputError(f"cannot write in {folder}: {reason}; {fix}") from cause


@contextmanager
def reading(path: Path, remedy: str) -> Iterator[None]:
    """Turns a failure to decode into an `InputError`. Zip, NumPy and Arrow raise a dozen kinds of error."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}") from None
    except Exception as error:
        detail = " ".join(str(error).split())
        raise InputError(f"{path} is damaged ({type(error).__name__}: {detail}); {remedy}") from error
