"""Which code runs: versions, and hashes that are the same wherever it lies and whatever ends its lines."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from twosettle.market.errors import InputError

__all__: list[str] = []

LIBRARIES = ("twosettle", "mesa", "numpy", "scipy", "pandas", "numba", "highspy", "clarabel", "networkx")
_PACKAGES = ("market", "agents", "scenarios", "analysis")


def digest(*parts: str | bytes) -> str:
    """One hash of several parts."""
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return whole.hexdigest()[:32]


def code_in(folder: Path, pattern: str = "*.py") -> str:
    """The names and the text of a folder's Python files, without an editor's hidden copies."""
    files = {file.relative_to(folder).as_posix(): file for file in folder.glob(pattern)}
    names = sorted(name for name, file in files.items() if "/." not in f"/{name}" and file.is_file())
    return digest(*(digest(name.encode(errors="replace"), _text(files[name])) for name in names))


def code_beside(modules: Iterable[str]) -> dict[str, str]:
    """For each module that can be imported here, the files in its folder."""
    return {name: code_in(folder) for name in modules if (folder := _folder(name))}


def our_code() -> str:
    """As it is on disk now. People edit a checkout without changing its version."""
    folders = (_folder(f"twosettle.{name}") for name in _PACKAGES)
    return digest(*(code_in(folder, "**/*.py") for folder in folders if folder))


def versions() -> dict[str, str]:
    """Of Python, and of the libraries that the numbers depend on."""
    return {"python": platform.python_version()} | dict(_library_versions())


@cache
def _library_versions() -> tuple[tuple[str, str], ...]:
    return tuple((name, version(name)) for name in LIBRARIES)


def require_unedited() -> None:
    """Modules load as they are needed, so after an edit a process runs code that no hash describes."""
    if our_code() != LOADED:
        raise InputError("twosettle's code has changed on disk since it was loaded; start Python again")


def _text(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _folder(module: str) -> Path | None:
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin).parent if spec and spec.origin and spec.has_location else None


LOADED = our_code()
