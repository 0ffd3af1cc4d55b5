"""Scenario files, market data, running, and run folders."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twosettle.scenarios.results import Results
    from twosettle.scenarios.scenario import Scenario, load

__all__ = ["Results", "Scenario", "load"]

_HOMES = {"Results": "results", "Scenario": "scenario", "load": "scenario"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `twosettle --help` does not wait for pandas.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
