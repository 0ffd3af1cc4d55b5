import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import linregress

from twosettle.agents.operator.algorithm import expected_profit, optimal_capacity, regime
from twosettle.agents.operator.dispatch import dispatch
from twosettle.agents.operator.fitting import fit_demand
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.sizing import Outlook, best_capacities, heuristic_capacities, mean_profit
from twosettle.agents.operator.users import Users, single_price

PAPER = Users(np.sqrt(np.arange(1, 101)), np.linspace(1, 5, 100))


def random_users(rng, count=4):
    return Users(rng.uniform(1, 10, count), rng.uniform(0.5, 5, count))


@pytest.mark.parametrize(
    ("cost", "capacity", "case"), [(0.07, 300.5321, "low"), (0.14, 203.445, "medium"), (0.21, 0, "high")]
)
def test_the_papers_capacities(cost, capacity, case):
    assert optimal_capacity(PAPER, cost, 0.1762) == pytest.approx(capacity, abs=1e-4)
    assert regime(PAPER, cost, 0.1762) == case


@pytest.mark.parametrize("seed", range(16))
def test_dispatch_matches_a_generic_optimiser(seed):
    rng = np.random.default_rng(seed)
    users, output, spot = random_users(rng), rng.uniform(0, 10), rng.uniform(-0.8, 1)

    def loss(choice):
        """Prices, then the output used. The rest of the demand is bought."""
        demand = users.demand(choice[:-1])
        return spot * (demand.sum() - choice[-1]) - choice[:-1] @ demand

    found = minimize(
        loss,
        np.r_[1 / users.sensitivity, 0],
        bounds=[(0, 1.5 + 1 / phi) for phi in users.sensitivity] + [(0, output)],
        constraints={"type": "ineq", "fun": lambda choice: users.demand(choice[:-1]).sum() - choice[-1]},
        tol=1e-13,
    )
    best = dispatch(users, output, spot)
    assert best.margin == pytest.approx(-found.fun, rel=1e-7)
    assert best.prices == pytest.approx(found.x[:-1], abs=1e-3)
    assert output - best.curtailed + best.purchase == pytest.approx(users.demand(best.prices).sum())
    assert Response.of(users).margin(np.array(output), np.array(spot)) == pytest.approx(best.margin, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_algorithm_1_matches_integrating_and_searching(seed):
    rng = np.random.default_rng(seed)
    users, spot = random_users(rng), rng.uniform(0.2, 1)
    cost = spot * [0.05, 0.7, 1.2][seed % 3]

    def profit(capacity):
        kinks = [users.demand(x + 1 / users.sensitivity).sum() / capacity for x in (0, spot)]
        margin = quad(
            lambda share: dispatch(users, share * capacity, spot).margin, 0, 1, points=np.clip(kinks, 0, 1)
        )
        return margin[0] - cost * capacity / 2

    found = minimize_scalar(lambda r: -profit(r), bounds=(1e-9, 100), options={"xatol": 1e-4})
    assert optimal_capacity(users, cost, spot) == pytest.approx(found.x, abs=1e-3)
    for capacity in (0.5, 4, 30):
        assert expected_profit(users, capacity, cost, spot) == pytest.approx(profit(capacity), rel=1e-8)


@pytest.mark.parametrize(("cost", "spot"), [(0.01, 0.2), (0.5, 0.6), (0.3, 500.0), (40.0, 500.0)])
def test_sampled_sizing_agrees_with_algorithm_1_however_unlike_the_users(cost, spot):
    users = Users(np.array([1.0, 50, 400]), np.array([0.05, 2, 300]))
    sampled = best_capacities(
        Response.of(users), Outlook.uniform(np.array([0.5]), spot), np.array([cost / 2])
    )
    assert sampled.item() == pytest.approx(optimal_capacity(users, cost, spot), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_several_sources_with_varying_prices_match_a_generic_optimiser(seed):
    rng, hours = np.random.default_rng(seed), 12
    users, upkeep, built = random_users(rng), rng.uniform(0.03, 0.09, 2), np.array([0.0, 6.0 * (seed % 2)])
    outlook = Outlook(
        rng.beta(1, 2, (hours, 2)),
        rng.uniform(-0.1, 0.8, hours),
        rng.uniform(0.5, 1.5, hours),
        rng.dirichlet([3] * hours),
    )

    def profit(capacities):
        cases = zip(outlook.shares @ capacities, outlook.spot_prices, outlook.activity, strict=True)
        margins = [
            dispatch(Users(a * users.scale, users.sensitivity), mw, spot).margin for mw, spot, a in cases
        ]
        return outlook.chances @ margins - upkeep @ capacities

    found = minimize(
        lambda r: -profit(r), built + 5, bounds=[(minimum, None) for minimum in built], tol=1e-11
    )
    response = Response.of(users)
    ours = best_capacities(response, outlook, upkeep, built)
    assert ours == pytest.approx(found.x, abs=5e-3)
    assert mean_profit(response, outlook, ours, upkeep) == pytest.approx(-found.fun, rel=1e-4)


def test_of_two_sources_with_the_same_weather_only_the_cheaper_is_built():
    shares = np.linspace(0, 1, 50)[:, None].repeat(2, axis=1)
    dear, cheap = best_capacities(
        Response.of(PAPER), Outlook.sampled(shares, 0.1762), np.array([0.03501, 0.035])
    )
    assert dear == 0
    assert cheap == pytest.approx(300.5, rel=0.01)


def test_the_heuristic_covers_demand_at_one_and_a_half_times_the_cost():
    outlook = Outlook.uniform(np.array([0.5, 0.5]), 0.2)
    built = heuristic_capacities(PAPER, outlook, np.array([0.05, 0.035]), np.zeros(2))
    assert built == pytest.approx([0, 2 * (PAPER.scale * np.exp(-PAPER.sensitivity * 1.5 * 0.07)).sum()])


def test_a_single_price_finds_the_higher_of_two_peaks():
    users, costs = Users(np.array([1.0, 60]), np.array([0.2, 8])), np.linspace(-1, 2, 61)
    trials = np.linspace(0, 10, 50_001)
    profits = (trials - costs[:, None]) * users.demand(trials[:, None]).sum(axis=1)
    prices = single_price(users, costs)
    assert prices[:, 0] == pytest.approx(trials[profits.argmax(axis=1)], abs=1e-3)
    assert np.diff(prices[:, 1]).max() > 3


def test_the_fit_matches_scipys_regression():
    rng = np.random.default_rng(0)
    prices = rng.uniform(50, 250, 200)
    sales = 22 * np.exp(-0.005 * prices + rng.normal(0, 0.1, 200))
    fit, line = fit_demand(prices, sales), linregress(prices, np.log(sales))
    assert (fit.scale, fit.sensitivity, fit.standard_error, fit.r_squared) == pytest.approx(
        (np.exp(line.intercept), -line.slope, line.stderr, line.rvalue**2)
    )
