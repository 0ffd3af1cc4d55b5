"""The experiments of Cao, Zhang and Poor, Section IV."""

import numpy as np
from plotly.graph_objects import Figure

from twosettle.agents.operator.algorithm import expected_profit, optimal_capacity
from twosettle.agents.operator.dispatch import dispatch
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.sizing import Outlook, heuristic_capacities, mean_profit
from twosettle.agents.operator.users import Users
from twosettle.analysis.papers.lines import lines
from twosettle.analysis.papers.study import Claim, Study
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.market.arrays import Array
from twosettle.market.support.streams import stream
from twosettle.scenarios.data import MarketData

__all__: list[str] = []

CITATION = (
    'Cao, Zhang and Poor, "Joint Energy Procurement and Demand Response Towards Optimal Deployment of '
    'Renewables", 2018.'
)
USERS = Users(np.sqrt(np.arange(1, 101)), np.linspace(1, 5, 100))
SPOT_PRICE = 0.1762
PRINTED_CAPACITIES = {0.07: 300.5321, 0.14: 203.445, 0.21: 0.0}
SHARES = (np.arange(400) + 0.5) / 400
ROUNDING = 1e-9
Result = tuple[list[Claim], list[tuple[str, Figure]]]


def reproduce(data: MarketData | None) -> Study:
    """Figures 3 to 7. Only the last uses data."""
    prices, wind = (whole_days(data, [name]).take(slice(366)) for name in ("da_price", "wind"))
    output = wind.series["wind"].clip(0)
    shares = np.quantile(output / (output.max() or 1.0), SHARES)
    daily = prices.series["da_price"].mean(axis=1) / 10
    currency = (data and data.currency) or "USD"
    parts = [
        _capacity(),
        _costs(),
        _realization(),
        _mean_prices(),
        _against_heuristic(daily, shares, currency, real_wind=not wind.synthetic),
    ]
    stand_ins = [
        f"Figure 7, for PJM West in 2017: the daily means of {prices.describe()}.",
        f"Figure 7, for Australian wind farms: {wind.describe()}, as shares of "
        f"the peak (mean {shares.mean():.2f}).",
        "Figure 7, for curves fitted to 42 states in 2016: 42 users drawn within 50 % of the paper's "
        "national fit, ξ = 22.35 and φ = 0.05333.",
    ]
    claims = [claim for part in parts for claim in part[0]]
    return Study(CITATION, stand_ins, claims, [figure for part in parts for figure in part[1]])


def _capacity() -> Result:
    """Figure 3. Its curves come from summing over θ, which shares no formula with Algorithm 1."""
    response, outlook = Response.of(USERS), Outlook.sampled(SHARES[:, None], SPOT_PRICE)
    grid = np.arange(501.0)
    capacities, curves, misses = [], {}, []
    for cost in PRINTED_CAPACITIES:
        ours = optimal_capacity(USERS, cost, SPOT_PRICE)
        capacities.append(ours)
        curve = [mean_profit(response, outlook, np.array([r]), np.array([cost / 2])) for r in grid]
        curves[f"α = {cost}"] = curve
        misses.append(abs(grid[np.argmax(curve)] - ours))
    gap = f"within {max(misses):.2f} kWh, on a grid of 1 kWh"
    printed = list(PRINTED_CAPACITIES.values())
    claims = [
        Claim(
            "The best capacity r* at α = 0.07, 0.14 and 0.21 (Proposition 3)",
            ", ".join(map(str, printed)),
            ", ".join(f"{capacity:.4f}" for capacity in capacities),
            bool(np.allclose(capacities, printed, rtol=0, atol=1e-4)),
        ),
        Claim("Figure 3: expected profit peaks at r*", "in all three regimes", gap, max(misses) <= 1),
    ]

    best = optimal_capacity(USERS, 0.07, SPOT_PRICE)
    without, gained = (expected_profit(USERS, r, 0.07, SPOT_PRICE) for r in (0.0, best))
    sampling_error = response.margin(SHARES * best, outlook.spot_prices).std() / np.sqrt(10_000)
    claims.append(
        Claim(
            "At α = 0.07 the plant raises expected profit",
            "from 50.31 to 62.13, in 10,000 trials",
            f"from {without:.4f} to {gained:.4f}; such trials have a standard error of {sampling_error:.2f}",
            abs(without - 50.31) < 0.005 and abs(gained - 62.13) < 2 * sampling_error,
        )
    )
    figure = lines(grid, curves, "Capacity r, kWh a period", "Expected profit, $ a period")
    return claims, [("Figure 3. Expected profit against capacity, in the three regimes of cost.", figure)]


