import numpy as np
import pytest
from scipy.optimize import minimize

from twosettle.agents.consumer.linear import LinearHome, affine_demand
from twosettle.agents.retailer.stackelberg import PricingGame
from twosettle.agents.retailer.supply import Supply, Wind
from twosettle.agents.retailer.tariff.leader import Leader

HOURS = 6


def setting(seed):
    """Affine homes and costs at the size of wholesale prices."""
    rng = np.random.default_rng(seed)
    homes = [LinearHome(*rng.uniform([0.2, 0.8, 10, 19, 19], [0.5, 1.5, 30, 21, 21])) for _ in range(3)]
    demand = affine_demand(homes, rng.uniform(28, 33, HOURS), HOURS)
    return demand, rng.uniform(20, 60, HOURS), lambda rows: demand.intercept - rows @ demand.sensitivity


@pytest.mark.parametrize("seed", range(5))
def test_without_penalty_or_limits_it_is_the_papers_closed_form(seed):
    demand, cost, respond = setting(seed)
    leader = Leader(respond, Supply(cost, np.zeros(HOURS)), np.zeros(HOURS), (-np.inf, np.inf))
    game = PricingGame(demand, cost)
    assert leader.solve(cost, seed / 4)[0] == pytest.approx(game.by_weight(seed / 4), rel=1e-7)

    def gap(prices, mw):
        return (cost @ mw / 0.8 - prices @ mw) / mw.sum()

    assert leader.solve(cost, gap)[0] == pytest.approx(game.by_margin(0.2)[0], abs=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_with_wind_it_finds_the_exact_optimum(seed):
    demand, cost, respond = setting(seed)
    wind = Wind(np.zeros(HOURS), 2 * demand.intercept)
    leader = Leader(respond, Supply(cost, np.zeros(HOURS), wind=wind), np.zeros(HOURS), (-np.inf, np.inf))
    assert leader.solve(cost, 0.9)[0] == pytest.approx(
        PricingGame(demand, cost, wind).by_weight(0.9), abs=0.01
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_price_maker_with_limits_and_a_penalty_matches_a_search(seed):
    demand, cost, respond = setting(seed)
    slope, penalty, posted = np.linspace(0.5, 3, HOURS), np.full(HOURS, 0.05), seed % 2

    def loss(free):
        prices = np.append([70.0] * posted, free)
        mw = demand.at(prices)
        profit = (prices - 5 - cost - slope * mw) @ mw
        markup = (prices - 5 - cost - 2 * slope * mw)[posted:]
        return -profit - 0.9 * demand.surplus(prices) + 0.05 * markup @ markup / 2

    start = np.full(HOURS - posted, 70.0)
    best = minimize(loss, start, bounds=[(65, 95)] * len(start), method="SLSQP", jac="3-point", tol=1e-13).x
    leader = Leader(respond, Supply(cost, slope, other=5.0), penalty, (65, 95), posted)
    assert leader.solve(np.full(HOURS, 70.0), 0.9)[0] == pytest.approx([70] * posted + list(best), abs=1e-3)


def test_marginal_cost_and_curvature_are_the_costs_derivatives():
    supply = Supply(np.full(3, 30.0), np.full(3, 0.1), 5.0, Wind(np.full(3, 10.0), np.full(3, 50.0)))
    mw = np.array([5.0, 30.0, 80.0])
    for function, derivative in ((supply.cost, supply.marginal), (supply.marginal, supply.curvature)):
        assert derivative(mw) == pytest.approx((function(mw + 1e-4) - function(mw - 1e-4)) / 2e-4, abs=1e-6)
