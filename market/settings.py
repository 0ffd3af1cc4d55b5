"""Checked, frozen settings, and families of them that a scenario picks by name."""

import importlib
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, GetPydanticSchema, ValidationError, model_validator
from pydantic_core import PydanticCustomError, core_schema

from twosettle.market.errors import InputError, nearest

__all__ = ["Policy", "Settings", "one_of"]

PLUGIN_GROUP = "twosettle.plugins"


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
                raise _at(key, "unknown key; " + nearest(str(key), cls._valid_keys()))
            # Pydantic would read `true` as 1.
            if isinstance(value, bool) and cls.model_fields[key].annotation in _NUMBERS:
                raise _at(key, f"should be a number, not {str(value).lower()}")
        return given

    @classmethod
    def _valid_keys(cls) -> list[str]:
        return list(cls.model_fields)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return checked(type(self), {**dict(self), **changes})


_NUMBERS = (int, float, int | None, float | None)


class Named(Settings):
    """A member of a family, such as the tariffs. The family is the base class that `one_of` is given."""

    name: ClassVar[str] = ""
    """What a scenario calls a built-in member. Anyone else's class goes by `module:Class`."""

    selector: ClassVar[str] = "name"
    """The key that picks the member in a table."""

    @classmethod
    def _valid_keys(cls) -> list[str]:
        return [cls.selector, *cls.model_fields]

    @classmethod
    def built_in(cls) -> dict[str, type[Self]]:
        """This family's members that come with twosettle and have been imported, by name."""
        found: dict[str, type[Self]] = {}
        for member in cls.__subclasses__():
            if member._is_built_in():
                found[member.name] = member
            found |= member.built_in()
        return found

    @classmethod
    def members(cls) -> dict[str, type[Self]]:
        """The built-in members, then those that installed packages register. Imports those packages."""
        found = cls.built_in()
        for entry in entry_points(group=PLUGIN_GROUP):
            member = _import(entry.value)
            if isinstance(member, type) and issubclass(member, cls):
                found.setdefault(entry.name, member)
        return found

    @classmethod
    def find(cls, name: str) -> type[Self]:
        """The member that a scenario means by a name or by `module:Class`."""
        if ":" in name:
            member = _import(name)
            if not (isinstance(member, type) and issubclass(member, cls)):
                raise InputError(f"'{name}' is not a subclass of {cls.__name__}")
            return member
        known = cls.built_in()
        if name not in known:
            known = cls.members()
        if name not in known:
            raise InputError(f"unknown {cls.selector} '{name}'; {nearest(name, known)}")
        return known[name]

    @classmethod
    def label(cls) -> str:
        """The text that `find` turns back into this class."""
        return cls.name if cls._is_built_in() else f"{cls.__module__}:{cls.__qualname__}"

    @classmethod
    def _is_built_in(cls) -> bool:
        return bool(vars(cls).get("name")) and cls.__module__.startswith("twosettle.")


class Policy(Named):
    """Turns what an agent sees into a decision. Its fields are its parameters; it holds no state."""


def one_of(family: type[Named]) -> GetPydanticSchema:
    """Marks a field that takes a member's name, a table with its name and parameters, or an instance.

    Use it as `tariff: Annotated[Tariff, one_of(Tariff)]`.
    """

    def write(member: Named, info: core_schema.SerializationInfo) -> dict[str, Any]:
        fields = member.model_dump(mode=info.mode, exclude_none=info.exclude_none)
        return {family.selector: member.label(), **fields}

    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(
            lambda given: pick(family, given),
            serialization=core_schema.plain_serializer_function_ser_schema(write, info_arg=True),
        )
    )


Member = TypeVar("Member", bound=Named)
Checked = TypeVar("Checked", bound=Settings)


def pick(family: type[Member], given: Any) -> Member:
    """The member of a family that a name, a table, a class or an instance stands for."""
    if isinstance(given, family):
        return given
    if isinstance(given, str | type):
        given = {family.selector: given}
    if not isinstance(given, Mapping):
        raise InputError(f"should be a name or a table; choose from {', '.join(sorted(family.built_in()))}")
    parameters = dict(given)
    name = parameters.pop(family.selector, None)
    if isinstance(name, type) and issubclass(name, family):
        return name.model_validate(parameters)
    if not isinstance(name, str):
        raise _at(family.selector, f"should be one of {', '.join(sorted(family.built_in()))}")
    return family.find(name).model_validate(parameters)


def checked(schema: type[Checked], given: Any, source: str = "") -> Checked:
    """Validate a table, or raise an `InputError` that names the source, the key and the cause."""
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        raise InputError((f"{source}: " if source else "") + explain(error)) from None


def explain(error: ValidationError, most: int = 3) -> str:
    """One line for a failed validation: each dotted key with its cause."""
    causes = []
    for fault in error.errors()[:most]:
        path = [*fault["loc"], *([fault["ctx"]["key"]] if fault["type"] == "key" else [])]
        cause = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if fault["type"] == "missing":
            cause = "is required"
        elif fault["type"] not in ("key", "value_error") and isinstance(fault["input"], int | float | str):
            cause += f", not {fault['input']!r}"
        causes.append(f"{'.'.join(map(str, path))}: {cause}" if path else cause)
    more = error.error_count() - most
    return "; ".join(causes) + (f"; and {more} more" if more > 0 else "")


def _at(key: object, cause: str) -> PydanticCustomError:
    return PydanticCustomError("key", "{cause}", {"key": key, "cause": cause})


def _import(reference: str) -> Any:
    module, _, attribute = reference.partition(":")
    try:
        found = importlib.import_module(module.strip())
        for part in attribute.strip().split("."):
            found = getattr(found, part)
    except Exception as error:  # the user's module can raise anything as it loads
        raise InputError(f"cannot load '{reference}': {type(error).__name__}: {error}") from error
    return found
