"""Output folders that appear whole or not at all."""

import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from twosettle.market.errors import InputError

__all__: list[str] = []

MARKER = ".twosettle"


def require_free(path: Path, *, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder that holds anything, unless asked to replace it and twosettle made it."""
    existing = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file; give a folder to write to with --out")
    if existing != path or not any(path.iterdir()):
        return
    if not (path / MARKER).exists():
        raise InputError(f"{path} already exists and holds other files; give a new folder with --out")
    if not overwrite:
        raise InputError(
            f"{path} already exists; give a new folder with --out, or replace it with --overwrite"
        )
    for needed in (*inputs, Path.cwd()):
        if needed.resolve().is_relative_to(path.resolve()):
            raise InputError(
                f"{path} cannot be replaced, as {needed} is in use; give a new folder with --out"
            )


@contextmanager
def finished_folder(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """A hidden folder to write in, which takes the place of `path` only if the block ends without error."""
    require_free(path, overwrite=overwrite)
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.unfinished-{uuid.uuid4().hex[:8]}")
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"cannot write in {target.parent}: {error.strerror}; give another folder with --out"
        ) from None
    try:
        yield scratch
        (scratch / MARKER).touch()
        require_free(path, overwrite=overwrite)  # another run may have finished there meanwhile
        replaced = scratch.with_name(scratch.name.replace("unfinished", "replaced"))
        if target.is_dir() and not any(target.iterdir()):
            _fill(target, scratch)
        else:
            if target.exists():
                target.rename(replaced)
            scratch.rename(target)
            shutil.rmtree(replaced, ignore_errors=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _fill(empty: Path, scratch: Path) -> None:
    """An empty folder may be a mount or the working folder, so it stays. The summary marks the end."""
    for item in sorted(scratch.iterdir(), key=lambda item: item.name == "summary.json"):
        shutil.move(item, empty / item.name)
