"""Defaults in units of money are written in dollars. This brings them to a run's scale."""

from collections.abc import Iterator
from operator import is_
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from twosettle.market.errors import InputError
from twosettle.market.settings.base import Money, Settings, explain, given_keys

__all__: list[str] = []

Table = TypeVar("Table", bound=Settings)


def with_scaled_defaults(settings: Table, scale: float) -> Table:
    """The settings with each `Money` key that nobody gave, however deep, scaled and counted as given."""
    scaled: Table = _scaled(settings, scale, "", given=True)
    return scaled


def given_amounts(value: Any, path: str = "") -> Iterator[str]:
    """The dotted `Money` keys that were given, and not as 0."""
    if isinstance(value, Settings):
        for key, field in type(value).model_fields.items():
            if key in value.model_fields_set and (inner := getattr(value, key)):
                yield from [path + key] if _power(field) else given_amounts(inner, f"{path}{key}.")
    elif isinstance(value, dict | tuple):
        for key, inner in _items(value):
            yield from given_amounts(inner, f"{path}{key}.")


def _scaled(value: Any, scale: float, path: str, given: bool) -> Any:
    """The value itself, unless it holds a default in money. A default table holds only defaults."""
    if isinstance(value, dict | tuple):
        new = {key: _scaled(inner, scale, f"{path}{key}.", given) for key, inner in _items(value)}
        if all(map(is_, new.values(), (inner for _, inner in _items(value)))):
            return value
        return new if isinstance(value, dict) else tuple(new.values())
    if not isinstance(value, Settings):
        return value
    changes = {}
    for key, field in type(value).model_fields.items():
        old, is_given = getattr(value, key), given and key in value.model_fields_set
        if not (power := _power(field)):
            if (inner := _scaled(old, scale, f"{path}{key}.", is_given)) is not old:
                changes[key] = inner
        elif not is_given and old is not None:
            changes[key] = old if scale == 1 else _times(old, scale**power)
    if not changes:
        return value
    try:
        type(value).model_validate(given_keys(value) | changes)
    except ValidationError as error:
        raise InputError(f"{path[:-1]}: {explain(error)} (zone.money_scale is {scale:g})") from None
    return value.model_copy(update=changes)


def _items(value: dict[str, Any] | tuple[Any, ...]) -> list[tuple[Any, Any]]:
    return list(value.items() if isinstance(value, dict) else enumerate(value))


def _power(field: FieldInfo) -> int:
    return next((mark.power for mark in field.metadata if isinstance(mark, Money)), 0)


def _times(amount: Any, factor: float) -> Any:
    if isinstance(amount, dict):
        return {key: _times(inner, factor) for key, inner in amount.items()}
    if isinstance(amount, tuple | list):
        return type(amount)(_times(inner, factor) for inner in amount)
    return float(f"{amount * factor:.12g}") if isinstance(amount, int | float) else amount
