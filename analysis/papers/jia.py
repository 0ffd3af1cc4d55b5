"""Jia and Tong's experiments: one home, and a game for each day of July. Payoffs are means over the days."""

from dataclasses import replace

import numpy as np
from plotly.graph_objects import Figure, Scatter
from scipy.linalg import block_diag
from scipy.optimize import NonlinearConstraint, minimize

from twosettle.agents.consumer.linear import AffineDemand, LinearHome, Noise, affine_demand, simulate
from twosettle.agents.retailer.stackelberg import PricingGame
from twosettle.agents.retailer.supply import Wind
from twosettle.analysis.papers.jia_limits import LimitedHome
from twosettle.analysis.papers.study import Claim, Study
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.market.arrays import Array
from twosettle.market.support.streams import stream
from twosettle.scenarios.data import MarketData

__all__: list[str] = []

HOME = LinearHome(leakage=0.5, degrees_per_kwh=1.0, discomfort_cost=10.0, setpoint=18.0, initial=18.0)
WEIGHTS = np.linspace(0, 1, 21)
WIND_SPREADS = {"constant wind": 0.0, "low uncertainty": 0.5, "high uncertainty": 1.0}
AXES = {"xaxis_title": "Consumer surplus, currency a day", "yaxis_title": "Retail profit, currency a day"}


def reproduce(data: MarketData | None) -> Study:
    """Theorems 1 to 4, Figures 2 and 3, and whether a unit's limits can be ignored."""
    july = whole_days(data, ["da_price", "temperature"]).ending_in(month=7, count=31).take(slice(30))
    outdoor, cost = july.series["temperature"], july.series["da_price"] / 1000
    games = [
        PricingGame(affine_demand([HOME], day, 24), price) for day, price in zip(outdoor, cost, strict=True)
    ]
    front = np.array([_payoffs(games, [game.by_weight(weight) for game in games]) for weight in WEIGHTS])
    baseline_claim, front_figure = _baselines(games, front)
    wind_claims, wind_figure = _wind(games)
    return Study(
        'L. Jia and L. Tong, "Day Ahead Dynamic Pricing for Demand Response in Dynamic Environments" (2013)',
        [
            f"The paper uses Hartford and ISO New England, 1 to 30 July 2012. We use {july.describe()}.",
            "Its α = 0.5, β = 1 and μ = 10 are taken as hourly. Each day starts at the setpoint, 18 °C.",
            "It gives no size for the wind. Ours is half the mean demand at cost, ±0, 50 and 100 %. With "
            "wind a negative cost counts as 0.",
            "Five-minute costs are interpolated between the hours. The thermometers' noise is our choice.",
            "It gives no size for the unit. Ours only cools, and just copes with the hottest hour.",
        ],
        [
            _sensitivity(games[0]),
            _noisy_home(outdoor[0], cost[0]),
            _welfare(games, outdoor),
            _surplus_floor(games[0]),
            _shape(front),
            baseline_claim,
            *wind_claims,
            _limits(outdoor.ravel(), cost.ravel()),
        ],
        [front_figure, wind_figure],
    )


def _payoffs(games: list[PricingGame], prices: list[Array]) -> Array:
    """Mean consumer surplus and retail profit."""
    days = [(game.demand.surplus(day), game.profit(day)) for game, day in zip(games, prices, strict=True)]
    return np.asarray(np.mean(days, axis=0))


def _finer(steps_per_hour: int) -> LinearHome:
    leakage = 1 - (1 - HOME.leakage) ** (1 / steps_per_hour)
    return replace(HOME, leakage=leakage, discomfort_cost=HOME.discomfort_cost / steps_per_hour)


def _sensitivity(game: PricingGame) -> Claim:
    printed, ours = (1 + (1 - HOME.leakage) ** 2) / HOME.degrees_per_kwh, game.demand.sensitivity.diagonal()
    return Claim(
        "The diagonal of G is (1 + (1 − α)²)/β (Appendix)",
        f"{printed:g} throughout",
        f"{ours[0]:g} in the first hour, then {ours[1]:g}",
        bool(np.allclose(ours, printed)),
    )


