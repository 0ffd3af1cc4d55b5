"""Comparisons, bills, reports, and the papers' problems and experiments."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use

if TYPE_CHECKING:
    from twosettle.analysis.comparison.result import Comparison
    from twosettle.analysis.comparison.running import compare
    from twosettle.analysis.meter_bills import bill_meters
    from twosettle.analysis.report import Report, write_report

__all__ = ["Comparison", "Report", "bill_meters", "compare", "write_report"]

__getattr__ = on_first_use(
    __name__,
    {
        "Comparison": "comparison.result",
        "compare": "comparison.running",
        "bill_meters": "meter_bills",
        "Report": "report",
        "write_report": "report",
    },
)
