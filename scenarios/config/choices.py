"""What a scenario can name, read off the schema."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from twosettle.market.agent_settings import AgentSettings
from twosettle.market.clearing.base import MarketSettings
from twosettle.market.errors import InputError
from twosettle.market.settings.base import Settings
from twosettle.market.settings.families import Named
from twosettle.market.settings.plugins import file_in, import_class, import_code, registered
from twosettle.scenarios.config.schema import ScenarioSettings  # noqa: F401  (makes the built-in members known)

__all__: list[str] = []

Members = Mapping[str, type[Named]]


def choices(own: Iterable[tuple[str, type[Named]]] = ()) -> Iterator[tuple[str, Members]]:
    """Each key that takes a name, with its built-in members and then those of `own` that fit it."""
    own = list(own)

    def members(family: type[Named]) -> Members:
        found = dict(sorted(family.built_in().items()))
        fitting = [(name, member) for name, member in own if issubclass(member, family)]
        for name, member in fitting:
            taken = name in found or any(name == other and member is not rival for other, rival in fitting)
            found[member.label() if taken else name] = member
        return found

    yield "market.kind", members(MarketSettings)
    kinds = members(AgentSettings)
    yield "agents.NAME.kind", kinds
    shared = dict(families_in(AgentSettings))
    for kind, settings in kinds.items():
        for key, family in families_in(settings):
            if key not in shared:
                yield f"{key} ({kind})", members(family)
    for key, family in shared.items():
        yield f"{key} (any agent)", members(family)


def installed() -> tuple[list[tuple[str, type[Named]]], list[str]]:
    """The classes that installed packages register, by name, and what is wrong with the rest."""
    found, faults = [], []
    for entry in registered():
        try:
            member = import_class(entry.value)
        except InputError as error:
            faults.append(f"the plug-in '{entry.name}' is broken: {error}")
            continue
        if _is_member(member):
            found.append((entry.name, member))
        else:
            faults.append(
                f"the plug-in '{entry.name}' names {entry.value}, which is no policy or kind of agent"
            )
    return found, faults


def defined_in(where: str) -> list[tuple[str, type[Named]]]:
    """The classes of a user's module or file that a scenario can name, as it would name them."""
    module = import_code(str(file_in(Path(), where) or where), where)
    found = [
        (f"{where}:{name}", member)
        for name, member in vars(module).items()
        if _is_member(member) and f"{member.__module__}.".startswith(f"{module.__name__}.")
    ]
    if not found:
        raise InputError(f"{where} defines no policy or kind of agent, or none with all its methods written")
    return found


def headline(settings: type[Settings]) -> str:
    """The first paragraph of a class's docstring."""
    return " ".join((settings.__doc__ or "").strip().split("\n\n")[0].split())


def families_in(settings: type[Settings]) -> Iterator[tuple[str, type[Named]]]:
    """The keys of a table that take a name, each with the family that it picks from."""
    for key, field in settings.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Named):
            yield key, field.annotation


def _is_member(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Named) and not value.__abstractmethods__
