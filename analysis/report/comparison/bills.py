"""Whose bill moves, by how much, and why."""

import numpy as np
import pandas as pd

from twosettle.analysis.bills.changes import PARTS
from twosettle.analysis.comparison.wording import is_unsettled
from twosettle.analysis.page.blocks import Block, Finding, Table, Text
from twosettle.analysis.report.comparison.bill_charts import group_charts
from twosettle.analysis.report.comparison.intervals import interval_charts
from twosettle.analysis.report.comparison.sentences import MAX_SPOKEN_OF, sentence
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.homes import kind_of_home
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import fixed, listed, percent

__all__: list[str] = []

MAX_GROUPS = 3


def part(view: ComparisonView) -> Part:
    """The groups whose bills move most come first, and the findings are on the first of them."""
    if not view.groups or not view.others:
        return Part("Bills")
    groups = sorted(view.groups, key=lambda group: -_movement(view, group))[:MAX_GROUPS]
    figures = ("mean_bill", "bill_at_margin", "mean_discomfort")
    metrics = [f"{group}.{figure}" for group in groups for figure in figures]
    blocks: list[Block] = [*interval_charts(view, metrics)]
    first = groups[0]
    unsettled = _is_unsettled(view, first)
    findings = [Finding("Bills", _mean_bill(view, first, unsettled))]
    kinds = view.tables["bill_changes"]
    if not kinds.empty and kinds["change"].notna().any():
        changes = kinds[kinds["change"].notna()]
        whole = changes[changes["trait"] == "all"]
        blocks += [Text(_basis(view)), _table(view, whole)]
        for group in groups:
            blocks += group_charts(
                view, group, changes[(changes["group"] == group) & changes["variant"].isin(view.drawn)]
            )
        blocks.append(_kinds_table(view, kinds))
        of_first = whole[whole["group"] == first]
        basis = f"{'As paid, on' if unsettled else 'On'} {_seeds(view)}"
        findings += [
            Finding("Who wins", _winners(view, of_first, basis)),
            Finding("Why", _why(view, of_first, basis)),
        ]
    return Part("Bills", blocks, findings)


def _is_unsettled(view: ComparisonView, group: str) -> bool:
    at_margin = {row["variant"]: row["difference"] for row in view.rows(f"{group}.bill_at_margin")}
    return any(
        is_unsettled(row["difference"], at_margin.get(row["variant"], np.nan))
        for row in view.rows(f"{group}.mean_bill")
    )


def _mean_bill(view: ComparisonView, group: str, unsettled: bool) -> str:
    """Where the run ends with profit off the margin, the bills as paid can even point the other way."""
    if not unsettled:
        return sentence(view, f"{group}.mean_bill", f"The mean bill in the group {group}")
    subject = f"At the retailer's target margin, the mean bill in the group {group}"
    return (
        f"{sentence(view, f'{group}.bill_at_margin', subject)} "
        f"{sentence(view, f'{group}.mean_bill', 'As paid, it')} "
        "The gap is the retailer's profit above or below that margin when the run ends."
    )


def _movement(view: ComparisonView, group: str) -> float:
    """How far a group's bills move: on average, or for single homes where that is more."""
    moves = [row["difference"] for row in view.rows(f"{group}.mean_bill")]
    kinds = view.tables["bill_changes"]
    if not kinds.empty:
        moves += (
            kinds.loc[(kinds["group"] == group) & (kinds["trait"] == "all"), ["p10", "p90"]]
            .to_numpy()
            .ravel()
            .tolist()
        )
    return float(np.abs(np.nan_to_num(moves)).max(initial=0))


def _seeds(view: ComparisonView) -> str:
    """The seeds that single homes' figures rest on."""
    used = view.summary["bill_seeds"]
    if used == len(view.summary["seeds"]):
        return "these runs"
    return "the first seed" if used == 1 else f"the first {used:,} seeds"


def _basis(view: ComparisonView) -> str:
    basis = "What follows holds each home's bill as paid against its baseline bill, and has no intervals."
    if view.summary["bill_seeds"] < len(view.summary["seeds"]):
        basis += f" It rests on {_seeds(view)}, so its means may differ from those above."
    return basis


def _winners(view: ComparisonView, rows: pd.DataFrame, basis: str) -> str:
    if rows.empty:
        return ""
    if not rows[["share_wins", "share_loses"]].any(axis=None):
        return f"{basis}, no bill in that group moves by more than 0.005 {view.currency}."
    if len(rows) > MAX_SPOKEN_OF:
        ends = dict.fromkeys(percent(share) for share in (rows["share_wins"].min(), rows["share_wins"].max()))
        return f"{basis}, {' to '.join(ends)} of that group's homes pay less, by variant."
    shares = zip(
        rows["variant"], map(percent, rows["share_wins"]), map(percent, rows["share_loses"]), strict=True
    )
    clauses = [f"{wins} with {view.label(variant)} ({loses} pay more)" for variant, wins, loses in shares]
    return f"{basis}, the share of that group's homes that pay less is {listed(clauses)}."


def _why(view: ComparisonView, rows: pd.DataFrame, basis: str) -> str:
    """The parts of the largest mean change that is split."""
    split = rows[rows["tariff"].notna() & (rows["change"].abs() >= 0.005)]
    if split.empty:
        return ""
    row = split.iloc[int(split["change"].abs().argmax())]
    change, tariff, response, feedback = (_cents(row[key]) for key in ("change", *PARTS))
    return (
        f"{basis}, the mean change of {change} {view.currency} with {view.label(row['variant'])} "
        f"is {tariff} from the tariff itself, {response} from the homes' response and {feedback} from "
        "wholesale prices."
    )


def _cents(change: float) -> str:
    return f"{'+' if round(change, 2) > 0 else ''}{fixed(change)}"


def _table(view: ComparisonView, rows: pd.DataFrame) -> Table:
    columns: dict[str, Column] = {
        "variant": ("Variant", view.label),
        "group": ("Group", str),
        "change": ("Mean", _cents),
        **{part: (f"From {part}", _cents) for part in PARTS},
        "p10": ("10th percentile", _cents),
        "p90": ("90th percentile", _cents),
        "worst_month_change": ("Worst month", _cents),
        "share_wins": ("Pay less", percent),
        "share_loses": ("Pay more", percent),
        "share_better_off": ("Better off", percent),
    }
    caption = (
        "Worst month is the mean over homes of each one's least favourable monthly change. "
        "Better off counts the change in discomfort as well as in the bill."
    )
    rows = rows.sort_values("group", kind="stable").drop(columns=["trait", "kind"])
    return tabulate("bills", f"Change in a home's bill, {view.currency}", rows, columns, caption)


def _kinds_table(view: ComparisonView, kinds: pd.DataFrame) -> Table:
    columns: dict[str, Column] = {
        "label": ("Homes", str),
        "group": ("Group", str),
        "variant": ("Variant", view.label),
        "bill": ("Bill", fixed),
        "change": ("Mean change", _cents),
        "share_wins": ("Pay less", percent),
        "share_loses": ("Pay more", percent),
        "cross_subsidy": ("Paid for others", _cents),
        "share_overpaying": ("Pay above their cost", percent),
    }
    caption = (
        "A home's cost is its kWh at day-ahead prices plus its supplier's other costs. Paid for others is "
        "its energy charge less that cost, less its group's mean margin on its kWh."
    )
    rows = kinds.assign(label=kind_of_home(kinds))
    return tabulate("kinds_of_home", f"By kind of home, {view.currency}", rows, columns, caption, folded=True)
