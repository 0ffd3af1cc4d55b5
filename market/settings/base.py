"""Checked, frozen settings, and the one-line message for those that fail."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from twosettle.market.errors import InputError, nearest

__all__: list[str] = []


@dataclass(frozen=True)
class Money:
    """Marks a key whose unit holds the currency, as in `Annotated[float, Money()]`.

    Its default is in dollars, and a run multiplies that by `zone.money_scale`. A given value stays.
    """

    power: int = 1
    """-1 where the unit is per currency."""


@dataclass(frozen=True)
class Since:
    """Marks a key that a format added, with the value that gives a run stored before it its results again."""

    format_version: int
    before: Any


class Settings(BaseModel):
    """A table of a scenario or problem file. Each field's type, default, unit and meaning stand on it."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        for key, value in given.items():
            if key not in cls.model_fields:
                raise key_error(key, "unknown key; " + nearest(str(key), cls._valid_keys()))
            # Pydantic would read `true` as 1.
            if isinstance(value, bool) and cls.model_fields[key].annotation in _NUMBERS:
                raise key_error(key, f"should be a number, not {str(value).lower()}")
        defaults = {key: cls.model_fields[key].default for key in given}
        return {
            key: defaults[key]._under(value) if isinstance(defaults[key], Settings) else value
            for key, value in given.items()
        }

    def _under(self, given: Any) -> Any:
        """What a user's value means for a key that has this as its default."""
        return given

    @classmethod
    def _valid_keys(cls) -> list[str]:
        return list(cls.model_fields)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed. A field left at its default stays not given."""
        return checked(type(self), given_keys(self) | changes)


_NUMBERS = (int, float, int | None, float | None)
Checked = TypeVar("Checked", bound=Settings)


def given_keys(settings: Settings) -> dict[str, Any]:
    """The keys that were given, with their values. A table of these builds the same settings again."""
    return {key: value for key, value in settings if key in settings.model_fields_set}


def checked(schema: type[Checked], given: Any, source: str = "") -> Checked:
    """Validate a table, or raise an `InputError` that names the source, the key and the cause."""
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        raise InputError((f"{source}: " if source else "") + explain(error)) from None


def explain(error: ValidationError, maximum: int = 3) -> str:
    """One line for a failed validation: each dotted key with its cause."""
    causes = []
    for fault in error.errors()[:maximum]:
        path = [*fault["loc"], *([fault["ctx"]["key"]] if fault["type"] == "key" else [])]
        cause = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if fault["type"] == "missing":
            cause = "is required"
        elif fault["type"] not in ("key", "value_error") and isinstance(fault["input"], int | float | str):
            cause += f", not {fault['input']!r}"
        causes.append(f"{'.'.join(map(str, path))}: {cause}" if path else cause)
    more = error.error_count() - maximum
    return "; ".join(causes) + (f"; and {more} more" if more > 0 else "")


def key_error(key: object, cause: str) -> PydanticCustomError:
    """A validation error that `explain` reports under one key of the table."""
    return PydanticCustomError("key", "{cause}", {"key": key, "cause": cause})
