"""Retiring a public name: it goes on working, and says what to use instead."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

__all__: list[str] = []

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def warn_deprecated(old: str, instead: str) -> None:
    """Warn the caller of the function that calls this. Python hides `DeprecationWarning` from most users."""
    warnings.warn(f"{old} is deprecated, and still works; use {instead}", FutureWarning, stacklevel=3)


def deprecated(instead: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Mark a function, a method or a property's getter. For a module's name, see `on_first_use`."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def warning(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            warn_deprecated(function.__qualname__, instead)
            return function(*arguments, **keywords)

        warning.__doc__ = f"Deprecated: use {instead}. {function.__doc__ or ''}".strip()
        return warning

    return decorate
