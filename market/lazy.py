"""A package's public names, imported on first use so that `--help` and a bad key answer at once."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

__all__: list[str] = []


def on_first_use(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """The `__getattr__` of a package, given the module inside it that holds each name."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    return find
