"""The experiments of Wang, Bi and Zhang, Section V."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from plotly.graph_objects import Figure

from twosettle.agents.energy_load.evaluation import evaluate
from twosettle.agents.energy_load.induction import Induction
from twosettle.agents.energy_load.policies import HeuristicGreedy
from twosettle.agents.energy_load.qarg import fit_values
from twosettle.agents.energy_load.quadratic import greedy
from twosettle.agents.energy_load.spreads import lag_correlation
from twosettle.agents.energy_load.window import Rule, Window, linear_prices
from twosettle.analysis.papers.lines import lines
from twosettle.analysis.papers.study import Claim, Study
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.market.arrays import Array
from twosettle.scenarios.data import MarketData

__all__: list[str] = []

CITATION = (
    'Wang, Bi and Zhang, "Demand Response Management for Profit Maximizing Energy Loads in Real-Time '
    'Electricity Market", 2018.'
)
HOURS = range(9, 19)
DAYS = 30
LIMIT = 50.0
ENERGIES = (100.0, 150.0, 200.0)
HORIZONS = (10, 20, 40, 70, 100)
MEAN_SQUARED_IMBALANCE = 161.2
CHANCES = np.array([1, 4, 6, 4, 1]) / 16
IMBALANCE = np.arange(-2, 3) * np.sqrt(MEAN_SQUARED_IMBALANCE)
DEEP_MWH, THIN_MWH = 5000.0, 250.0
UNTIED = "QARG, ties left to the solver"
METHODS: dict[str, Callable[[Window], Rule]] = {
    "Exact": partial(Induction, points=1000),
    "QARG": lambda window: fit_values(window).rule(),
    "Greedy": greedy,
    "Heuristic greedy": HeuristicGreedy().rule,
    UNTIED: lambda window: fit_values(window, break_ties=False).rule(),
}
Result = tuple[list[Claim], list[tuple[str, Figure]]]


@dataclass(frozen=True)
class _Outcomes:
    """Each method's expected results for each of `ENERGIES`, as means over the days."""

    profit: dict[str, Array]
    squared_imbalance: dict[str, Array]
    others_saving: dict[str, Array]


def reproduce(data: MarketData | None) -> Study:
    """Profit, imbalance and others' bills in three markets; time against horizon; independence."""
    days = whole_days(data, ["da_price"]).take(slice(90))
    prices = days.series["da_price"][:, HOURS]
    prices = prices[np.unique(np.linspace(0, len(prices) - 1, DAYS).astype(int))]
    currency = (data and data.currency) or "USD"
    flat = np.repeat(prices.mean(axis=1, keepdims=True), len(HOURS), axis=1)
    independence, imbalance_source = _independence(data)
    parts = [
        _market("Flat prices, thin market", _outcomes(flat, THIN_MWH), currency),
        _market("Shaped prices, thin market", _outcomes(prices, THIN_MWH), currency),
        _market("Shaped prices, deep market", _outcomes(prices, DEEP_MWH), currency),
        _speed(prices.ravel()),
        (independence, []),
    ]
    stand_ins = [
        f"For Finland's prices in early 2017: {days.describe()}. We use {len(prices)} of them, evenly "
        "spaced, from 9:00 to 19:00. Flat prices are each day's mean.",
        f"For its volumes, which the paper only plots: {THIN_MWH:,.0f} MWh an hour (thin) and "
        f"{DEEP_MWH:,.0f} (deep). The load buys evenly ahead.",
        "For its imbalance: five independent, binomial levels with the paper's mean square, "
        f"{MEAN_SQUARED_IMBALANCE} MWh². {imbalance_source}",
        "For the shortfall cost, which the paper does not give: c1 is 1.5 times the day's highest price, "
        "and c2 is 1. The greedy rules' results depend on it.",
    ]
    claims = [claim for part in parts for claim in part[0]]
    return Study(CITATION, stand_ins, claims, [figure for part in parts for figure in part[1]])


def _window(da_price: Array, volume: float, energy: float) -> Window:
    prices, slopes = linear_prices(da_price, np.full(len(da_price), volume), IMBALANCE)
    bought = np.full(len(da_price), energy / len(da_price))
    return Window(energy, LIMIT, bought, prices, CHANCES, slopes, (1.5 * float(np.abs(da_price).max()), 1.0))


def _outcomes(days: Array, volume: float) -> _Outcomes:
    totals = np.zeros((3, len(METHODS), len(ENERGIES)))
    for da_price in days:
        for column, energy in enumerate(ENERGIES):
            window = _window(da_price, volume, energy)
            for row, method in enumerate(METHODS.values()):
                expected = evaluate(window, method(window), bins=60)
                with_imbalance = expected.deviation_by_level @ IMBALANCE  # E[m·δ] in each hour
                squared = MEAN_SQUARED_IMBALANCE + (2 * with_imbalance + expected.squared_deviation).mean()
                totals[:, row, column] += -expected.cost, squared, -window.slopes @ with_imbalance
    return _Outcomes(*(dict(zip(METHODS, rows, strict=True)) for rows in totals / len(days)))


