"""Comparisons, bills, reports, and the papers' problems and experiments."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twosettle.analysis.comparison.result import Comparison
    from twosettle.analysis.comparison.running import compare
    from twosettle.analysis.report import Report, write_report

__all__ = ["Comparison", "Report", "compare", "write_report"]

_HOMES = {
    "Comparison": "comparison.result",
    "compare": "comparison.running",
    "Report": "report",
    "write_report": "report",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `twosettle --help` does not wait for pandas.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
