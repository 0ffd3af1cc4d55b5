"""Whose bill is what, and whose bill moves."""

from twosettle.analysis.bills.one_run import by_kind, by_month, distribution, home_table, who_pays

__all__ = ["by_kind", "by_month", "distribution", "home_table", "who_pays"]
