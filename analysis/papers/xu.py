"""The three examples of Xu et al., Section V."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from twosettle.agents.lse.monte_carlo import Trials, monte_carlo
from twosettle.agents.lse.planner import plan_regardless
from twosettle.agents.lse.portfolio import Portfolio, RiskMeasure, Solution
from twosettle.agents.lse.solvers.relaxation import solve_by_relaxation
from twosettle.analysis.papers.lines import lines
from twosettle.analysis.papers.study import Claim, Study
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.analysis.papers.xu_portfolios import (
    MEAN_LOAD_MW,
    RISK_WEIGHT,
    example_day,
    example_set,
    made_up_year,
)
from twosettle.market.support.streams import stream
from twosettle.scenarios.data import MarketData

__all__: list[str] = []

CITATION = (
    'Xu, Luh, White, Ni and Kasiviswanathan, "Power Portfolio Optimization in Deregulated Electricity '
    'Markets With Risk Management", 2006.'
)
MEASURES: tuple[RiskMeasure, ...] = ("none", "variance", "semivariance")
DAY_LOAD_MW, DAY_PRICE = 900, 75
LOWEST_MEAN_PRICE = 2.0
Result = tuple[list[Claim], list[tuple[str, Figure]]]


@dataclass(frozen=True)
class _Run:
    portfolio: Portfolio
    found: Solution
    trials: Trials
    seconds: float


def reproduce(data: MarketData | None) -> Study:
    """Examples 1 to 3, on the data's load and day-ahead price if there is data."""
    year, source = _curves(data)
    day = _one_day(year)  # first, so that compiling the loops is not timed
    horizons = [months for months in (1, 6) if months < year.index.to_series().dt.month.nunique()] + [12]
    sets = [[_plan(example_set(year, number, months)) for months in horizons] for number in (1, 2)]
    parts = [_price_model(), day, _one_year(sets[0][-1]), _scaling(sets)]
    stand_ins = [
        f"The load and mean price, which the paper only plots: {source}.",
        f"Example 1: their average day, scaled to {DAY_LOAD_MW} MW and {DAY_PRICE} per MWh, near Table I's "
        "strips. Blocks are 50 MW for strips and 20 for calls.",
        "Plans meet load in expectation (10), as in the paper. Only those that compare risk measures meet it "
        "at every price (9): under (10) a plan can buy only at low prices and sell only at high ones, so its "
        "semi-variance is 0 and the comparison would test nothing.",
        f"Examples 2 and 3: Set 1's mean load is {MEAN_LOAD_MW:,.0f} MW. Tables IV and V give the counts, "
        "capacities, pump levels and spot limit; costs, minimum times, the reservoir and the hydro unit are "
        "made up. Strips are 2 to 4 % above the mean price and options 20 % above their expected "
        "payoff.",
        f"The risk weight, which the paper does not give: α = {RISK_WEIGHT}. Prices have five levels.",
        "Every gap here is from the plan's objective to a true lower bound. The paper's are to its surrogate "
        "dual, which is not one.",
    ]
    claims = [claim for part in parts for claim in part[0]]
    return Study(CITATION, stand_ins, claims, [figure for part in parts for figure in part[1]])


def _curves(data: MarketData | None) -> tuple[pd.DataFrame, str]:
    if data is None:
        return made_up_year(), "a made-up 2004 with daily, weekly and yearly cycles"
    days = whole_days(data, ["da_price", "load"]).take(slice(366))
    hours = pd.DatetimeIndex(days.dates).repeat(24) + pd.to_timedelta(list(range(24)) * len(days.dates), "h")
    prices, source = days.series["da_price"].ravel(), days.describe()
    if raised := int((prices < LOWEST_MEAN_PRICE).sum()):
        source += f"; {raised} of the prices went up to {LOWEST_MEAN_PRICE:g}, to keep their logs above 0"
    table = {"load": days.series["load"].ravel(), "price": prices.clip(LOWEST_MEAN_PRICE)}
    return pd.DataFrame(table, index=hours), source


def _price_model() -> Result:
    """Figure 1."""
    claim = "Log-normal prices about the predicted mean describe the real ones (Figure 1)"
    return [
        Claim.untested(claim, "86 % within the 95 % interval", "the paper only plots its predictions")
    ], []


def _plan(given: Portfolio) -> _Run:
    portfolio, started = replace(given, balance="expected"), time.process_time()
    found = plan_regardless(portfolio, gap=0.005)
    seconds = time.process_time() - started
    return _Run(portfolio, found, monte_carlo(portfolio, found.plan, 50, stream(0, "xu", "prices")), seconds)


def _one_day(year: pd.DataFrame) -> Result:
    """Example 1: Tables II and III."""
    shape = year.groupby(pd.DatetimeIndex(year.index).hour).mean() / year.mean()
    load, price = DAY_LOAD_MW * shape["load"].to_numpy(), DAY_PRICE * shape["price"].to_numpy()
    posed = [example_day(load, price, measure) for measure in MEASURES]
    found = [solve_by_relaxation(portfolio, gap=0.001) for portfolio in posed]
    tried = [_tried(portfolio, solution) for portfolio, solution in zip(posed, found, strict=True)]
    drift = [trials.mean_with_risk / s.objective - 1 for trials, s in zip(tried, found, strict=True)]
    strips = [solution.plan.blocks[:2] * posed[0].block_mw[:2] for solution in found]
    claims = [
        Claim(
            "Example 1: the gap is small with no risk term, with variance and with semi-variance",
            "0.2 %, 0.2 %, 0.1 %",
            ", ".join(f"{100 * solution.gap:.2f} %" for solution in found),
            max(solution.gap for solution in found) <= 0.002,
        ),
        Claim(
            "Example 1: simulated cost, with load met at every price, matches the plan's, risk included",
            "+1.2 %, −3.4 %, −2.5 %",
            ", ".join(map(_signed, drift)),
            max(map(abs, drift)) <= 0.034,
        ),
        *_risk_claims(posed),
        Claim(
            "Example 1: both strips are bought in full in all three cases",
            "600 and 400 MW",
            "; ".join(f"{peak:.0f} and {rest:.0f} MW" for peak, rest in strips),
            all(list(mw) == [600, 400] for mw in strips),
        ),
    ]
    curves = {"load": load, "strips": load - found[2].plan.open_mw(posed[2])}
    curves["strips and calls"] = posed[2].hourly_mw(found[2].plan.blocks, range(4))
    caption = "Example 1 under semi-variance: the load, and the contracts held against it."
    return claims, [(caption, lines(np.arange(24), curves, "Hour of the day", "Power, MW"))]


