import numpy as np
import pytest
from scipy.optimize import minimize

from twosettle.agents.consumer.linear import LinearHome, affine_demand
from twosettle.agents.retailer.stackelberg import PricingGame
from twosettle.agents.retailer.supply import Wind

HOURS = 5


def random_game(seed, steps_per_hour=1, wind_spread=None):
    rng = np.random.default_rng(seed)
    homes = [LinearHome(*rng.uniform([0.2, 0.8, 0.3, 19, 19], [0.5, 1.5, 1.5, 21, 21])) for _ in range(2)]
    steps = HOURS * steps_per_hour
    demand = affine_demand(homes, rng.uniform(26, 33, steps), HOURS)
    mean = demand.intercept * rng.uniform(0.3, 1.1, steps)
    wind = None if wind_spread is None else Wind(mean * (1 - wind_spread), mean * (1 + wind_spread))
    return PricingGame(demand, rng.uniform(0.5, 3, steps), wind)


def search(goal, **options):
    return minimize(lambda x: -goal(x), np.ones(HOURS), method="SLSQP", tol=1e-12, jac="3-point", **options)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("steps_per_hour", [1, 3])
@pytest.mark.parametrize("wind_spread", [None, 0.0, 0.5])
def test_no_search_beats_the_prices_for_a_weight(seed, steps_per_hour, wind_spread):
    game, weight = random_game(seed, steps_per_hour, wind_spread), seed / 3

    def payoff(prices):
        return game.profit(prices) + weight * game.demand.surplus(prices)

    best, ours = -search(payoff).fun, payoff(game.by_weight(weight))
    assert ours >= best - 1e-7
    assert ours == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_surplus_floor_matches_a_constrained_search(seed):
    game = random_game(seed)
    floor = game.demand.surplus(game.by_weight(0.3 + seed / 4)) + 0.5
    constraint = {"type": "ineq", "fun": lambda prices: game.demand.surplus(prices) - floor}
    assert game.by_surplus(floor)[0] == pytest.approx(search(game.profit, constraints=constraint).x, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_margin_gives_the_most_surplus_for_its_profit(seed):
    game = random_game(seed)
    prices, _ = game.by_margin(0.1)
    assert game.profit(prices) == pytest.approx(0.1 * game.revenue(prices))
    constraint = {"type": "ineq", "fun": lambda other: game.profit(other) - game.profit(prices)}
    assert prices == pytest.approx(search(game.demand.surplus, constraints=constraint).x, abs=1e-4)


def test_theorem_2_needs_a_cost_that_is_constant_within_the_hour():
    varying = random_game(0, steps_per_hour=3)
    constant = PricingGame(varying.demand, np.repeat(varying.cost[::3], 3))
    assert constant.by_weight(1.0) == pytest.approx(varying.cost[::3])
    assert constant.profit(constant.by_weight(1.0)) == pytest.approx(0, abs=1e-9)
    assert abs(varying.profit(varying.by_weight(1.0))) > 0.1


def test_wind_shortfall_matches_quadrature():
    demand, wind = np.array([0.5, 2.0, 2.9, 5.0]), Wind(np.full(4, 1.0), np.full(4, 3.0))
    winds = 1 + (np.arange(2000) + 0.5) / 1000
    assert wind.shortfall(demand) == pytest.approx(np.maximum(demand[:, None] - winds, 0).mean(axis=1))
