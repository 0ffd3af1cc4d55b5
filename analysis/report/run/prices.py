"""A run's prices against those in its data."""

import numpy as np
import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Finding, Table, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import Column, tabulate
from twosettle.analysis.report.wording import against, fixed
from twosettle.market.arrays import Array

__all__: list[str] = []

MARKETS = {"da_price": ("day-ahead", charts.BLUE), "rt_price": ("real-time", charts.RED)}
MAX_DAYS_IN_FULL = 14
DURATION_POINTS = 301


def part(run: RunView) -> Part:
    """Prices over time, sorted, and by hour of the day."""
    blocks: list[Block] = [
        Text(_how_formed(run)),
        *(_over_time(run, key) for key in MARKETS),
        _by_hour(run),
        _duration(run),
        _statistics(run),
    ]
    return Part("Prices", blocks, [Finding("Prices", _finding(run))])


def _finding(run: RunView) -> str:
    da, rt = (run.prices[key].mean() for key in MARKETS)
    if not run.on_history:
        return (
            f"The day-ahead price averaged {fixed(da)} {run.price_unit} and the real-time price {fixed(rt)}. "
            f"The highest real-time price was {fixed(run.prices['rt_price'].max())}."
        )
    if all(np.allclose(run.prices[key], run.data(key), rtol=0, atol=1e-6) for key in MARKETS):
        return (
            f"The agents left every price as it is in the data: on average {fixed(da)} {run.price_unit} "
            f"day-ahead and {fixed(rt)} in real time."
        )
    da_gap, rt_gap = (
        f"{against(run.prices[key].mean(), run.data(key).mean())} {_the(run.source(key))}" for key in MARKETS
    )
    return (
        f"The day-ahead price averaged {fixed(da)} {run.price_unit}, {da_gap}. "
        f"The real-time price averaged {fixed(rt)}, {rt_gap}."
    )


def _the(source: str) -> str:
    return source if source == "history" else f"the {source}"


def _how_formed(run: RunView) -> str:
    if run.on_history:
        return (
            "Each price is the one in the data, moved along a slope by what the agents do differently from "
            "passive customers. A slope fitted to data is an association, not a measured cause."
        )
    weighted = " Nodes count by their shares of the load." if "nodes" in run.tables else ""
    return (
        "Prices come from the offers in the scenario. The data's own prices are drawn for scale only: "
        f"the gap between the two is not the agents' doing.{weighted}"
    )


def _over_time(run: RunView, key: str) -> Chart:
    market, colour = MARKETS[key]
    daily = len(run.days) > MAX_DAYS_IN_FULL
    both = pd.DataFrame({"data": run.data(key), "run": run.prices[key]})
    means = both.groupby(run.local.normalize() if daily else run.local).mean()
    starts = pd.DatetimeIndex(means.index)
    draw = charts.line if daily else charts.steps
    if daily:
        x, x_axis = charts.stamps(starts), charts.dates_axis(starts)
        caption = "Daily means."
    else:
        end = starts[-1:] + pd.Timedelta(hours=run.interval_hours)
        x = charts.stamps(starts) + charts.stamps(end)
        x_axis = charts.times_axis()
        repeated = "; the hour that the clock repeats is drawn as one mean" if len(means) < len(both) else ""
        caption = f"Every interval{repeated}."
    traces = [
        draw(run.source(key), x, means["data"], charts.GREY, width=2),
        draw("simulated", x, means["run"], colour, width=1.4),
    ]
    figure = charts.figure(traces, x_axis, charts.axis(run.price_unit, rangemode="tozero"))
    return Chart(caption, figure, title=f"{market.capitalize()} price", name=key)


def _by_hour(run: RunView) -> Chart:
    traces = []
    for key, (market, colour) in MARKETS.items():
        values = run.prices[key] - (run.data(key) if run.on_history else 0)
        means = pd.Series(values).groupby(run.local.hour).mean().reindex(range(24))
        traces.append(charts.steps(market, np.arange(25), means.round(6), colour))
    title, caption = (
        "Mean price by hour",
        "Simulated prices, averaged over the run for each hour of the day.",
    )
    if run.on_history:
        title, caption = (
            "How the agents moved prices",
            "Simulated less the data: the mean for each hour of the day.",
        )
    y_axis = charts.axis(run.price_unit, rangemode="tozero")
    return Chart(
        caption, charts.figure(traces, charts.hours_axis(), y_axis), title=title, name="price_by_hour"
    )


def _duration(run: RunView) -> Chart:
    # Denser at both ends, where the curve is steep.
    shares = (1 - np.cos(np.linspace(0, np.pi, DURATION_POINTS))) / 2

    def sorted_line(name: str, prices: Array, colour: str, **style: object) -> charts.Spec:
        return charts.line(
            name,
            100 * shares,
            np.quantile(np.sort(prices), 1 - shares, method="inverted_cdf"),
            colour,
            **style,
        )

    traces = []
    for key, (market, colour) in MARKETS.items():
        traces += [
            sorted_line(market, run.prices[key], colour),
            sorted_line(f"{market}, data", run.data(key), colour, dash="dot", width=1.4),
        ]
    low, high = np.quantile(np.concatenate([*run.prices.values(), *map(run.data, MARKETS)]), [0.002, 0.995])
    room = 0.15 * (high - low) or 1.0
    figure = charts.figure(
        traces,
        charts.axis("Share of the time, %", range=[-1, 101], zeroline=False),
        charts.axis(run.price_unit, range=[low - room / 2, high + room]),
    )
    caption = (
        "Every interval, most expensive first. The rarest prices may lie off the scale; the table has them."
    )
    return Chart(caption, figure, title="Price duration", name="price_duration")


def _statistics(run: RunView) -> Table:
    rows = [
        (market, source, prices.mean(), prices.std(), *np.quantile(prices, [0, 0.01, 0.5, 0.99, 1]))
        for key, (market, _) in MARKETS.items()
        for source, prices in (("simulated", run.prices[key]), (run.source(key), run.data(key)))
    ]
    columns: dict[str, Column] = {
        "market": ("Market", str),
        "source": ("Prices", str),
        "mean": ("Mean", fixed),
        "sd": ("S.d.", fixed),
        "lowest": ("Lowest", fixed),
        "p01": ("1st percentile", fixed),
        "median": ("Median", fixed),
        "p99": ("99th percentile", fixed),
        "highest": ("Highest", fixed),
    }
    frame = pd.DataFrame(rows, columns=list(columns))
    return tabulate(
        "prices", f"Prices, {run.price_unit}", frame, columns, "Over every interval, not weighted by load."
    )
