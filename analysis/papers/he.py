"""The experiments of He, Cai, Cheng and Fan. They count energy in kWh."""

from dataclasses import replace

import numpy as np
from plotly.graph_objects import Figure, Scatter
from scipy.optimize import minimize_scalar

from twosettle.agents.retailer.investment import (
    Investment,
    Moments,
    best_purchase,
    frontier,
    kelly_purchase,
    shortage_floor,
)
from twosettle.analysis.papers.study import Claim, Study
from twosettle.analysis.papers.whole_days import WholeDays, whole_days
from twosettle.market.arrays import Array
from twosettle.market.support.streams import stream
from twosettle.scenarios.data import MarketData

__all__: list[str] = []

WEALTH, GROWTH, RETURN_WEIGHT, SHORTAGE_PROBABILITY = 100.0, 1 + 1e-4, 5.0, 0.2
STRATEGIES = ("mean-variance", "Kelly", "expected demand")
PRINTED_KELLY = "Kelly, as printed"
WINDOW_DAYS, BACKTEST_MARKUP = 60, 1.04


def reproduce(data: MarketData | None) -> Study:
    """Example 1, Figure 5, and the same comparison on prices that the strategies had not seen."""
    week = whole_days(data, ["da_price"]).ending_in(month=8, count=7)
    hours = _hours(week.series["da_price"] / 1000)
    paths = {strategy: _invest(hours, strategy) for strategy in (*STRATEGIES, PRINTED_KELLY)}
    stand_ins = [
        f"Ameren's prices of the last week of August 2014 are replaced by {week.describe()}.",
        "The paper prints e_m and e_d as m(t)·e_s plus a random term, which is 1,000 times the price. "
        "We read m(t)·e_r.",
        "The paper's Kelly formula uses only the other asset's return; we read its result as kWh. The "
        "claims are judged against that; plain 'Kelly' stakes Kelly's share of wealth on reselling energy.",
    ]
    claims = [*_example_claims(hours[0]), *_comparison_claims(paths)]
    days = whole_days(data, ["da_price", "rt_price"])
    if len(days.dates) >= WINDOW_DAYS + 30 and len(days.synthetic) != 1:
        stand_ins.append(
            f"A test on unseen prices is ours, and no claim of the paper's: {days.describe()}; a demand of "
            f"1 MWh an hour sold at 4 % over the day-ahead price; moments of the {WINDOW_DAYS} days before; "
            f"α = 5; no shortage floor. Profit per MWh: {_backtest(days)}."
        )
    else:
        stand_ins.append(
            f"The test on unseen prices is left out: it takes {WINDOW_DAYS + 30} days of both prices."
        )
    return Study(
        "J. He, L. Cai, P. Cheng and J. Fan, "
        '"Optimal Investment for Retail Company in Electricity Market" (2015)',
        stand_ins,
        claims,
        [_frontier_figure(hours[0]), *_comparison_figures(paths)],
    )


def _hours(prices: Array) -> list[Investment]:
    """Section V's settings for each hour of the day."""
    draws = stream(0, "he", "theta").random((24, 3))
    return [
        Investment(
            wealth=WEALTH,
            price=mean,
            capital_return=Moments(GROWTH, variance),
            retail=Moments(mean * GROWTH + 1e-4 * retail, variance),
            resale=Moments(mean * GROWTH + 5e-5 * resale, variance),
            demand=Moments(1000 * (1 - 1e-5 * demand), 10.0),
        )
        for mean, variance, (retail, resale, demand) in zip(
            prices.mean(axis=0), prices.var(axis=0, ddof=1), draws, strict=True
        )
    ]


def _limits(hour: Investment) -> tuple[float, float]:
    """The floor, and what wealth buys; at a price near 0 or below, ten times the demand."""
    floor = shortage_floor(hour.demand, SHORTAGE_PROBABILITY, "chebyshev")
    return float(floor), float(min(hour.affordable(), 10 * hour.demand.mean))


def _invest(hours: list[Investment], strategy: str) -> dict[str, Array]:
    """A day of hourly decisions, each starting from the wealth that the last is expected to leave."""
    wealth, rows = WEALTH, []
    for given in hours:
        hour = replace(given, wealth=wealth)
        low, high = _limits(hour)
        printed = 2 * (GROWTH - 1) / max(float(hour.capital_return.variance), 1e-30) - 1
        quantity = {
            PRINTED_KELLY: min(max(printed, 0.0), high),
            "mean-variance": float(best_purchase(hour, RETURN_WEIGHT, low, high)),
            "Kelly": float(kelly_purchase(hour, high)),
            "expected demand": float(min(hour.demand.mean, high)),
        }[strategy]
        wealth, performance = float(hour.mean(quantity)), hour.performance(quantity)
        rows.append((quantity, wealth - WEALTH, performance.risk * hour.wealth, performance.sharpe_ratio))
    return dict(zip(("purchase", "return", "risk", "sharpe"), np.array(rows).T, strict=True))


def _searched(hour: Investment) -> float:
    """The best purchase without the closed form, which has no retail price in it to begin with."""
    found = minimize_scalar(lambda u: float(hour.variance(u) - RETURN_WEIGHT * hour.mean(u)), (0, 2000))
    return float(found.x)


