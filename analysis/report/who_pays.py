"""Bills against incomes and against the costs that homes cause, as both kinds of page show them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from twosettle.analysis.bills.causation import RULES
from twosettle.analysis.bills.incomes import ALL, years_of
from twosettle.analysis.report.tables import Column
from twosettle.analysis.report.wording import counted, fixed, listed, percent, whole

__all__: list[str] = []

TITLE = "Who pays"
WITHOUT, WITH = "without panels", "with panels"
COST_COLUMNS: dict[str, Column] = {
    "settled_bill": ("Bill", fixed),
    "settled_tax": ("Tax", fixed),
    "cost_caused": ("Cost caused", fixed),
    "supplier_margin": ("Supplier's margin", fixed),
    **{rule: (f"Paid for others, by {by}", fixed) for rule, by in RULES.items()},
}
ON_INCOME = (
    "Means over the homes of all groups, in fifths by income. The share is their bills over their income in "
    "the run's own days, so in part of a year it depends on the season."
)
ON_COST = (
    "The cost caused is wholesale energy, supply costs, capacity, transmission and distribution. Paid for "
    "others is the bill less tax, that cost, the supplier's margin on its net kWh, and a share of the "
    "utility's fixed remainder: by net kWh, by load at the yearly peak, or the same for each customer. No "
    "rule is the true one. Under each, it adds up to 0 over a utility's homes. A group with no utility "
    "stands alone, and has no peak."
)


def income_columns(summary: Mapping[str, Any]) -> dict[str, Column]:
    """The income is for a year, and the bill for the run."""
    return {
        "homes": ("Real homes", whole),
        "income": ("Income a year", whole),
        "settled_bill": (f"Bill over {span_of(summary)}", fixed),
        "share_of_income": ("Share of income", percent),
    }


def shown_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The bands and the kinds of equipment, and the bands without panels, each with its `label`."""
    rows = table[(table["income_band"] == ALL) | table["kind"].isin([ALL, WITHOUT])]
    return rows.assign(label=list(map(_label, rows["kind"], rows["income_band"])))


def _label(kind: str, band: str) -> str:
    if band == ALL:
        return "all homes" if kind == ALL else kind
    return f"{band} fifth" if kind == ALL else f"no panels, {band} fifth"


def span_of(summary: Mapping[str, Any]) -> str:
    """A run's length: whole years as such, and any other span in days."""
    years, days = years_of(summary), len(pd.date_range(summary["start"], summary["end"]))
    return counted(years, "year") if abs(years - round(years)) < 1 / 730 else counted(days, "day")


def under_each_rule(row: pd.Series) -> str:
    """A row's cross-subsidies, with the rule of each."""
    return listed([f"{fixed(row[rule])} by {by}" for rule, by in RULES.items() if pd.notna(row[rule])])
