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
from twosettle.analysis.papers.wang_pieces import marginal_values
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
MAX_PIECES = 20_000
UNTIED = "QARG, ties left to the solver"
METHODS: dict[str, Callable[[Window], Rule]] = {
    "Exact": partial(Induction, points=1000),
    "QARG": lambda window: fit_values(window).rule(),
    "Greedy": greedy,
    "Heuristic greedy": HeuristicGreedy().rule,
    UNTIED: lambda window: fit_values(window, break_ties=False).rule(),
}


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
    markets = {
        "Flat prices, thin market": _outcomes(flat, THIN_MWH),
        "Shaped prices, thin market": _outcomes(prices, THIN_MWH),
        "Shaped prices, deep market": _outcomes(prices, DEEP_MWH),
    }
    speed, speed_figure = _speed(prices.ravel())
    stand_ins = [
        f"For Finland's prices in early 2017: {days.describe()}. We use {len(prices)} of them, evenly "
        "spaced, from 9:00 to 19:00. Flat prices are each day's mean.",
        f"For its volumes, which the paper only plots: {THIN_MWH:,.0f} MWh an hour (thin) and "
        f"{DEEP_MWH:,.0f} (deep). The load buys evenly ahead. A claim holds if it does in all three markets.",
        "For its imbalance: five independent, binomial levels with the paper's mean square, "
        f"{MEAN_SQUARED_IMBALANCE} MWh². Independence is tested on the data's load less da_load.",
        "For the shortfall cost, which the paper does not give: c1 is 1.5 times the day's highest price, "
        "and c2 is 1. The greedy rules' results depend on it.",
    ]
    claims = [*_market_claims(markets, currency), speed, _pieces(prices), _independence(data)]
    figures = [figure for name, outcomes in markets.items() for figure in _figures(name, outcomes, currency)]
    return Study(CITATION, stand_ins, claims, [*figures, speed_figure])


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


def _market_claims(markets: dict[str, _Outcomes], currency: str) -> list[Claim]:
    claims = {
        "QARG earns nearly what exact induction does": "95.2 % to 98.6 %",
        "QARG earns more than greedy and heuristic greedy": "55.9 % and 50.1 % more",
        "The triple win: a profit, less imbalance, and lower bills for the others": (
            "mean squared imbalance from 161.2 to 144.0 MWh²; the others save"
        ),
    }
    by_claim = zip(*(_findings(outcomes, currency) for outcomes in markets.values()), strict=True)
    return [
        Claim(
            claim,
            paper,
            " ".join(
                f"{market} ({'yes' if holds else 'no'}): {ours}."
                for market, (ours, holds) in zip(markets, cases, strict=True)
            ),
            all(holds for _, holds in cases),
        )
        for (claim, paper), cases in zip(claims.items(), by_claim, strict=True)
    ]


def _findings(outcomes: _Outcomes, currency: str) -> list[tuple[str, bool]]:
    """What one market shows of each of the three claims, and whether it bears the claim out."""
    profit = {method: float(values.mean()) for method, values in outcomes.profit.items()}
    squared, saving = outcomes.squared_imbalance["QARG"].mean(), outcomes.others_saving["QARG"].mean()
    exact, qarg, greedy_profit, heuristic = (
        profit[method] for method in ("Exact", "QARG", "Greedy", "Heuristic greedy")
    )
    share, untied = (profit[method] / exact if exact else 1.0 for method in ("QARG", UNTIED))
    daily = f"{currency} a day"
    return [
        (f"{share:.1%} of {exact:,.1f} {daily}, or {untied:.1%} with ties left to the solver", share >= 0.95),
        (
            f"{qarg:,.1f} against {greedy_profit:,.1f} and {heuristic:,.1f} {daily}",
            qarg > max(greedy_profit, heuristic),
        ),
        (
            f"profit {qarg:,.1f}, imbalance {squared:.1f} MWh², the others save {saving:,.2f} {daily}",
            bool(qarg > 0 and squared < MEAN_SQUARED_IMBALANCE and saving > 0),
        ),
    ]


def _figures(market: str, outcomes: _Outcomes, currency: str) -> list[tuple[str, Figure]]:
    """Figures 5 to 7."""
    without = {"Without re-timing": np.full(len(ENERGIES), MEAN_SQUARED_IMBALANCE)}
    panels = [
        ("5", "the load's profit", outcomes.profit, f"Profit, {currency} a day"),
        ("6", "the imbalance", outcomes.squared_imbalance | without, "Mean squared imbalance, MWh²"),
        ("7", "the fall in the others' real-time bills", outcomes.others_saving, f"Saving, {currency} a day"),
    ]
    return [
        (f"Figure {number}. {market}: {what}.", lines(ENERGIES, curves, "Energy E, MWh", title))
        for number, what, curves, title in panels
    ]


def _speed(prices: Array) -> tuple[Claim, tuple[str, Figure]]:
    """Figure 8. A power of 1 in the fit is linear growth."""
    windows = [_window(np.resize(prices, hours), THIN_MWH, 15.0 * hours) for hours in HORIZONS]
    qarg, grid = ([_milliseconds(METHODS[name], window) for window in windows] for name in ("QARG", "Exact"))
    power = float(np.polyfit(np.log(HORIZONS), np.log(qarg), 1)[0])
    claim = Claim(
        "QARG's time is linear in the horizon (taken as a power below 1.4)",
        "linear",
        f"{qarg[0]:.1f} ms at {HORIZONS[0]} hours and {qarg[-1]:.1f} ms at {HORIZONS[-1]}: "
        f"the horizon to the power {power:.1f}",
        power < 1.4,
    )
    curves = {"QARG": qarg, "Induction on a grid, which the paper does not use": grid}
    figure = lines(HORIZONS, curves, "Horizon, hours", "Time, ms")
    return claim, ("Figure 8. Time to make the rule, on this machine.", figure)


def _pieces(days: Array) -> Claim:
    """Section III. The work of an hour is in step with the pieces of its value function, so count those."""
    text = "Without a grid, induction's work is exponential in the horizon (taken as doubling with each hour)"
    paper, positive = "three times the pieces with each hour", days[(days > 0).all(axis=1)]
    if not len(positive):
        return Claim.untested(text, paper, "the paper's induction takes a day of prices above 0")
    counts = []
    for energies, _ in marginal_values(_window(positive[0], THIN_MWH, ENERGIES[-1])):
        counts.append(len(np.unique(energies)) - 1)
        if counts[-1] > MAX_PIECES:
            break
    growth = (counts[-1] / counts[0]) ** (1 / (len(counts) - 1))
    ours = f"{', '.join(map(str, counts))} pieces, going back from the last hour: {growth:.1f} times an hour"
    return Claim(text, paper, ours, growth >= 2)


def _milliseconds(method: Callable[[Window], Rule], window: Window) -> float:
    """Processor time, which other work does not inflate, over enough calls for a coarse clock."""
    calls, started = 0, time.process_time()
    while (spent := time.process_time() - started) < 0.15:
        method(window)
        calls += 1
    return 1000 * spent / calls


def _independence(data: MarketData | None) -> Claim:
    """Figure 3(a). Synthetic data would only give back its own correlation."""
    text = "The imbalance is independent from hour to hour (taken as a correlation below 0.2)"
    paper = "near 0 in Finland"
    if data is None or not {"load", "da_load"} <= set(data.table):
        return Claim.untested(text, paper, "it takes data with load and da_load")
    correlation = lag_correlation((data.table["load"] - data.table["da_load"]).to_numpy())
    return Claim(text, paper, f"{correlation:.2f}", abs(correlation) < 0.2)
