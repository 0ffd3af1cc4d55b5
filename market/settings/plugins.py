"""Users' own classes: importing them from a module, a file or an entry point, and naming them again."""

import hashlib
import importlib
import importlib.util
import re
import sys
from collections.abc import Iterator, Mapping
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import BaseModel

from twosettle.market.errors import InputError, nearest

__all__: list[str] = []

GROUP = "twosettle.plugins"
_REFERENCE = re.compile(r"(?P<where>.+\.py|\w+(\.\w+)*):(?P<what>[^\W\d][\w.]*)")
_GUARD = re.compile(rb"""^if\s+__name__\s*==\s*["']__main__["']""", re.MULTILINE)

_imported: dict[Path, tuple[bytes, ModuleType]] = {}
"""The files that scenarios have named, each with its source as it was then."""


def registered() -> list[EntryPoint]:
    """What installed packages offer. Nothing is imported."""
    return sorted(entry_points(group=GROUP), key=lambda entry: (entry.name, entry.value))


def import_class(reference: str) -> Any:
    """What `module:Class` or `file.py:Class` names. This runs that module."""
    where, _, what = (part.strip() for part in reference.rpartition(":"))
    found: Any = import_code(where, reference)
    for part in what.split("."):
        if hasattr(found, part):
            found = getattr(found, part)
        elif where == "__main__" or "<locals>" in what:
            raise InputError(
                f"cannot load '{reference}', which was defined in a script, a notebook or a function; "
                "move the class to a file of its own and name it as file.py:Class"
            )
        else:
            classes = [name for name, value in vars(found).items() if isinstance(value, type)]
            raise InputError(f"cannot load '{reference}': there is no '{part}'; {nearest(part, classes)}")
    return found


def import_code(where: str, reference: str) -> ModuleType:
    """A module by its name or its file. `reference` is what the user wrote, for the message."""
    if where.endswith(".py") and not Path(where).is_file():
        raise InputError(f"cannot load '{reference}': there is no file {Path(where).resolve()}")
    try:
        return (
            _import_file(Path(where).resolve()) if where.endswith(".py") else importlib.import_module(where)
        )
    except (Exception, SystemExit) as error:  # the user's module can raise anything as it loads
        cause = f"{type(error).__name__}: {error}{_line_of(error, where)}"
        if isinstance(error, ModuleNotFoundError) and f"{where}.".startswith(f"{error.name}."):
            cause += "; install it, or put its file beside the scenario or in the working folder"
        raise InputError(f"cannot load '{reference}': {cause}") from error


def located(given: Any, folder: Path) -> Any:
    """A scenario's value with each `module:Class` whose file is in a folder tied to that file."""
    if isinstance(given, Mapping):
        return {key: located(value, folder) for key, value in given.items()}
    if isinstance(given, list):
        return [located(value, folder) for value in given]
    if not isinstance(given, str) or not (match := _REFERENCE.fullmatch(given.strip())):
        return given
    file = file_in(folder, match["where"])
    return f"{file}:{match['what']}" if file else given


def file_in(folder: Path, where: str) -> Path | None:
    """The file, if any, that a module's name or a path stands for in a folder."""
    stem = folder.joinpath(*where.split("."))
    files = [stem.with_suffix(".py"), stem / "__init__.py"] if where != "__main__" else []
    if where.endswith(".py"):
        files = [folder / Path(where).expanduser()]
    return next((file.resolve() for file in files if file.is_file()), None)


def reference_to(member: type) -> str:
    """Text that finds a class again in another process and from another folder, where there is any."""
    file = own_file(member.__module__)
    # Importing a script that has no guard would run the whole study again.
    if file and (member.__module__ != "__main__" or _GUARD.search(file.read_bytes())):
        return f"{file}:{member.__qualname__}"
    return f"{member.__module__}:{member.__qualname__}"


def own_code(settings: BaseModel) -> list[ModuleType]:
    """The modules behind some settings that are a user's files, and belong to no installed package."""
    names = {base.__module__ for member in classes_in(settings) for base in member.__mro__}
    return [sys.modules[name] for name in sorted(names) if own_file(name)]


def code_hashes(settings: BaseModel) -> dict[str, str]:
    """The SHA-256 of each such file, since a resolved scenario names the code but does not hold it."""
    files = [file for module in own_code(settings) if (file := own_file(module.__name__))]
    return {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def classes_in(value: Any) -> Iterator[type]:
    """The class of each table of settings in a value, however deep."""
    if isinstance(value, BaseModel):
        yield type(value)
        value = dict(value)
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from classes_in(item)


def own_file(module: str) -> Path | None:
    """An imported module's file, unless it belongs to Python or to an installed package."""
    package, name = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None)
    if not name or package == "twosettle":
        return None
    file = Path(name).resolve()
    if file.suffix != ".py" or not file.is_file() or package in sys.stdlib_module_names:
        return None
    if {"site-packages", "dist-packages"} & set(file.parts):
        return None
    return None if any(entry.module.partition(".")[0] == package for entry in registered()) else file


def _import_file(file: Path) -> ModuleType:
    """A file is run once, and again if it has been edited: a notebook must not report on the old code."""
    source = file.read_bytes()
    before, module = _imported.get(file) or (source, _already_imported(file))
    if module is None or before != source:
        module = _run(file, source, module.__name__ if module else _name_for(file))
    _imported[file] = (source, module)
    return module


def _already_imported(file: Path) -> ModuleType | None:
    for module in list(sys.modules.values()):
        name = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(name, str) and name.endswith(file.name) and Path(name).resolve() == file:
            return module
    return None


def _name_for(file: Path) -> str:
    """The name that `import` gives a file, or else one of its own: two studies may each have a `mine.py`."""
    top = file.parent if file.stem == "__init__" else file
    parts = [top.stem]
    while (top.parent / "__init__.py").is_file() and top.parent != top:
        top = top.parent
        parts.insert(0, top.name)
    if str(top.parent) not in sys.path:
        sys.path.append(str(top.parent))  # last, so that it finds its neighbours but hides no library
    importlib.invalidate_caches()
    try:
        found = importlib.util.find_spec(parts[0]) if parts[0].isidentifier() else None
    except ValueError:  # a module of that name exists, and came from no file
        found = None
    first = top / "__init__.py" if top.is_dir() else top
    if not (found and found.origin and Path(found.origin).resolve() == first):
        parts[0] = f"{parts[0].replace('.', '_')}_{hashlib.sha256(bytes(top)).hexdigest()[:8]}"
        if first != file and parts[0] not in sys.modules:
            _run(first, first.read_bytes(), parts[0])
    return ".".join(parts)


def _run(file: Path, source: bytes, name: str) -> ModuleType:
    if package := name.rpartition(".")[0]:
        importlib.import_module(package)
        if file not in _imported and name in sys.modules:  # the package imports it
            return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # From the source itself, as cached bytecode misses an edit within the same second.
        exec(compile(source, file, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _line_of(error: BaseException, where: str) -> str:
    """Where in the user's file an import failed."""
    line, step = "", error.__traceback__
    while step:
        if step.tb_frame.f_code.co_filename == where:
            line = f" (line {step.tb_lineno})"
        step = step.tb_next
    return line
