"""Families of settings, such as the tariffs, of which a scenario picks one member by name."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import tomli_w
from pydantic import GetPydanticSchema, PydanticUserError
from pydantic_core import core_schema

from twosettle.market.errors import InputError, nearest
from twosettle.market.settings.base import Settings, given_keys, key_error
from twosettle.market.settings.plugins import import_class, reference_to, registered

__all__: list[str] = []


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
        """The built-in members, then those of installed packages. Imports them, and skips broken ones."""
        found = cls.built_in()
        for entry in registered():
            with suppress(InputError):
                if cls._includes(member := import_class(entry.value)):
                    found.setdefault(entry.name, member)
        return found

    @classmethod
    def find(cls, name: str) -> type[Self]:
        """The member that a scenario means by a name, by `module:Class` or by `file.py:Class`."""
        if ":" in name:
            return cls._required(import_class(name), name)
        if name in (known := cls.built_in()):
            return known[name]
        if member := cls._registered_as(name):
            return member
        hint = "; name a class of your own as module:Class" if "." in name or name != name.lower() else ""
        raise InputError(f"unknown {cls.selector} '{name}'; {nearest(name, cls.members())}{hint}")

    @classmethod
    def label(cls) -> str:
        """What people call it: a built-in's name, or `module:Class`."""
        return cls.name if cls._is_built_in() else f"{cls.__module__}:{cls.__qualname__}"

    @classmethod
    def _registered_as(cls, name: str) -> type[Self] | None:
        """Only the packages that claim this name are imported, and their families may differ."""
        found, failures = {}, []
        for entry in registered():
            try:
                if entry.name == name and cls._includes(member := import_class(entry.value)):
                    found[member] = entry.value
            except InputError as error:
                failures.append(error)
        if len(found) > 1:
            raise InputError(f"several plug-ins are called '{name}'; write {' or '.join(found.values())}")
        if failures and not found:
            raise InputError(f"the plug-in '{name}' is broken: {failures[0]}") from failures[0]
        return next(iter(found), None)

    @classmethod
    def _includes(cls, member: object) -> bool:
        return isinstance(member, type) and issubclass(member, cls)

    @classmethod
    def _required(cls, member: Any, written: str) -> type[Self]:
        if not cls._includes(member):
            raise InputError(f"'{written}' should be a subclass of {cls.__name__}")
        return member  # type: ignore[no-any-return]

    @classmethod
    def _is_built_in(cls) -> bool:
        return bool(vars(cls).get("name")) and cls.__module__.startswith("twosettle.")


class Policy(Named):
    """Turns what an agent sees into a decision. Its fields are its parameters; it holds no state."""

    def _under(self, given: Any) -> Any:
        """Parameters that come with no name belong to the key's default policy."""
        if isinstance(given, Mapping) and self.selector not in given:
            return {self.selector: type(self), **given_keys(self), **given}
        return given

    if not TYPE_CHECKING:  # or a type checker would allow any attribute

        def __setattr__(self, name, value):
            if not name.startswith("_"):
                raise AttributeError(
                    f"a policy cannot set '{name}': declare a parameter as a field, and keep what changes "
                    "during a run in view.observation.memory"
                )
            super().__setattr__(name, value)


def one_of(family: type[Named]) -> GetPydanticSchema:
    """Marks a field that takes a member's name, a table with its name and parameters, or an instance.

    Use it as `tariff: Annotated[Tariff, one_of(Tariff)]`.
    """

    def write(member: Named, info: core_schema.SerializationInfo) -> dict[str, Any]:
        fields = member.model_dump(mode=info.mode, exclude_none=info.exclude_none)
        name = member.name if member._is_built_in() else reference_to(type(member))
        return {family.selector: name, **fields}

    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(
            lambda given: pick(family, given),
            serialization=core_schema.plain_serializer_function_ser_schema(write, info_arg=True),
        )
    )


Member = TypeVar("Member", bound=Named)


def pick(family: type[Member], given: Any) -> Member:
    """The member of a family that a name, a table, a class or an instance stands for."""
    if isinstance(given, family):
        return given if given._is_built_in() else _rerunnable(given)
    if isinstance(given, Named):
        raise InputError(f"'{given.label()}' should be a subclass of {family.__name__}")
    if isinstance(given, str | type):
        given = {family.selector: given}
    if not isinstance(given, Mapping):
        raise InputError(
            f"should be a name, a table or a subclass of {family.__name__}; {nearest('', family.built_in())}"
        )
    parameters = dict(given)
    name = parameters.pop(family.selector, None)
    if not isinstance(name, str | type):
        raise key_error(
            family.selector, f"should be one of {', '.join([*sorted(family.built_in()), 'module:Class'])}"
        )
    member = family.find(name) if isinstance(name, str) else family._required(name, name.__qualname__)
    return member.model_validate(parameters) if member._is_built_in() else _users_own(member, parameters)


def _users_own(member: type[Member], parameters: dict[str, Any]) -> Member:
    """An instance of a class that may have any of a newcomer's mistakes."""
    if inspect.isabstract(member):
        missing = " and ".join(f"`{method}`" for method in sorted(member.__abstractmethods__))
        raise InputError(f"'{member.label()}' has to define {missing}")
    try:
        return _rerunnable(member.model_validate(parameters))
    except (PydanticUserError, TypeError, AttributeError) as error:
        raise InputError(
            f"'{member.label()}' cannot be built ({str(error).splitlines()[0].split('. ')[0]}); declare each "
            "parameter as a field of numbers, text or tuples of those, and write no __init__"
        ) from error


def _rerunnable(member: Member) -> Member:
    """Refuses, before the run, parameters that the run's scenario.toml could not hold."""
    for key, field in type(member).model_fields.items():
        if key == member.selector:
            raise key_error(key, f"picks the class, so '{member.label()}' cannot have a field of that name")
        if getattr(member, key) is None and field.default is not None:
            raise key_error(key, "can be None only if that is its default, as TOML has no null")
    try:
        tomli_w.dumps(member.model_dump(mode="json", exclude_none=True))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the parameters of '{member.label()}' cannot be written as TOML ({error}); "
            "use numbers, text, and tuples or tables of those"
        ) from error
    return member
