"""The game between the agents whose policies vary."""

import pandas as pd

from twosettle.analysis.page.blocks import Block, Finding, Table, Text
from twosettle.analysis.report.comparison.overview import interval_columns
from twosettle.analysis.report.comparison.view import ComparisonView
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import counted, listed, signed, whole

__all__: list[str] = []

TITLE = "Best replies"
UNVOUCHED = (
    "This comparison was stored with payoffs as paid, and without telling an agent's choices from its tastes "
    "and sizes. So it cannot say which variants are best replies; run it again for that."
)


def part(view: ComparisonView) -> Part:
    """The payoff table with its pure equilibria, and each agent's gain from deviating alone."""
    payoffs, equilibria = view.tables["payoffs"], view.tables["equilibria"]
    if payoffs.empty:
        return Part(TITLE)
    if "contrasts" not in view.tables:  # as of format 2
        return Part(TITLE, [Text(UNVOUCHED)])
    lead = Text(
        "A variant is a pure Nash equilibrium if no agent gains by changing its own choice alone. That is "
        "clear only if the intervals bear it out, and it holds only among the choices tried."
    )
    blocks: list[Block] = [lead, _payoffs(view, payoffs, equilibria), _deviations(view, payoffs)]
    return Part(TITLE, blocks, [Finding("Equilibria", _finding(view, equilibria))])


def _finding(view: ComparisonView, equilibria: pd.DataFrame) -> str:
    nash, games = equilibria[equilibria["nash"]], equilibria["game"].nunique()
    sentences = [f"The other varied keys make {games:,} separate games."] if games > 1 else []
    if nash.empty:
        sentences.append("On the mean payoffs, no variant is a pure Nash equilibrium.")
    for clear, rows in sorted(nash.groupby("clear"), key=lambda item: not item[0]):
        which = "is a pure Nash equilibrium" if len(rows) == 1 else "are pure Nash equilibria"
        names = listed([view.label(variant) for variant in rows["variant"]])
        sentences.append(
            f"{'Clearly' if clear else 'On the mean payoffs, but not clearly'}, {names} {which}."
        )
    if doubtful := int((~equilibria["nash"] & ~equilibria["clear"]).sum()):
        sentences.append(
            f"The intervals do not rule out {counted(doubtful, 'other variant' if len(nash) else 'variant')}."
        )
    return " ".join(sentences)


def _payoffs(view: ComparisonView, payoffs: pd.DataFrame, equilibria: pd.DataFrame) -> Table:
    players = list(payoffs["agent"].unique())
    wide = payoffs.pivot(index="variant", columns="agent", values="payoff")[players].add_suffix(".payoff")
    standing = [
        f"{'yes' if nash else 'no'}{'' if clear else ', but not clearly'}"
        for nash, clear in zip(equilibria["nash"], equilibria["clear"], strict=True)
    ]
    columns: dict[str, Column] = {"variant": ("Variant", view.label), "equilibrium": ("Equilibrium", str)}
    columns |= {f"{agent}.payoff": (agent, whole) for agent in players}
    rows = equilibria.assign(equilibrium=standing).join(wide, on="variant")
    caption = (
        "A payoff is money received less money paid, less unpaid costs such as discomfort. Open balances are "
        "handed back first."
    )
    return tabulate("payoffs", f"Payoffs, {view.currency}", rows, columns, caption)


def _deviations(view: ComparisonView, payoffs: pd.DataFrame) -> Table:
    rows, intervals = interval_columns(payoffs)
    columns: dict[str, Column] = {
        "variant": ("From", view.label),
        "agent": ("Agent", str),
        "best_reply": ("Best other choice", str),
        "gain": ("Gain", signed),
    }
    title = f"Gain from deviating alone, {view.currency}"
    return tabulate("deviations", title, rows, columns | intervals, folded=len(rows) > 20)
