"""Refuses numbers whose products would overflow or vanish, in the keys that have no range of their own."""

from collections.abc import Iterator
from typing import Any

from twosettle.market.settings.base import Settings, key_error

__all__: list[str] = []

MIN_SIZE, MAX_SIZE = 1e-100, 1e30  # people write 1e30 for a limit that is not to bind
MAX_WHOLE = 10**15


def require_workable_numbers(table: Any, path: str) -> None:
    """Raise a validation error under the first such key. The keys of a user's own class are the user's."""
    for key, number in _numbers(table, path):
        maximum = MAX_WHOLE if isinstance(number, int) else MAX_SIZE
        if abs(number) > maximum:
            raise key_error(key, f"{number} is too large to compute with; keep it within ±{maximum:g}")
        if 0 < abs(number) < MIN_SIZE:
            raise key_error(key, f"{number} is too near 0 to compute with; the smallest size is {MIN_SIZE:g}")


def _numbers(value: Any, path: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, Settings):
        value = {key: getattr(value, key) for key in _built_in_keys(type(value))}
    if isinstance(value, dict | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(inner, f"{path}.{key}")
    elif isinstance(value, int | float):
        yield path, value


def _built_in_keys(kind: type) -> list[str]:
    ours = (base for base in kind.__mro__ if base.__module__.startswith("twosettle."))
    return list(dict.fromkeys(key for base in ours for key in getattr(base, "model_fields", ())))