def _tried(portfolio: Portfolio, solution: Solution) -> Trials:
    return monte_carlo(portfolio, solution.plan, 5000, stream(0, "xu", "prices"))


def _risk_claims(posed: list[Portfolio]) -> list[Claim]:
    """Table II: the money paid, and its spread, under each of `MEASURES` against semi-variance."""
    met = [replace(portfolio, balance="every_price") for portfolio in posed]
    none, variance, semi = (_tried(portfolio, plan_regardless(portfolio, gap=0.001)) for portfolio in met)
    cost = [(trials.mean - semi.mean) / abs(semi.mean) for trials in (none, variance)]
    spread = [trials.standard_deviation / semi.standard_deviation - 1 for trials in (none, variance)]
    rows = [
        ("Example 1: ignoring risk costs more than semi-variance", 0.33, cost[0]),
        ("Example 1: ignoring risk widens the cost's spread", 0.47, spread[0]),
        ("Example 1: variance costs more than semi-variance", 0.05, cost[1]),
        ("Example 1: variance narrows the cost's spread further", -0.02, spread[1]),
    ]
    return [
        Claim(text, _signed(paper, 0), _signed(ours), paper * ours > 0)
        if semi.mean_with_risk > semi.mean
        else Claim.untested(text, _signed(paper, 0), "the semi-variance is 0 on these prices")
        for text, paper, ours in rows
    ]


def _one_year(run: _Run) -> Result:
    """Example 2: Set 1. Its gap and its unmet hours are among Example 3's, and are counted there."""
    portfolio, plan = run.portfolio, run.found.plan
    strips = portfolio.hourly_mw(plan.blocks, range(len(portfolio.strips)))
    share, stored = strips.sum() / portfolio.load.sum(), plan.storage[0]
    pumping, generating = (
        portfolio.mean_price @ mw / max(mw.sum(), 1) for mw in (-stored.clip(max=0), stored.clip(0))
    )
    claims = [
        Claim(
            "Example 2: strips serve most of the load",
            "the major source",
            f"{100 * share:.0f} %",
            share > 0.5,
        ),
        Claim(
            "Example 2: storage pumps at low prices and generates at high ones",
            "Figure 9",
            f"pumps at {pumping:.1f} and generates at {generating:.1f} per MWh",
            pumping < generating,
        ),
    ]
    shown = slice(min(240, portfolio.hours))
    sources = {
        "load": portfolio.load,
        "strips": strips,
        "thermal": plan.thermal.sum(axis=0),
        "storage": stored,
    }
    sources["options and spot"] = plan.open_mw(portfolio)
    figure = lines(np.arange(shown.stop), {k: mw[shown] for k, mw in sources.items()}, "Hour", "Power, MW")
    return claims, [("Example 2: what serves the load in the first days (Figures 7 to 9).", figure)]


def _scaling(sets: list[list[_Run]]) -> Result:
    """Example 3: Tables VI and VII."""
    runs, hours = [*sets[0], *sets[1]], [run.portfolio.hours for run in sets[0]]
    gaps, unmet = [run.found.gap for run in runs], max(run.trials.hours_past_limits for run in runs)
    doubled, growth = sets[1][-1].seconds / sets[0][-1].seconds, sets[1][-1].seconds / sets[1][0].seconds
    claims = [
        Claim(
            "Examples 2 and 3: the gap is under 1 % for both sets and every horizon",
            "0.6 to 0.9 %",
            f"{100 * min(gaps):.2f} to {100 * max(gaps):.2f} %",
            max(gaps) < 0.01,
        ),
        Claim("Examples 2 and 3: few hours' load is unmet", "up to 9", f"up to {unmet:g}", unmet <= 9),
        Claim(
            "Example 3: time grows in step with the instruments (within half as much again)",
            "1.9 times for Set 2",
            f"{doubled:.1f} times",
            doubled <= 1.5 * 2,
        ),
    ]
    text = "Example 3: time grows in step with the horizon (within half as much again)"
    paper, longer = "14.0 times for 11.8 times the hours", hours[-1] / hours[0]
    if len(hours) == 1:
        return [*claims, Claim.untested(text, paper, "it takes more than a month of data")], []
    ours = f"{growth:.1f} times for {longer:.1f} times the hours"
    claims.append(Claim(text, paper, ours, growth <= 1.5 * longer))
    seconds = {f"Set {number}": [run.seconds for run in row] for number, row in enumerate(sets, start=1)}
    figure = lines(hours, seconds, "Horizon, hours", "Processor time, s")
    return claims, [("Example 3: time against the horizon (Tables VI and VII).", figure)]


def _signed(share: float, decimals: int = 1) -> str:
    return f"{100 * share:+.{decimals}f} %".replace("-", "−")