def _costs() -> Result:
    """Figure 4."""
    costs, spots = np.linspace(0.02, 0.45, 87), np.array([0.0837, 0.1762, 0.3734])
    built = np.array([[optimal_capacity(USERS, cost, spot) for cost in costs] for spot in spots])
    profits = np.array(
        [
            [expected_profit(USERS, r, cost, spot) for r, cost in zip(row, costs, strict=True)]
            for row, spot in zip(built, spots, strict=True)
        ]
    )
    worthwhile = costs <= spots[:, None]
    last = ", ".join(f"{row[row > 0][-1]:.0f}" for row in built)
    floors = ", ".join(f"{row[-1]:.2f}" for row in profits)
    claims = [
        Claim(
            "Figure 4(a): r* falls with α, rises with β, and drops to 0 once α passes β",
            "a sudden drop",
            f"it drops from {last} kWh for the three β",
            bool(((built > 0) == worthwhile).all() and _falls(built) and _falls(built.T[:, ::-1])),
        ),
        Claim(
            "Figure 4(b): profit falls with α until α passes β, and then stays",
            "a threshold",
            f"it stays at {floors} $",
            _falls(profits) and bool((worthwhile == (profits > profits[:, -1:] + ROUNDING)).all()),
        ),
    ]
    names, x_title = [f"β = {spot}" for spot in spots], "Cost of renewables α, $/kWh"
    capacity = lines(costs, dict(zip(names, built, strict=True)), x_title, "Best capacity r*, kWh a period")
    profit = lines(costs, dict(zip(names, profits, strict=True)), x_title, "Expected profit, $ a period")
    return claims, [
        ("Figure 4(a). The best capacity.", capacity),
        ("Figure 4(b). The profit it earns.", profit),
    ]


def _realization() -> Result:
    """Figure 5."""
    shares, rows = np.linspace(0, 1, 101), []
    for cost in PRINTED_CAPACITIES:
        capacity = optimal_capacity(USERS, cost, SPOT_PRICE)
        best = [dispatch(USERS, share * capacity, SPOT_PRICE) for share in shares]
        rows.append([(d.margin - cost * capacity / 2, d.purchase, d.prices[49]) for d in best])
    profit, purchase, price = np.array(rows).transpose(2, 0, 1)
    saturated = shares[np.argmax(profit[0] > profit[0, -1] - ROUNDING)]
    stops = [shares[np.argmax(row == 0)] for row in purchase[:2]]
    claims = [
        Claim(
            "Figure 5(a): at low cost profit rises with θ, then saturates; at high cost θ has no effect",
            "a threshold",
            f"it saturates from θ = {saturated:.2f}; at high cost it varies by {np.ptp(profit[2]):.2f} $",
            _falls(-profit) and bool(0 < saturated < 1 and np.ptp(profit[2]) < ROUNDING),
        ),
        Claim(
            "Figure 5(b): with enough output the operator buys nothing",
            "a threshold",
            f"from θ = {stops[0]:.2f} at low cost and {stops[1]:.2f} at medium",
            _falls(purchase) and not purchase[:2, -1].any(),
        ),
        Claim(
            "Figure 5(c): user 50's price stays level, falls with θ, and at low cost ends at 1/φ",
            "0.3356",
            f"{price[0, -1]:.4f}",
            _falls(price) and bool(np.ptp(price[:, :10]) < ROUNDING and abs(price[0, -1] - 0.3356) < 5e-5),
        ),
    ]
    panels = [
        ("Figure 5(a). Profit", profit, "Profit, $ a period"),
        ("Figure 5(b). Spot purchase", purchase, "Purchase s*, kWh a period"),
        ("Figure 5(c). User 50's price", price, "Price, $/kWh"),
    ]
    names = [f"α = {cost}" for cost in PRINTED_CAPACITIES]
    return claims, [
        (
            f"{caption} once θ is seen.",
            lines(shares, dict(zip(names, y, strict=True)), "Output θ, share of capacity", title),
        )
        for caption, y, title in panels
    ]