def _example_claims(hour: Investment) -> list[Claim]:
    safest, ours = (float(best_purchase(hour, weight, -np.inf, np.inf)) for weight in (0.0, RETURN_WEIGHT))
    printed = 2 * ours - safest  # (21) doubles the distance from the least variance
    costlier = replace(hour, retail=Moments(2 * hour.retail.mean, hour.retail.variance))
    searched, at_double = _searched(hour), _searched(costlier)
    floor = float(shortage_floor(Moments(1000.0, 10.0), 0.05, "chebyshev"))
    gain, risk = (float(moment(safest) - moment(safest / 2)) for moment in (hour.mean, hour.variance))
    return [
        Claim(
            "A higher return can come with a lower risk (Lemma 1)",
            "below the purchase of least variance",
            f"from {safest / 2:.0f} to {safest:.0f} kWh the mean changes by {gain:+.3g}, "
            f"the variance by {risk:+.3g}",
            gain > 0 > risk,
        ),
        Claim(
            "Equation (21), as printed, gives the best purchase",
            f"{printed:.2f} kWh",
            f"a search gives {searched:.2f} kWh, and (21) with α/2 gives {ours:.2f}",
            bool(abs(printed - searched) < 0.01),
        ),
        Claim("Example 1's shortage floor at ε = 5 %", "1022.8", f"{floor:.1f}", abs(floor - 1022.8) < 0.05),
        Claim(
            "The retail price does not affect the purchase",
            "no effect",
            f"a search gives {searched:.2f} kWh, and {at_double:.2f} at twice the retail price",
            abs(searched - at_double) < 0.01,
        ),
    ]


def _comparison_claims(paths: dict[str, dict[str, Array]]) -> list[Claim]:
    ours, kelly = paths["mean-variance"], paths[PRINTED_KELLY]
    wins = {
        "It buys more than Kelly (Figure 5a)": ours["purchase"] > kelly["purchase"],
        "Its excess return is higher than Kelly's (Figure 5b)": ours["return"] > kelly["return"],
        "Its risk is lower than Kelly's (Figure 5c)": ours["risk"] < kelly["risk"],
        "Its Sharpe ratio is higher than Kelly's (Figure 5d)": ours["sharpe"] > kelly["sharpe"],
    }
    final, kellys = ours["return"][-1], kelly["return"][-1]
    return [
        *(
            Claim(text, "in every hour", f"in {won.sum()} of 24", bool(won.all()))
            for text, won in wins.items()
        ),
        Claim(
            "After 24 hours its excess return is more than twice Kelly's",
            "about 1.5 against 0.7",
            f"{final:.2f} against {kellys:.2f}; "
            f"Kelly's stake on energy earns {paths['Kelly']['return'][-1]:.2f}",
            bool(final > 2 * kellys),
        ),
    ]


def _backtest(days: WholeDays) -> str:
    """The paper's setting makes resale costlier than purchase by assumption. Here the prices decide."""
    price = days.series["da_price"][WINDOW_DAYS:]
    spread = days.series["rt_price"] - days.series["da_price"]
    # The day before is not over when the bid is due, so the window ends a day earlier.
    windows = np.lib.stride_tricks.sliding_window_view(spread[:-2], WINDOW_DAYS - 1, axis=0)
    resale = Moments(price + windows.mean(axis=-1), windows.var(axis=-1, ddof=1))
    hours = Investment(
        4 * np.abs(price), price, Moments(1.0), Moments(BACKTEST_MARKUP * price), resale, Moments(1.0)
    )
    purchases = (best_purchase(hours, RETURN_WEIGHT, 0.0, 4.0), kelly_purchase(hours, 4.0), 1.0)
    profits = [(BACKTEST_MARKUP - 1) * price + (bought - 1) * spread[WINDOW_DAYS:] for bought in purchases]
    means, risks = np.mean(profits, axis=(1, 2)), np.std(profits, axis=(1, 2))
    results = [
        f"{name} {mean:.2f} (s.d. {risk:.2f})"
        for name, mean, risk in zip(STRATEGIES, means, risks, strict=True)
    ]
    return "; ".join(results)


def _frontier_figure(hour: Investment) -> tuple[str, Figure]:
    low, high = _limits(hour)
    purchases = {
        "every purchase": np.linspace(0, high, 101),
        "efficient, above the shortage floor": frontier(hour, low, high, 51),
        "best at α = 5": np.atleast_1d(best_purchase(hour, RETURN_WEIGHT, low, high)),
    }
    traces = [
        Scatter(
            x=hour.variance(kwh), y=hour.mean(kwh), name=name, mode="lines" if len(kwh) > 1 else "markers"
        )
        for name, kwh in purchases.items()
    ]
    axes = {"xaxis_title": "Variance of wealth, currency²", "yaxis_title": "Expected wealth, currency"}
    return "Return against risk in the first hour (Figure 2).", Figure(traces).update_layout(**axes)


def _comparison_figures(paths: dict[str, dict[str, Array]]) -> list[tuple[str, Figure]]:
    panels = {
        "purchase": ("Purchase in each hour (Figure 5a).", "Purchase, kWh"),
        "return": ("Expected gain since the start (Figure 5b).", "Excess return, currency"),
        "risk": ("Risk of each hour (Figure 5c).", "S.d. of wealth, currency"),
        "sharpe": ("Sharpe ratio of each hour (Figure 5d).", "Excess return ÷ risk"),
    }
    return [
        (
            caption,
            Figure(
                [Scatter(x=np.arange(1, 25), y=path[key], name=name) for name, path in paths.items()]
            ).update_layout(xaxis_title="Hour", yaxis_title=axis),
        )
        for key, (caption, axis) in panels.items()
    ]