def _market(market: str, outcomes: _Outcomes, currency: str) -> Result:
    """Figures 5 to 7."""
    profit = {method: float(values.mean()) for method, values in outcomes.profit.items()}
    squared, saving = outcomes.squared_imbalance["QARG"].mean(), outcomes.others_saving["QARG"].mean()
    exact = profit["Exact"]
    share, untied = (profit[method] / exact if exact else 1.0 for method in ("QARG", UNTIED))
    claims = [
        Claim(
            f"{market}: QARG earns nearly what exact induction does",
            "95.2 % to 98.6 %",
            f"{share:.1%} of {exact:,.1f} {currency} a day ({untied:.1%} with ties left to the solver)",
            share >= 0.95,
        ),
        Claim(
            f"{market}: QARG earns more than greedy and heuristic greedy",
            "55.9 % and 50.1 % more",
            f"{profit['QARG']:,.1f} against {profit['Greedy']:,.1f} and {profit['Heuristic greedy']:,.1f} "
            f"{currency} a day",
            profit["QARG"] > max(profit["Greedy"], profit["Heuristic greedy"]),
        ),
        Claim(
            f"{market}: the triple win of a profit, less imbalance and lower bills for the others",
            "mean squared imbalance from 161.2 to 144.0 MWh²; the others save",
            f"a profit of {profit['QARG']:,.1f}; imbalance from 161.2 to {squared:.1f} MWh²; the others save "
            f"{saving:,.2f} {currency} a day",
            bool(profit["QARG"] > 0 and squared < MEAN_SQUARED_IMBALANCE and saving > 0),
        ),
    ]
    without = {"Without re-timing": np.full(len(ENERGIES), MEAN_SQUARED_IMBALANCE)}
    panels = [
        ("5", "the load's profit", outcomes.profit, f"Profit, {currency} a day"),
        ("6", "the imbalance", outcomes.squared_imbalance | without, "Mean squared imbalance, MWh²"),
        ("7", "the fall in the others' real-time bills", outcomes.others_saving, f"Saving, {currency} a day"),
    ]
    return claims, [
        (f"Figure {number}. {market}: {what}.", lines(ENERGIES, curves, "Energy E, MWh", title))
        for number, what, curves, title in panels
    ]


def _speed(prices: Array) -> Result:
    """Figure 8. A power of 1 in the fit is linear growth; exponential growth would have no fixed power."""
    windows = [_window(np.resize(prices, hours), THIN_MWH, 15.0 * hours) for hours in HORIZONS]
    times = {name: [_milliseconds(METHODS[name], window) for window in windows] for name in ("Exact", "QARG")}
    powers = {name: float(np.polyfit(np.log(HORIZONS), np.log(ms), 1)[0]) for name, ms in times.items()}
    told = {
        name: f"{ms[0]:.1f} ms at {HORIZONS[0]} hours and {ms[-1]:.1f} ms at {HORIZONS[-1]}: "
        f"the horizon to the power {powers[name]:.1f}"
        for name, ms in times.items()
    }
    claims = [
        Claim(
            "QARG's time is linear in the horizon (taken as a power below 1.4)",
            "linear",
            told["QARG"],
            powers["QARG"] < 1.4,
        ),
        Claim(
            "Exact induction's time is exponential in the horizon (ours keeps values on a grid)",
            "exponential",
            told["Exact"],
            powers["Exact"] > 3,
        ),
    ]
    figure = lines(HORIZONS, times, "Horizon, hours", "Time, ms")
    return claims, [("Figure 8. Time to make the rule, on this machine.", figure)]


def _milliseconds(method: Callable[[Window], Rule], window: Window) -> float:
    """Processor time, which other work does not inflate, over enough calls for a coarse clock."""
    calls, started = 0, time.process_time()
    while (spent := time.process_time() - started) < 0.15:
        method(window)
        calls += 1
    return 1000 * spent / calls


def _independence(data: MarketData | None) -> tuple[list[Claim], str]:
    """Figure 3(a), and what it was tested on. Synthetic data would only give back its own correlation."""
    if data is None or not {"load", "da_load"} <= set(data.table):
        return [], "Its independence is not tested, as that takes data with load and da_load."
    correlation = lag_correlation((data.table["load"] - data.table["da_load"]).to_numpy())
    claim = Claim(
        "The imbalance is independent from hour to hour (taken as a correlation below 0.2)",
        "near 0 in Finland",
        f"{correlation:.2f}",
        correlation < 0.2,
    )
    return [claim], "Its independence is tested on the data's load less da_load."
