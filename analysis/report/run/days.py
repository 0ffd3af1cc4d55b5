"""A typical day and the peak day, interval by interval."""

from itertools import chain

import numpy as np
import pandas as pd

from twosettle.analysis.page.blocks import Block, Chart, Finding, Text
from twosettle.analysis.report import charts
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.run.prices import MARKETS
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.wording import against, fixed, long_date
from twosettle.market.arrays import Array

__all__: list[str] = []

MAX_TARIFFS = 4
_TARIFF_COLOURS = (charts.GREEN, charts.PINK, charts.ORANGE, charts.BLACK)


def part(run: RunView) -> Part:
    """The two days side by side; a run of one day has only that."""
    peak = int(run.day_of[run.zone["load_mw"].argmax()])
    if len(run.days) == 1:
        title, chosen, blocks = "The day", {"peak": peak}, list[Block]()
    else:
        title, chosen = "A typical and a peak day", {"typical": _typical_day(run, peak), "peak": peak}
        blocks = [
            Text(
                "The peak day has the run's highest load. Of the others, the typical day is the one whose "
                "hourly load and day-ahead price lie closest to the median day's."
            )
        ]
    tariffs, moves = run.series("tariff_per_mwh"), _moves(run)
    columns = [_Day(run, label, day).drawn(tariffs, moves) for label, day in chosen.items()]
    blocks += chain.from_iterable(zip(*columns, strict=True))
    return Part(title, blocks, [Finding("Load", _finding(run))])


def _finding(run: RunView) -> str:
    load, data = run.zone["load_mw"].to_numpy(), run.data("load")
    peak = load.max()
    decimals = sum(abs(peak) < size for size in (1000, 100, 10))  # a small zone moves by less than a MW
    return (
        f"The zone's load peaked at {fixed(peak, decimals)} MW, at {run.when(int(load.argmax()))}. That is "
        f"{against(peak, data.max(), decimals, 'MW')} its peak with passive agents."
    )


def _typical_day(run: RunView, peak: int) -> int:
    distance = np.zeros(len(run.days))
    for values in (run.zone["load_mw"].to_numpy(), run.prices["da_price"]):
        profile = pd.Series(values).groupby([run.day_of, run.local.hour]).mean().unstack()
        distance += (profile - profile.median()).abs().mean(axis=1).to_numpy() / (values.std() or 1.0)
    distance[peak] = np.inf
    return int(distance.argmin())


def _moves(run: RunView) -> dict[str, Array]:
    """MW taken beyond the passive MW, for the agents that moved most. Generators have their own section."""
    positions = run.tables["positions"]
    rows = positions[positions["agent"].isin([name for name in run.agents if not run.is_generator(name)])]
    moved = (rows["actual_mwh"] - rows["reference_mwh"]) / run.interval_hours
    moves = {str(agent): mw.to_numpy() for agent, mw in moved.groupby(rows["agent"])}
    sizes = {agent: np.abs(mw).mean() for agent, mw in moves.items()}
    largest = sorted((name for name in sizes if sizes[name] > 1e-6), key=lambda name: -sizes[name])
    return {name: moves[name] for name in largest}


class _Day:
    """One day's charts. The axis counts elapsed hours, so a day on which the clock changes draws true."""

    def __init__(self, run: RunView, label: str, day: int) -> None:
        self._run, self._label = run, label
        self._intervals = np.flatnonzero(run.day_of == day)
        self._edges = np.arange(len(self._intervals) + 1) * run.interval_hours
        self._clock = [*run.local[self._intervals].strftime("%H:%M"), "24:00"]
        self._date = f"{run.days[day]:%A} {long_date(run.days[day])}"

    def drawn(self, tariffs: dict[str, Array], moves: dict[str, Array]) -> list[Chart]:
        return [self._prices(tariffs), self._load(), *([self._moves(moves)] if moves else [])]

    def _prices(self, tariffs: dict[str, Array]) -> Chart:
        run = self._run
        traces = [self._steps(market, run.prices[key], colour) for key, (market, colour) in MARKETS.items()]
        if run.on_history:
            name = run.source("da_price")
            traces.insert(0, self._steps(name, run.data("da_price"), charts.GREY))
        traces += [
            self._steps(f"{supplier} tariff", tariff, colour, dash="dot")
            for (supplier, tariff), colour in zip(tariffs.items(), _TARIFF_COLOURS, strict=False)
        ]
        note = " A tariff is the energy price billed to homes, before network charges." if tariffs else ""
        if run.on_history:
            note = f" Grey is the data's day-ahead price.{note}"
        if len(tariffs) > MAX_TARIFFS:
            note += f" The first {MAX_TARIFFS} of {len(tariffs)} are drawn."
        return self._chart("prices", traces, run.price_unit, note)

    def _load(self) -> Chart:
        run = self._run
        traces = [
            self._steps(run.source("load"), run.data("load"), charts.GREY),
            self._steps("simulated", run.zone["load_mw"].to_numpy(), charts.BLUE),
        ]
        return self._chart("load", traces, "MW", " The whole zone, net of the buyers' own plant.")

    def _moves(self, moves: dict[str, Array]) -> Chart:
        traces = [
            self._steps(agent, mw, charts.colour(place))
            for place, (agent, mw) in enumerate(list(moves.items())[: charts.MAX_SERIES])
        ]
        note = (
            " What each agent took, less what it would have taken passively. A supplier's includes its homes."
        )
        if len(moves) > len(traces):
            note += f" The {len(traces)} largest of {len(moves):,} are drawn."
        return self._chart("moves", traces, "MW more than passive", note, "who moved load")

    def _steps(self, name: str, values: Array, colour: str, **style: object) -> charts.Spec:
        return charts.steps(name, self._edges, values[self._intervals].round(6), colour, **style)

    def _chart(self, name: str, traces: list[charts.Spec], unit: str, note: str, title: str = "") -> Chart:
        ticks = [
            place
            for place, clock in enumerate(self._clock)
            if clock in ("00:00", "06:00", "12:00", "18:00", "24:00")
        ]
        x_axis = charts.hours_axis() | {
            "range": [0, self._edges[-1]],
            "tickvals": self._edges[ticks],
            "ticktext": [self._clock[place] for place in ticks],
        }
        hover = {"customdata": self._clock, "hovertemplate": "%{y:,.2f} from %{customdata}"}
        figure = charts.figure(
            [trace | hover for trace in traces],
            x_axis,
            charts.axis(unit, rangemode="normal" if name == "load" else "tozero"),
            hovermode="closest",
            hoverdistance=-1,
        )
        heading = f"{self._label} day: {title or name}" if len(self._run.days) > 1 else title or name
        return Chart(
            f"{self._date}.{note}", figure, title=heading.capitalize(), name=f"{self._label}_day_{name}"
        )
