"""A stored `scenario.toml` is the record of a run, so later keys take the values that give that run."""

from operator import is_
from typing import Any

from twosettle.market.settings.base import Settings, Since
from twosettle.scenarios.config.schema import FORMAT_VERSION, ScenarioSettings

__all__: list[str] = []


def upgraded(settings: ScenarioSettings) -> ScenarioSettings:
    """The scenario with today's keys. One written by hand, and so not resolved, gets the defaults.

    A record keeps its `format_version` until it is resolved, so that its rerun can say where it came from.
    """
    is_record = settings.zone.mean_load_mw is not None and settings.time.start and settings.time.end
    if is_record and settings.format_version < FORMAT_VERSION:
        older: ScenarioSettings = _as_in(settings.format_version, settings)
        return older
    return settings.model_copy(update={"format_version": FORMAT_VERSION})


def rerun_notes(settings: ScenarioSettings) -> list[str]:
    """What the rerun of an older record has to say."""
    note = (
        f"This scenario was stored in format {settings.format_version}. Some results have been corrected "
        "since, so a rerun can differ from the stored run; see docs/upgrading.md."
    )
    return [note] if settings.format_version < FORMAT_VERSION else []


def _as_in(version: int, value: Any) -> Any:
    """The value itself, unless something inside it changes."""
    if isinstance(value, dict | tuple):
        items = list(value.values() if isinstance(value, dict) else value)
        new = [_as_in(version, item) for item in items]
        if all(map(is_, items, new)):
            return value
        return dict(zip(value, new, strict=True)) if isinstance(value, dict) else tuple(new)
    if not isinstance(value, Settings):
        return value
    inner = {key: _as_in(version, old) for key, old in value}
    changes = {key: new for key, new in inner.items() if new is not getattr(value, key)}
    for key, field in type(value).model_fields.items():
        for mark in field.metadata:
            if (
                isinstance(mark, Since)
                and version < mark.format_version
                and key not in value.model_fields_set
            ):
                changes[key] = mark.before
    return value.model_copy(update=changes) if changes else value
