"""A run's bills against incomes, and against the costs that its homes cause."""

import pandas as pd

from twosettle.analysis.bills.causation import RULES
from twosettle.analysis.bills.incomes import ALL, by_income_and_equipment, income_figures
from twosettle.analysis.page.blocks import Block, Chart, Finding
from twosettle.analysis.report import charts
from twosettle.analysis.report import who_pays as shared
from twosettle.analysis.report.homes import bars_by_label
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import percent

__all__: list[str] = []


def rows_of(run: RunView) -> pd.DataFrame:
    """The rows of `who_pays` that are shown. A run that was stored without incomes has none."""
    if "income" not in run.tables["bills"] or run.sample.bills.empty:
        return pd.DataFrame()
    return shared.shown_rows(by_income_and_equipment(run.sampled_homes, income_figures))


def part(run: RunView) -> Part:
    """Every amount but the income is for one home over the whole run."""
    rows = rows_of(run)
    if rows.empty:
        return Part(shared.TITLE)
    drawn, note = rows[(rows["kind"] == ALL) | (rows["income_band"] == ALL)], run.sample_note
    burden = [("share of income", drawn["label"], 100 * drawn["share_of_income"], charts.colour(0))]
    subsidies = [
        (f"by {by}", drawn["label"], drawn[rule], charts.colour(place))
        for place, (rule, by) in enumerate(RULES.items())
        if drawn[rule].notna().any()
    ]
    homes: dict[str, Column] = {"label": ("Homes", str)}
    median: dict[str, Column] = {"median_share_of_income": ("Median share", percent)}
    blocks: list[Block] = [
        Chart(
            shared.ON_INCOME + note,
            bars_by_label(burden, "Bill, % of income"),
            title="Bills as a share of income",
            name="share_of_income",
        ),
        Chart(
            f"Homes to the right of zero pay for those to the left, under each rule.{note}",
            bars_by_label(subsidies, f"{run.currency} a home"),
            title="Cross-subsidy in the whole bill",
            name="cross_subsidy_by_rule",
        ),
        tabulate(
            "incomes",
            f"Bills and incomes, {run.currency}",
            rows,
            homes | shared.income_columns(run.summary) | median,
            note,
        ),
        tabulate(
            "costs_caused",
            f"Bills and the costs that homes cause, {run.currency}",
            rows,
            homes | shared.COST_COLUMNS,
            shared.ON_COST + note,
        ),
    ]
    return Part(shared.TITLE, blocks, [Finding(shared.TITLE, _finding(run, rows))])


def _finding(run: RunView, rows: pd.DataFrame) -> str:
    bands = rows[(rows["kind"] == ALL) & (rows["income_band"] != ALL)]
    shares = [percent(share) for share in bands["share_of_income"]]
    text = f"In those days, bills took {percent(rows['share_of_income'].iloc[0])} of income"
    if len(bands) > 1:
        first, last = bands["label"].iloc[[0, -1]]
        text += f": {shares[0]} in the {first} of homes by income, and {shares[-1]} in the {last}"
    for _, row in rows[rows["label"] == shared.WITHOUT].iterrows():
        text += (
            f". What a home without panels paid for others depends on how the fixed costs are shared: in "
            f"{run.currency}, {shared.under_each_rule(row)}"
        )
    return text + "."