def _noisy_home(outdoor: Array, prices: Array, days: int = 1000) -> Claim:
    home = replace(_finer(60), noise=Noise(0.02, 0.3, 0.5, 1.5, 0.995))
    minutes = np.repeat(outdoor, 60)
    expected = affine_demand([home], minutes, 24).hourly.at(prices)
    hourly = (
        simulate(home, minutes, prices, days, stream(0, "jia", "noise"))[0].reshape(days, 24, 60).sum(axis=2)
    )
    miss, error = np.abs(hourly.mean(axis=0) - expected), hourly.std(axis=0) / days**0.5
    return Claim(
        "With minute steps and noisy thermometers, mean demand is b − Gπ (Theorem 1)",
        "exactly",
        f"within {miss.max():.3f} kWh an hour ({(miss / error).max():.1f} standard errors) over {days} days",
        bool((miss < 4 * error).all()),
    )


def _welfare(games: list[PricingGame], outdoor: Array) -> Claim:
    """The paper states the theorem for costs that change every five minutes."""
    middles = (np.arange(288) + 0.5) / 12 - 0.5
    finer = [
        PricingGame(
            affine_demand([_finer(12)], np.repeat(day, 12), 24), np.interp(middles, range(24), game.cost)
        )
        for game, day in zip(games, outdoor, strict=True)
    ]
    fine, hourly = (
        max((game.profit(game.by_weight(1.0)) for game in days), key=abs) for days in (finer, games)
    )
    return Claim(
        "The prices that maximise welfare earn nothing (Theorem 2)",
        "0",
        f"as far from 0 as {fine:.2g} a day with five-minute costs, and {abs(hourly):.6f} with hourly ones",
        max(abs(fine), abs(hourly)) < 1e-9,
    )


def _surplus_floor(game: PricingGame) -> Claim:
    prices = game.by_weight(0.5)
    floor, profit = game.demand.surplus(prices), game.profit(prices)
    constraint = NonlinearConstraint(lambda other: [game.demand.surplus(other)], floor, np.inf)

    def loss(other: Array) -> float:
        return -game.profit(other)

    search = minimize(loss, game.cost, constraints=constraint, tol=1e-10)
    searched = -search.fun
    return Claim(
        "A surplus floor gives the same optimum as a weight η (Theorem 3)",
        "the same",
        f"profit {profit:.2f} at η = 0.5; a search under its surplus gives {searched:.2f}",
        bool(np.isclose(searched, profit, rtol=1e-5)),
    )


def _shape(front: Array) -> Claim:
    slopes = np.diff(front[:, 1]) / np.diff(front[:, 0])
    miss = np.abs(slopes + (WEIGHTS[1:] + WEIGHTS[:-1]) / 2).max()
    return Claim(
        "The Pareto front is decreasing and concave, with a slope of −η (Theorem 4)",
        "exactly",
        f"its chords' slopes go from {slopes[0]:.3f} to {slopes[-1]:.3f}, within {miss:.4f} of −η",
        bool((slopes < 0).all() and (np.diff(slopes) < 0).all() and miss < 0.005),
    )