def _mean_prices() -> Result:
    """Figure 6."""
    curves = {}
    for cost, spot in ((0.07, 0.3734), (0.2, 0.3734), (0.2, 0.0837)):
        capacity = optimal_capacity(USERS, cost, spot)
        prices = [dispatch(USERS, share * capacity, spot).prices for share in SHARES]
        curves[f"α = {cost}, β = {spot}"] = np.mean(prices, axis=0)
    shifts = np.array(list(curves.values())) - 1 / USERS.sensitivity
    cheap_plant, both_dear, cheap_spot = shifts[:, 0]
    claim = Claim(
        "Figure 6: expected prices are 1/φ plus one constant, which rises with α and with β",
        "parallel curves",
        f"the constant is {both_dear:.3f} $/kWh; {cheap_plant:.3f} at the lower α; "
        f"{cheap_spot:.3f} at the lower β",
        bool(np.ptp(shifts, axis=1).max() < ROUNDING and both_dear > max(cheap_plant, cheap_spot)),
    )
    figure = lines(
        np.arange(1, 101), curves | {"1/φ": 1 / USERS.sensitivity}, "User", "Expected price, $/kWh"
    )
    return [claim], [("Figure 6. Each user's expected price.", figure)]


def _against_heuristic(spot_prices: Array, wind_shares: Array, currency: str, *, real_wind: bool) -> Result:
    """Figure 7, in cents and kWh. Plant is sized on the means, and costs α·r/2 under both distributions."""
    cost, draws = 2.5, stream(0, "cao", "users")
    users = Users(22.35 * draws.uniform(0.5, 1.5, 42), 0.05333 * draws.uniform(0.5, 1.5, 42))
    mean_price, upkeep = float(spot_prices.mean()), np.array([cost / 2])
    plans = {
        "Algorithm 1": np.array([optimal_capacity(users, cost, mean_price)]),
        "Heuristic": heuristic_capacities(users, Outlook.sampled(SHARES[:, None], 0), upkeep, np.zeros(1)),
    }
    curves: dict[str, list[float]] = {}
    for price in spot_prices:
        scale, sensitivity = draws.uniform(0.8, 1.2, (2, 42))
        response = Response.of(Users(users.scale * scale, users.sensitivity * sensitivity), points=256)
        for plan, capacity in plans.items():
            for name, shares in (("uniform", SHARES), ("wind", wind_shares)):
                profit = mean_profit(response, Outlook.sampled(shares[:, None], price), capacity, upkeep)
                curves.setdefault(f"{plan}, {name} θ", []).append(profit)
    profits = np.array(list(curves.values())).reshape(2, 2, -1)
    means, ahead = profits.mean(axis=2), (profits[0] > profits[1]).mean(axis=1)
    alike = "Figure 7: uniform θ gives nearly the profit that real wind gives (taken as within 5 %)"
    apart = float(np.abs(means[:, 1] / means[:, 0] - 1).max())
    claims = [
        Claim(
            "Figure 7: Algorithm 1 earns more than the heuristic, under both distributions of θ",
            "r* = 319 against 1,338; higher profit",
            f"r* = {plans['Algorithm 1'].item():,.0f} against {plans['Heuristic'].item():,.0f}; mean profit "
            f"{means[0, 0]:,.0f} against {means[1, 0]:,.0f} (uniform) and {means[0, 1]:,.0f} against "
            f"{means[1, 1]:,.0f} (wind); ahead on {ahead[0]:.0%} and {ahead[1]:.0%} of days",
            bool((means[0] > means[1]).all()),
        ),
        Claim(alike, "very close", f"up to {apart:.1%} apart", apart < 0.05)
        if real_wind
        else Claim.untested(alike, "very close", "it takes data with real wind output"),
    ]
    days, unit = np.arange(1, len(spot_prices) + 1), f"{currency} cents"
    fitted = lines(users.scale, {"Users": users.sensitivity}, "ξ, kWh a period", f"φ, per {unit}/kWh")
    return claims, [
        ("Figure 7(a). The stand-in users.", fitted.update_traces(mode="markers")),
        ("Figure 7(b). The spot price.", lines(days, {"β": spot_prices}, "Day", f"Spot price β, {unit}/kWh")),
        ("Figure 7(c). Each day's expected profit.", lines(days, curves, "Day", f"Expected profit, {unit}")),
    ]


def _falls(rows: Array) -> bool:
    """Whether no row ever rises."""
    return bool((np.diff(rows, axis=1) <= ROUNDING).all())
