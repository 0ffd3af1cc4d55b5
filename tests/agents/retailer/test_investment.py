from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from twosettle.agents.retailer.investment import (
    Investment,
    Moments,
    best_purchase,
    frontier,
    kelly_purchase,
    least_risk,
    most_return,
    shortage_floor,
    two_price_purchase,
)

SIGNS = np.array(np.meshgrid(*[[-1.0, 1.0]] * 4)).reshape(4, -1)


def random_investment(rng, **changes):
    price = rng.uniform(-10, 80)
    drawn = Investment(
        wealth=rng.uniform(1e5, 2e5),
        price=price,
        capital_return=Moments(rng.uniform(1, 1.01), rng.uniform(0, 1e-3)),
        retail=Moments(rng.uniform(20, 120), rng.uniform(0, 40)),
        resale=Moments(price + rng.normal(0, 8), rng.uniform(10, 200)),
        demand=Moments(rng.uniform(500, 1000), rng.uniform(0, 900)),
    )
    return replace(drawn, **changes)


def wealths(investment, quantity):
    """Equation (1) on 16 equally likely outcomes that have exactly the given moments."""
    variables = (investment.capital_return, investment.retail, investment.resale, investment.demand)
    growth, retail, resale, demand = (
        mean + np.sqrt(variance) * signs for (mean, variance), signs in zip(variables, SIGNS, strict=True)
    )
    quantity = np.asarray(quantity)[..., None]
    storage = investment.storage_cost[0] * quantity + investment.storage_cost[1] * quantity**2
    unspent = investment.wealth - investment.price * quantity
    return unspent * growth + retail * demand + resale * (quantity - demand) - storage


def objective(investment, weight, quantity):
    outcomes = wealths(investment, quantity)
    return weight * outcomes.mean(axis=-1) - outcomes.var(axis=-1)


def search(goal, low, high):
    return minimize_scalar(
        lambda x: -goal(x), bounds=(low, high), method="bounded", options={"xatol": 1e-7}
    ).x


@pytest.mark.parametrize("seed", range(20))
def test_theorem_2_with_storage_matches_a_search(seed):
    rng = np.random.default_rng(seed)
    investment = random_investment(rng, storage_cost=(rng.uniform(0, 2), rng.uniform(0, 1e-3)))
    weight, low, high = rng.uniform(0, 2e4), rng.uniform(0, 900), rng.uniform(900, 1500)
    quantity = best_purchase(investment, weight, low, high)
    assert quantity == pytest.approx(search(lambda u: objective(investment, weight, u), low, high), abs=0.01)
    assert investment.mean(quantity) == pytest.approx(wealths(investment, quantity).mean())
    assert investment.variance(quantity) == pytest.approx(wealths(investment, quantity).var())


@pytest.mark.parametrize("seed", range(20))
def test_theorem_3_matches_a_grid(seed):
    rng = np.random.default_rng(seed)
    investment = random_investment(rng)
    shortfall = Moments(investment.price + rng.normal(0, 10), rng.uniform(10, 200))
    weight, (low, high) = rng.uniform(0, 2e4), np.sort(rng.uniform(0, 1500, 2))
    grid = np.sort(np.append(np.linspace(low, high, 2001), np.clip(investment.demand.mean, low, high)))
    short = objective(replace(investment, resale=shortfall), weight, grid)[grid <= investment.demand.mean]
    long = objective(investment, weight, grid)[grid >= investment.demand.mean]
    quantity, applying = two_price_purchase(investment, shortfall, weight, low, high)
    assert low <= quantity <= high
    assert objective(applying, weight, quantity) == pytest.approx(np.append(short, long).max(), rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_forms_6_and_7_match_a_grid_and_lie_on_the_frontier(seed):
    rng = np.random.default_rng(seed)
    investment = random_investment(rng, storage_cost=(0.0, rng.choice([0, 2e-3])))
    grid = np.linspace(300, 1500, 2401)
    outcomes = wealths(investment, grid)
    means, variances = outcomes.mean(axis=1), outcomes.var(axis=1)
    limit, floor = np.quantile(variances, rng.uniform(0.1, 1)), np.quantile(means, rng.uniform(0, 0.9))
    bold, safe = most_return(investment, limit, 300, 1500), least_risk(investment, floor, 300, 1500)
    assert bold == pytest.approx(grid[np.where(variances <= limit, means, -np.inf).argmax()], abs=0.51)
    assert safe == pytest.approx(grid[np.where(means >= floor, variances, np.inf).argmin()], abs=0.51)
    efficient = frontier(investment, 300, 1500, 7)
    assert efficient[[0, -1]] == pytest.approx(grid[[variances.argmin(), means.argmax()]], abs=0.51)


def test_own_impact_is_that_of_the_history_market():
    investment = Investment(0.0, 40.0, Moments(1.0), Moments(0.0), Moments(46.0), Moments(200.0), 0.01, 0.03)

    def cost(quantity):
        day_ahead = 40 + 0.01 * (quantity - 200)
        real_time = 46 + 0.01 * (quantity - 200) + 0.03 * (200 - quantity)
        return day_ahead * quantity + real_time * (200 - quantity)

    assert best_purchase(investment, 1.0, 0, 1e6) == pytest.approx(search(lambda u: -cost(u), 0, 1e3))


def test_cantelli_floor_is_reached_by_the_worst_distribution_and_chebyshev_is_looser():
    values, chances = np.array([90.0, 140.0]), np.array([0.8, 0.2])
    demand = Moments(values @ chances, (values - values @ chances) ** 2 @ chances)
    assert shortage_floor(demand, 0.2, "cantelli") == pytest.approx(140)
    assert shortage_floor(demand, 0.2, "chebyshev") == pytest.approx(100 + 20 * 5**0.5)


def test_kelly_maximises_log_growth_when_the_edge_is_small():
    investment = Investment(1e5, 50.0, Moments(1.001), Moments(0.0), Moments(50.4, 64.0), Moments(0.0))
    best = search(lambda u: np.log(wealths(investment, u)).mean(), 0, 2000)
    assert kelly_purchase(investment, 2000.0) == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(("resale", "expected"), [(45.0, 300), (35.0, 10), (40.0, 100)])
def test_without_risk_the_sign_of_the_spread_decides(resale, expected):
    investment = Investment(1e5, 40.0, Moments(1.0), Moments(60.0), Moments(resale), Moments(100.0))
    assert best_purchase(investment, 1.0, 10, 300) == expected