def _baselines(games: list[PricingGame], front: Array) -> tuple[Claim, tuple[str, Figure]]:
    """One price, or one ratio, for all the days, set to leave each surplus of the front that it can."""
    intercepts, sensitivities = zip(*((g.demand.intercept, g.demand.sensitivity) for g in games), strict=True)
    demand = AffineDemand(np.concatenate(intercepts), block_diag(*sensitivities))
    month = PricingGame(demand, np.concatenate([game.cost for game in games]))
    results, below, traces = [], [], [Scatter(x=front[:, 0], y=front[:, 1], name="optimal")]
    for name, shape in (("constant price", np.ones_like(month.cost)), ("constant mark-up", month.cost)):
        matched = [month.scaled(shape, surplus * len(games)) for surplus in front[:, 0]]
        profits = np.array([np.nan if each is None else month.profit(each) for each in matched]) / len(games)
        losses = (front[:, 1] - profits)[np.isfinite(profits)]
        traces.append(Scatter(x=front[:, 0], y=profits, name=name))
        results.append(
            f"a {name} earns {round(losses.min(), 4) + 0:g} to {losses.max():,.0f} a day less, at the "
            f"{len(losses)} of {len(front)} surpluses that it can match"
        )
        below.append(losses.min() > -1e-9)
    text = "A constant price and a constant mark-up lie below the front (Figure 2)"
    claim = Claim(text, "below", "; ".join(results), all(below))
    caption = "The Pareto front and the two baselines (Figure 2)."
    return claim, (caption, Figure(traces).update_layout(**AXES))


def _wind(games: list[PricingGame]) -> tuple[list[Claim], tuple[str, Figure]]:
    """One concave front lies outside another if its best profit + η·surplus is higher for every η."""
    calm = [replace(game, cost=np.maximum(game.cost, 0)) for game in games]
    mean = np.full(24, np.abs([game.demand.at(game.cost) for game in games]).mean() / 2)

    def best(days: list[PricingGame]) -> Array:
        payoffs = [_payoffs(days, [game.by_weight(weight) for game in days]) for weight in WEIGHTS]
        return np.array(
            [profit + weight * surplus for weight, (surplus, profit) in zip(WEIGHTS, payoffs, strict=True)]
        )

    without = best(calm)
    gains = {
        name: best([replace(game, wind=Wind(mean * (1 - spread), mean * (1 + spread))) for game in calm])
        - without
        for name, spread in WIND_SPREADS.items()
    }
    table = np.array(list(gains.values()))
    claims = [
        Claim(
            "Own wind enlarges the front (Figure 3)",
            "at every point",
            f"profit + η·surplus rises by {table.min():.2f} to {table.max():.2f} a day",
            bool((table > 0).all()),
        ),
        Claim(
            "More uncertain wind shrinks it (Figure 3)",
            "at every point",
            "mean gain a day: " + ", ".join(f"{gain.mean():.2f} with {name}" for name, gain in gains.items()),
            bool((np.diff(table, axis=0) < 0).all()),
        ),
    ]
    figure = Figure([Scatter(x=WEIGHTS, y=gain, name=name) for name, gain in gains.items()])
    figure.update_layout(
        xaxis_title="Weight on surplus, η", yaxis_title="Gain in profit + η·surplus, currency a day"
    )
    return claims, (
        "How far wind moves the front outward, which is too little to see on it (Figure 3).",
        figure,
    )


def _limits(outdoor: Array, prices: Array) -> Claim:
    """The paper's own home, whose μ is large: Theorem 1's demand against the optimum within the limits."""
    setpoints = np.full(len(prices), HOME.setpoint)
    targets = setpoints + HOME.offsets(prices)
    affine = HOME.energy(np.append(HOME.initial, targets[:-1]), outdoor, targets)
    text = "Where μ is large a unit's limits can be ignored (Section II; taken as demand within 5 %)"
    largest = float(HOME.energy(HOME.setpoint, outdoor.max(), HOME.setpoint))
    limited = LimitedHome(HOME, max(largest, 0.0), outdoor, prices)
    exact = limited.steer(limited.exact_targets(setpoints))[1]
    if not exact.any():
        return Claim.untested(text, "assumed", "these days are too cold for any cooling")
    miss = float(np.abs(affine - exact).sum() / exact.sum())
    ours = (
        f"hourly demand is {miss:.1%} from the exact optimum's; "
        f"without limits it is negative in {(affine < 0).sum()} of {len(affine)} hours"
    )
    return Claim(text, "assumed", ours, miss < 0.05)
