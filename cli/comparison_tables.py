"""The tables that end a comparison."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from twosettle.cli.terminal import say, show, show_table

if TYPE_CHECKING:
    from twosettle.analysis.comparison.result import Comparison

__all__: list[str] = []

MAX_VARIANTS_SHOWN = 8
_NO_LEVEL = ("consumer_surplus", "welfare")


def show_comparison(comparison: Comparison) -> None:
    """Each variant's differences, the bills, and the game. Notes go to standard error."""
    from twosettle.scenarios.results.run import provenance

    summary, others = comparison.summary, comparison.variants[1:]
    for note in (*summary["notes"], *summary["stand_ins"].values()):
        say(f"Note: {note}")
    for warning in summary["warnings"]:
        say(f"Warning: {warning}")
    seeds = len(summary["seeds"])
    show(f"\n{summary['scenario']}: {summary['start']} to {summary['end']}, {seeds} seed{'s' * (seeds > 1)}")
    show(provenance(summary) + "\n")
    for variant in others[:MAX_VARIANTS_SHOWN]:
        _show_differences(comparison, variant)
    if len(others) > MAX_VARIANTS_SHOWN:
        show(f"The other {len(others) - MAX_VARIANTS_SHOWN} variants are in the report and the tables.\n")
    _show_bills(comparison, others[:MAX_VARIANTS_SHOWN])
    _show_equilibria(comparison)
    for sentence in summary["covers"].values():
        show(sentence)


def _show_differences(comparison: Comparison, variant: str) -> None:
    table = comparison.differences
    show(f"{variant} against {comparison.summary['baseline']}")
    rows = [
        [
            f"{row['label']}, {row['unit']}",
            row["verdict"],
            "" if row["metric"] in _NO_LEVEL else _number(row["baseline"]),
            _number(row["difference"], "+"),
            _interval(row["low"], row["high"]),
            _interval(row["week_low"], row["week_high"]),
        ]
        for row in table[(table["variant"] == variant) & table["headline"]].to_dict("records")
    ]
    headers = ["Metric", "Verdict", "Baseline", "Difference", "95 % over seeds", "95 % over weeks"]
    show_table(headers, rows, text_columns=2)


def _show_bills(comparison: Comparison, variants: list[str]) -> None:
    rows = [
        [
            row["variant"],
            row["group"],
            *(_number(row[part], "+") for part in ("change", "tariff", "response", "feedback")),
            *(f"{100 * row[share]:.1f} %" for share in ("share_wins", "share_loses")),
        ]
        for row in comparison.bill_changes.to_dict("records")
        if row["trait"] == "all" and row["variant"] in variants and not math.isnan(row["change"])
    ]
    if rows:
        change = f"Bill, {comparison.summary['currency']}/home"
        headers = ["Variant", "Households", change, "Tariff", "Response", "Feedback", "Pay less", "Pay more"]
        show_table(headers, rows, text_columns=2)


def _show_equilibria(comparison: Comparison) -> None:
    if comparison.equilibria.empty:
        return
    rows = comparison.equilibria.to_dict("records")
    for row in rows:
        if row["nash"]:
            doubt = "" if row["clear"] else " (on the means; some deviation is not clearly worse)"
            show(f"Pure Nash equilibrium: {row['variant']}{doubt}")
    if not any(row["nash"] for row in rows):
        show("There is no pure Nash equilibrium among these variants.")
    if possible := sum(not (row["nash"] or row["clear"]) for row in rows):
        show(f"In {possible} other variant{'s' * (possible > 1)}, no agent clearly gains from deviating.")
    show()


def _interval(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"{_number(low, '+')} to {_number(high, '+')}"


def _number(value: Any, sign: str = "") -> str:
    """Three figures at least, and no exponent."""
    if math.isnan(value):
        return ""
    if abs(value) < 5e-7:
        return "0"
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 2 if abs(value) < 1e4 else 0), 6)
    return f"{value:{sign},.{decimals}f}"
