"""Comparisons, bills, reports, and the papers' problems and experiments."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twosettle.analysis.comparison.result import Comparison

__all__ = ["Comparison"]

_HOMES = {"Comparison": "comparison.result"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `twosettle --help` does not wait for pandas.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
