"""The report of a run or of a comparison: one HTML page, and its figures and tables by name."""

from twosettle.analysis.report.report import Report, write_report

__all__ = ["Report", "write_report"]
