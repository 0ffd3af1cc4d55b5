"""The tables that end a run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from twosettle.cli.terminal import say, show, show_table

if TYPE_CHECKING:
    from twosettle.scenarios.results.run import Results

__all__: list[str] = []


def show_closing(results: Results) -> None:
    """Prices, each agent's profit or cost, and households' bills. Notes go to standard error."""
    from twosettle.analysis.report.run.outcomes import own_figures
    from twosettle.scenarios.results.run import provenance

    summary, metrics, zone = results.summary, results.metrics, results.tables["zone"]
    currency = summary["currency"]
    for note in (*summary["notes"], *summary["stand_ins"].values()):
        say(f"Note: {note}")
    for warning in summary["warnings"]:
        say(f"Warning: {warning}")
    show(
        f"\n{summary['scenario']}: {summary['start']} to {summary['end']}, "
        f"{summary['intervals']:,} intervals, seed {summary['seed']}"
    )
    show(provenance(summary) + "\n")
    show_table(
        [f"Price, {currency}/MWh", "Mean", "S.d.", "Mean in the data"],
        [
            [
                label,
                *(
                    f"{value:,.2f}"
                    for value in (metrics[f"{key}_mean"], metrics[f"{key}_sd"], zone[f"input_{key}"].mean())
                ),
            ]
            for label, key in (("day-ahead", "da_price"), ("real time", "rt_price"))
        ],
    )
    series = results.tables["series"]
    unpaid = series[series["name"] == "non_cash_cost"].groupby("agent")["value"].sum()
    rows = []
    for name, agent in summary["agents"].items():
        result = {agent["outcome"]: metrics[f"{name}.{agent['outcome']}"]}
        who, lost = [name, agent["kind"]], f"{unpaid[name]:,.0f}" if name in unpaid else ""
        for words, amount in (own_figures(summary, name) or result).items():
            rows.append([*who, words, f"{amount:z,.0f}", lost])
            who, lost = ["", ""], ""
    show_table(["Agent", "Kind", "Result", currency, "Discomfort or shortfall"], rows, text_columns=3)
    _show_bills(results)
    _show_who_pays(results)
    show(f"Audit passed: {len(summary['audit']['checks'])} checks.")


def _show_who_pays(results: Results) -> None:
    from twosettle.analysis.bills.causation import RULES
    from twosettle.analysis.report.run.view import RunView
    from twosettle.analysis.report.run.who_pays import rows_of

    table = rows_of(RunView(results)) if "peak_kw" in results.bills else None  # only under a utility
    if table is None or table.empty:
        return
    table = table[table["label"].isin(["lowest fifth", "highest fifth", "without panels", "with panels"])]
    rows = [
        [
            row["label"],
            f"{100 * row['share_of_income']:.1f} %",
            *(f"{row[name]:z,.2f}" for name in ("settled_bill", "cost_caused")),
            *("" if math.isnan(row[rule]) else f"{row[rule]:+z,.2f}" for rule in RULES),
        ]
        for row in table.to_dict("records")
    ]
    show(
        "\nBy income and equipment, with what a home pays for others under each way to share the fixed costs"
    )
    show_table(
        ["Households", "Of income", "Bill", "Cost caused", *(f"By {by}" for by in RULES.values())], rows
    )


def _show_bills(results: Results) -> None:
    from twosettle.analysis.bills.weighted import mean, percentiles
    from twosettle.scenarios.results.migration import with_settled_bills

    currency, rows = results.summary["currency"], []
    for group, homes in with_settled_bills(results.bills).groupby("group"):
        kwh, paid, settled = (mean(homes, homes[column]) for column in ("kwh", "bill", "settled_bill"))
        rows.append(
            [
                str(group),
                f"{homes['weight'].sum():,.0f}",
                f"{kwh:,.0f}",
                f"{settled:,.2f}",
                " to ".join(f"{bill:,.0f}" for bill in percentiles(homes, "settled_bill", (10, 90)).values()),
                f"{settled / kwh:.4f}" if kwh else "",
                f"{paid - settled:+z,.2f}" if paid != settled else "",
            ]
        )
    if rows:
        bills = [f"Mean bill, {currency}", "Middle 80 %", f"{currency}/kWh", "Balance"]
        show_table(["Households", "Homes", "Mean kWh", *bills], rows)
    if any(row[-1] for row in rows):
        show(
            "Bills are settled. The balance is what a home paid on top, as its retailer or utility ended "
            "off its target."
        )
