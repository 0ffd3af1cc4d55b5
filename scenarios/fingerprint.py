"""Hashes of all that decides a run's numbers, so that stored work is reused only where it still holds."""

import json
import sys
import uuid
from pathlib import Path
from types import ModuleType

import cloudpickle

from twosettle.market.settings.money import given_amounts
from twosettle.market.settings.plugins import classes_in, own_code, own_file
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.inputs.prepare import Inputs
from twosettle.scenarios.storage.source import LOADED, code_in, digest, versions

__all__: list[str] = []


def fingerprint(settings: ScenarioSettings, inputs: Inputs) -> str:
    """The scenario with its seed, the content of its files, the code that runs it, and the versions."""
    table = settings.model_dump(mode="json")
    table["data"]["files"] = list(inputs.hashes.values())
    for field, path in settings.market.files().items():
        table["market"][field] = digest(Path(path).read_bytes())
    given = sorted(
        given_amounts(settings)
    )  # a default is scaled to the data, and the same number given is not
    return digest(json.dumps([table, given, versions()], sort_keys=True), LOADED, _users_code(settings))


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


def installed_modules(settings: ScenarioSettings) -> set[str]:
    """The modules of the plug-ins that some settings use, which a worker imports for itself."""
    return {member.__module__ for member in _users_classes(settings) if _file_of(member)} - {
        module.__name__ for module in users_modules(settings)
    }


def _users_classes(settings: ScenarioSettings) -> list[type]:
    ours = ("twosettle", "pydantic", *sys.stdlib_module_names)
    bases = dict.fromkeys(base for member in classes_in(settings) for base in member.__mro__)
    return [base for base in bases if base.__module__.partition(".")[0] not in ours]


def _file_of(member: type) -> Path | None:
    name = getattr(sys.modules.get(member.__module__), "__file__", None)
    unfiled = name is None or member.__module__ == "__main__" or "<locals>" in member.__qualname__
    return None if unfiled else Path(str(name))


def _users_code(settings: ScenarioSettings) -> str:
    """Their files and the files beside them, from which they may take constants."""
    theirs = {member: _file_of(member) for member in _users_classes(settings)}
    files = (*theirs.values(), *(own_file(module.__name__) for module in users_modules(settings)))
    beside = sorted(map(code_in, {file.parent for file in files if file}))
    return digest(*beside, *(_as_it_stands(member) for member, file in theirs.items() if not file))


def _as_it_stands(member: type) -> bytes:
    """A class of a script, a notebook or a function may hold values that no file shows."""
    try:
        return bytes(cloudpickle.dumps(member))
    except Exception:  # it can then run in this process only, and nothing stored can be trusted
        return uuid.uuid4().bytes
