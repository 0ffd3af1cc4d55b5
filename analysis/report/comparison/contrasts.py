"""Each key's own effect, with the other keys held."""

from twosettle.analysis.page.blocks import Block, Text
from twosettle.analysis.report.comparison.overview import headline_table, interval_columns
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import signed

__all__: list[str] = []

TITLE = "Each key's effect"


def part(view: ComparisonView) -> Part:
    """A table of the headline metrics for each key, if several vary."""
    if view.contrasts.empty:
        return Part(TITLE)
    blocks: list[Block] = [
        Text(
            "Each column changes one key and holds the others. The sections after this one hold every "
            "variant against the baseline, and so add up the effects of all the keys in which it differs."
        )
    ]
    for key, rows in view.contrasts.groupby("key", sort=False):
        columns = dict(zip(rows["variant"], rows["case"], strict=True))
        blocks.append(headline_table(view, rows, columns, f"The effect of {key}", f"{key}.effect"))
    rows, intervals = interval_columns(view.contrasts.drop(columns=["from", "to"]))
    shown: dict[str, Column] = {
        "label": ("Metric", str),
        "case": ("Change of key", str),
        "unit": ("Unit", str),
        "difference": ("Effect", signed),
    }
    rows = rows.sort_values("headline", ascending=False, kind="stable")
    title = "Every effect, with its intervals"
    return Part(TITLE, [*blocks, tabulate("contrasts", title, rows, shown | intervals, folded=True)])
