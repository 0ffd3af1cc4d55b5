"""Hashes of all that decides a run's numbers, so that stored work is reused only where it still holds."""

import hashlib
import json
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import cloudpickle

from twosettle.market.settings.plugins import classes_in, own_code, own_file
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.inputs.prepare import Inputs
from twosettle.scenarios.simulation import versions

__all__: list[str] = []

_PACKAGES = ("market", "agents", "scenarios", "analysis")


def digest(*parts: str | bytes) -> str:
    """One hash of several parts."""
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return whole.hexdigest()[:32]


def fingerprint(settings: ScenarioSettings, inputs: Inputs) -> str:
    """The scenario with its seed, the content of its files, the code that runs it, and the versions."""
    table = settings.model_dump(mode="json")
    table["data"]["files"] = list(inputs.hashes.values())
    for field, path in settings.market.files().items():
        table["market"][field] = digest(Path(path).read_bytes())
    return digest(json.dumps([table, versions()], sort_keys=True), _our_code(), _users_code(settings))


def users_modules(settings: ScenarioSettings) -> list[ModuleType]:
    """The uninstalled modules behind some settings, and the uninstalled ones that those use."""
    found = own_code(settings)
    seen = {module.__name__ for module in found}
    for module in found:  # it grows meanwhile
        names = set(map(_module_of, list(vars(module).values()))) - seen
        found += [sys.modules[name] for name in sorted(names) if own_file(name)]
        seen |= names
    return found


def _module_of(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    # A wrapped function, such as a cached or a compiled one, names the module of the function inside.
    return str(getattr(value if callable(value) else type(value), "__module__", ""))


@cache
def _our_code() -> str:
    """People edit a checkout without changing its version."""
    specs = [find_spec(f"twosettle.{name}") for name in _PACKAGES]
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    return _sources(file for folder in folders for file in folder.rglob("*.py"))


def _users_code(settings: ScenarioSettings) -> str:
    """Their files and the files beside them, from which they may take constants."""
    theirs = {
        base: None
        for member in classes_in(settings)
        for base in member.__mro__
        if base.__module__.partition(".")[0] not in ("twosettle", "pydantic", *sys.stdlib_module_names)
    }
    files, unfiled = set(), []
    for member in theirs:
        name = getattr(sys.modules.get(member.__module__), "__file__", None)
        if name is None or member.__module__ == "__main__" or "<locals>" in member.__qualname__:
            unfiled.append(member)
        else:
            files.add(Path(name))
    files |= {file for module in users_modules(settings) if (file := own_file(module.__name__))}
    beside = {neighbour for file in files for neighbour in file.parent.glob("*.py")}
    return digest(_sources(beside), *map(_as_it_stands, unfiled))


def _as_it_stands(member: type) -> bytes:
    """A class of a script, a notebook or a function may hold values that no file shows."""
    try:
        return bytes(cloudpickle.dumps(member))
    except Exception:  # it can then run in this process only, and nothing stored can be trusted
        return uuid.uuid4().bytes


def _sources(files: Iterable[Path]) -> str:
    return digest(*(file.read_bytes() for file in sorted(files) if file.is_file()))
