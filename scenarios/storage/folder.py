"""Output folders, whose results are replaced whole or not at all, and whose other files are left alone.

New results are written to a hidden folder. If the output folder is new, that becomes it. Otherwise it is
renamed `READY`, which commits the results, and they move into place with `summary.json` last. After a kill
in that moment, the next command to open the folder moves the rest.
"""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twosettle.market.errors import InputError
from twosettle.scenarios.storage.errors import writing_in
from twosettle.scenarios.storage.lock import LOCK, locked
from twosettle.scenarios.storage.manifest import MARKER, SUMMARY, listed, own_files, write_manifest

__all__: list[str] = []

WRITING, READY = f"{MARKER}.writing", f"{MARKER}.ready"


def require_free(path: Path, *, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a folder to which results could not be written."""
    with writing_in(path):
        target = Path(os.path.realpath(path))
        existing = next(folder for folder in (target, *target.parents) if folder.exists())
        if not existing.is_dir():
            raise InputError(f"{existing} is a file; give a folder to write to with --out")
        if (target / LOCK).exists():
            with locked(path):
                pass
        require_replaceable(path, overwrite=overwrite, inputs=inputs)
        # Permissions do not tell of a read-only mount, a quota or a name that is too long. Trying does.
        with tempfile.TemporaryDirectory(prefix=f"{MARKER}.", dir=existing) as name:
            trial = Path(name, target.relative_to(existing))
            trial.mkdir(parents=True, exist_ok=True)
            write_manifest(trial, ())


def require_replaceable(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder that holds anything, unless twosettle made it and is asked to replace its results."""
    if not path.is_dir() or all(map(_is_working_file, path.iterdir())):
        return
    if not (path / MARKER).exists():
        raise InputError(f"{path} already exists and holds other files; give a new folder with --out")
    if not overwrite:
        raise InputError(
            f"{path} already exists; give a new folder with --out, or replace its results with --overwrite"
        )
    ours = {(path / name).resolve() for name in own_files(path)}
    for needed in inputs:
        if needed.resolve() in ours:
            raise InputError(
                f"{path} cannot be replaced, as {needed} is in use; give a new folder with --out"
            )


@contextmanager
def finished_folder(path: Path, *, overwrite: bool = False, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A hidden folder to write in, whose files become the results in `path` unless the block fails."""
    require_free(path, overwrite=overwrite, inputs=inputs)
    if path.is_dir():
        with locked(path):
            require_replaceable(path, overwrite=overwrite)  # another command may have finished meanwhile
            with replacing_results(path) as scratch:
                yield scratch
        return
    target = Path(os.path.realpath(path))
    with writing_in(path), _scratch(target.with_name(f"{WRITING}-{uuid.uuid4().hex[:8]}")) as scratch:
        yield scratch
        write_manifest(scratch, _files(scratch))
        if target.exists():
            raise _set_aside(scratch, target.parent, f"another command has made {path} meanwhile")
        scratch.rename(target)


@contextmanager
def replacing_results(folder: Path) -> Iterator[Path]:
    """As `finished_folder`, for a folder that the caller has locked and may replace."""
    with writing_in(folder), _scratch(folder / WRITING) as scratch:
        _move_in(folder)
        yield scratch
        names = _files(scratch)
        write_manifest(scratch, names)
        ours = own_files(folder, names)
        if taken := sorted(name for name in names - ours if _is_taken(folder, name)):
            raise _set_aside(
                scratch, folder, f"{folder / taken[0]} is not twosettle's, and the results need that name"
            )
        write_manifest(folder, ours)
        scratch.rename(folder / READY)
        _move_in(folder)


def recover(folder: Path) -> None:
    """Finish a replacement that a kill cut short."""
    if (folder / READY).is_dir():
        with locked(folder), writing_in(folder):
            _move_in(folder)


def _move_in(folder: Path) -> None:
    """This may be cut short at any line, and done again."""
    ready = folder / READY
    if not ready.is_dir():
        return
    if (ready / MARKER).exists():
        (folder / SUMMARY).unlink(missing_ok=True)
        for name in own_files(folder):
            (folder / name).unlink(missing_ok=True)
        for inner in sorted({parent for name in listed(folder) for parent in Path(name).parents[:-1]})[::-1]:
            with suppress(OSError, ValueError):  # it stays if it holds a file of the user's
                if (folder / inner).resolve().is_relative_to(folder.resolve()):
                    (folder / inner).rmdir()
        (ready / MARKER).replace(folder / MARKER)
    for name in sorted(_files(ready), key=lambda name: name == SUMMARY):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (ready / name).replace(folder / name)
    shutil.rmtree(ready)


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    shutil.rmtree(path, ignore_errors=True)  # what a kill left
    path.mkdir(parents=True)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _files(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in found}


def _is_working_file(path: Path) -> bool:
    """What a kill may leave in a folder that was empty. Results that are ready count as results."""
    return path.name != READY and (path.name == MARKER or path.name.startswith((f"{MARKER}.", f".{MARKER}.")))


def _is_taken(folder: Path, name: str) -> bool:
    above = [folder / parent for parent in Path(name).parents[:-1]]
    return os.path.lexists(folder / name) or any(path.is_symlink() or path.is_file() for path in above)


def _set_aside(scratch: Path, within: Path, cause: str) -> InputError:
    """Results that cannot go where they should are still hours of work."""
    kept = scratch.rename(within / f"results-{uuid.uuid4().hex[:8]}")
    return InputError(f"{cause}, so nothing was replaced; the new results are in {kept}")
