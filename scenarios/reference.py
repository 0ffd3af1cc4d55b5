"""What a scenario can name, read off the schema."""

from collections.abc import Iterator

from twosettle.market.agent_settings import AgentSettings
from twosettle.market.clearing import MarketSettings
from twosettle.market.settings import Named, Settings
from twosettle.scenarios.schema import ScenarioSettings  # noqa: F401  (makes the built-in members known)

__all__: list[str] = []


def families() -> Iterator[tuple[str, type[Named]]]:
    """Each key that takes a name, with the family that it picks from."""
    yield "market.kind", MarketSettings
    yield "agents.NAME.kind", AgentSettings
    shared = dict(_families_in(AgentSettings))
    for kind, settings in sorted(AgentSettings.members().items()):
        for key, family in _families_in(settings):
            if key not in shared:
                yield f"{key} ({kind})", family
    for key, family in shared.items():
        yield f"{key} (any agent)", family


def choices() -> Iterator[tuple[str, dict[str, str]]]:
    """Each such key, with a line on each name."""
    for key, family in families():
        yield key, {name: headline(member) for name, member in family.members().items()}


def headline(settings: type[Settings]) -> str:
    """The first paragraph of a class's docstring."""
    return " ".join((settings.__doc__ or "").strip().split("\n\n")[0].split())


def _families_in(settings: type[Settings]) -> Iterator[tuple[str, type[Named]]]:
    for key, field in settings.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Named):
            yield key, field.annotation
