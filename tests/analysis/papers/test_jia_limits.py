import numpy as np
import pytest
from scipy.optimize import minimize

from twosettle.agents.consumer.policies import HomeView, Responsive
from twosettle.analysis.papers.jia_limits import MAX_OFFSET_C, typical_home


def random_home(seed, steps_per_hour):
    rng = np.random.default_rng(seed)
    return typical_home(rng.uniform(12, 45, 10), rng.uniform(0.1, 0.4, 10), steps_per_hour)


@pytest.mark.parametrize(("seed", "steps_per_hour"), [(0, 1), (1, 1), (2, 1), (3, 2), (4, 3)])
def test_the_exact_optimum_matches_a_bounded_search(seed, steps_per_hour):
    limited = random_home(seed, steps_per_hour)
    home, steps = limited.home, np.arange(len(limited.prices))
    carried = np.tril((1 - home.leakage) ** (steps[:, None] - steps))
    unpowered = carried @ (home.leakage * limited.outside) + home.initial * (1 - home.leakage) ** (steps + 1)
    preferred = np.minimum(limited.steer(np.full(len(steps), 24.0))[0], 24)

    def cost(kwh):
        away = unpowered - home.degrees_per_kwh * carried @ kwh - preferred
        return home.discomfort_cost * away @ away + limited.prices @ kwh

    bounds = [(0, limited.max_kwh)] * len(steps)
    best = minimize(cost, np.zeros(len(steps)), bounds=bounds, method="SLSQP", tol=1e-13).fun
    costs = limited.costs()
    assert costs.exact == pytest.approx(best, rel=1e-7)
    assert costs.exact < min(costs.clipped, costs.thermostat)


def test_the_clipped_rule_is_the_markets():
    limited = random_home(0, steps_per_hour=4)
    home, prices = limited.home, limited.prices
    indoor, kwh = limited.steer(24 + home.offsets(prices).clip(-MAX_OFFSET_C, MAX_OFFSET_C))
    before = np.append(home.initial, indoor[:-1])
    view = HomeView(
        hours=0.25,
        price=prices,
        next_price=np.append(prices[1:], 0),
        outdoor_c=np.nan,
        drift_c=before + home.leakage * (limited.outside - before),
        cooling=True,
        setpoint_c=24.0,
        kwh_per_degree=1 / 0.6,
        max_kw=3.5,
        leakage=home.leakage,
        discomfort_cost=0.03,
    )
    assert Responsive().power_kw(view) / 4 == pytest.approx(kwh)
