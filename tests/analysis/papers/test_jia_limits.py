import numpy as np
import pytest
from scipy.optimize import minimize

from support.homes import QUIET, inputs, packed
from twosettle.agents.consumer.engine import kernel
from twosettle.agents.consumer.engine import layout as f
from twosettle.analysis.papers.jia_limits import OTHER_CHARGES, typical_home
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.scenarios.data import DataSettings, read_market_data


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
    assert costs.exact < min(costs.clipped, costs.responsive, costs.thermostat)


@pytest.mark.parametrize("per_hour", [1, 4, 60])
def test_the_responsive_cost_is_what_the_markets_home_pays(per_hour):
    rng, rules = np.random.default_rng(0), QUIET._replace(step_hours=1 / per_hour)
    outdoor, prices = rng.uniform(21, 36, 24), rng.uniform(0.16, 0.19, 24)
    home = packed(1, rules, diversity=0, fixed_load_kwh=0)
    home.data[0, [f.INDOOR, f.BASELINE], 0] = 24.0
    given = inputs(outdoor.repeat(per_hour), np.append(prices.repeat(per_hour), 0))
    kernel.simulate(home, given._replace(billed=prices.repeat(per_hour)), rules, 3.0, 1, True)
    paid = home.data[0, [f.ENERGY_BILL, f.DISCOMFORT], 0].sum()
    assert typical_home(outdoor, prices, per_hour).costs().responsive == pytest.approx(paid)


def test_in_july_2012_no_step_loses_over_a_tenth_of_the_exact_optimums_gain(shared):
    data = read_market_data(DataSettings(files=[shared("data/isone/2012_smd_hourly_CT.csv")]))
    july = whole_days(data, ["da_price", "temperature"]).ending_in(month=7, count=31).take(slice(30)).series
    outdoor, prices = july["temperature"].ravel(), july["da_price"].ravel() / 1000 + OTHER_CHARGES
    for minutes in (60, 30, 15, 5, 1):
        costs = typical_home(outdoor, prices, 60 // minutes).costs()
        assert 0 < costs.share_lost(costs.responsive) <= 0.1
