"""The tables that end a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from twosettle.cli.terminal import say, show, show_table

if TYPE_CHECKING:
    from twosettle.scenarios.results.run import Results

__all__: list[str] = []


def show_closing(results: Results) -> None:
    """Prices, each agent's profit or cost, and households' bills. Notes go to standard error."""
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
    show_table(
        ["Agent", "Kind", "Result", currency, "Discomfort or shortfall"],
        [
            [
                name,
                agent["kind"],
                agent["outcome"],
                f"{metrics[name + '.' + agent['outcome']]:,.0f}",
                f"{unpaid[name]:,.0f}" if name in unpaid else "",
            ]
            for name, agent in summary["agents"].items()
        ],
        text_columns=3,
    )
    rows = []
    for group, bills in results.bills.groupby("group")["bill"]:
        price = metrics.get(f"{group}.price_per_kwh")
        rows.append(
            [
                str(group),
                *(f"{metrics[f'{group}.{key}']:,.0f}" for key in ("homes", "mean_kwh")),
                f"{metrics[f'{group}.mean_bill']:,.2f}",
                " to ".join(f"{bill:,.0f}" for bill in bills.quantile([0.1, 0.9])),
                "" if price is None else f"{price:.4f}",
            ]
        )
    if rows:
        show_table(
            ["Households", "Homes", "Mean kWh", f"Mean bill, {currency}", "Middle 80 %", f"{currency}/kWh"],
            rows,
        )
    show(f"Audit passed: {len(summary['audit']['checks'])} checks.")
