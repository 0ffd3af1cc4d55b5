import numpy as np
import pytest
from scipy.optimize import minimize

from twosettle.agents.consumer.linear import LinearHome, Noise, affine_demand, simulate


def temperatures(home, outdoor, kwh):
    indoor = [home.initial]
    for outside, energy in zip(outdoor, kwh, strict=True):
        indoor.append(indoor[-1] + home.leakage * (outside - indoor[-1]) - home.degrees_per_kwh * energy)
    return np.array(indoor[1:])


@pytest.mark.parametrize(("seed", "steps_per_hour", "sign"), [(0, 1, 1), (1, 1, -1), (2, 3, 1), (3, 2, -1)])
def test_affine_demand_is_the_optimum_of_the_homes_own_problem(seed, steps_per_hour, sign):
    rng = np.random.default_rng(seed)
    home = LinearHome(rng.uniform(0.05, 0.5), sign * rng.uniform(0.5, 2), rng.uniform(0.1, 2), 20.0, 21.5)
    prices, outdoor = rng.uniform(0, 1, 5), rng.uniform(0, 35, 5 * steps_per_hour)

    def cost(kwh):
        discomfort = home.discomfort_cost * ((temperatures(home, outdoor, kwh) - home.setpoint) ** 2).sum()
        return discomfort + np.repeat(prices, steps_per_hour) @ kwh

    best = minimize(cost, np.zeros(len(outdoor)), jac="3-point", tol=1e-9)
    demand = affine_demand([home], outdoor, 5)
    assert demand.at(prices) == pytest.approx(best.x, abs=1e-5)
    assert demand.surplus(prices) == pytest.approx(-best.fun)


def test_noisy_minute_steps_average_to_the_prediction():
    home = LinearHome(0.02, 0.6, 0.01, 21.0, 22.0, Noise(0.1, 0.5, 1.0, 2.0, 0.95))
    prices, outdoor = np.array([0.03, 0.05]), np.linspace(28, 31, 120)
    demand = affine_demand([home], outdoor, 2)
    kwh, surplus = simulate(home, outdoor, prices, 4000, np.random.default_rng(0))
    assert (np.abs(kwh.mean(axis=0) - demand.at(prices)) <= 4 * kwh.std(axis=0) / 4000**0.5 + 1e-9).all()
    error = 4 * surplus.std() / 4000**0.5
    assert surplus.mean() == pytest.approx(demand.surplus(prices), abs=error)
    assert demand.unavoidable_discomfort > 2 * error


def test_the_filter_misses_by_as_little_as_conditioning_on_every_reading_allows():
    noise, leakage, steps = Noise(0.3, 0.5, 1.0, 2.0, 0.8), 0.2, 6
    draws = iter(np.eye(1 + 4 * steps))  # each quantity is a row of weights on independent unit draws
    error, indoor, readings, expected = noise.weather * next(draws), 0.0, np.zeros((0, 1 + 4 * steps)), []
    for _ in range(steps):
        error = 0.8 * error + 2.0 * 0.6 * next(draws)
        indoor = (1 - leakage) * indoor + leakage * error + noise.process * next(draws)
        unexplained = indoor - readings.T @ np.linalg.lstsq(readings.T, indoor)[0]
        expected.append(unexplained @ unexplained)
        readings = np.vstack([readings, indoor + 0.5 * next(draws), error + 1.0 * next(draws)])
    assert LinearHome(leakage, 1.0, 1.0, 20.0, 20.0, noise).kalman(steps)[1] == pytest.approx(expected)
