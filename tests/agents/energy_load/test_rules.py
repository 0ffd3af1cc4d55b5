from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from support.windows import random_window, tree_cost
from twosettle.agents.energy_load.evaluation import evaluate
from twosettle.agents.energy_load.induction import Induction
from twosettle.agents.energy_load.qarg import fit_values
from twosettle.agents.energy_load.quadratic import greedy
from twosettle.agents.energy_load.spreads import Spreads, lag_correlation
from twosettle.agents.energy_load.window import Scheduled


def region(window, points):
    """A dense grid of (s, P) with P ≤ min(U, s)."""
    amounts = np.append(np.linspace(0, window.energy, points), min(window.limit, window.energy))
    remaining, share = np.meshgrid(amounts, np.linspace(0, 1, points))
    return remaining.ravel(), (share * np.minimum(remaining, window.limit)).ravel()


def mean_bill(window, step, take):
    deviation = take - window.bought[step]
    return (window.prices[step] @ window.probabilities + window.slopes[step] * deviation) * deviation


@pytest.mark.parametrize("seed", range(10))
def test_induction_matches_brute_force(seed):
    window = random_window(seed, correlated=seed % 2)
    lattice = 0.25
    brute = tree_cost(
        window, lambda _, left, __: np.arange(0, min(window.limit, left) + 1e-9, lattice).tolist()
    )
    # Brute force misses each best amount by at most half a step of its lattice.
    missed = window.steps * (np.abs(window.slopes).max() + window.shortfall_cost[1]) * (lattice / 2) ** 2
    assert brute - missed <= evaluate(window, Induction(window, 500)).cost <= brute + 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_evaluation_equals_the_sum_over_all_paths(seed):
    window = random_window(seed, steps=5, correlated=seed % 2)
    rule = greedy(window, (1.02, 0.96))
    paths = tree_cost(window, lambda step, left, price: [rule.take(step, left, price, window.slopes[step])])
    expected = evaluate(window, rule)
    assert expected.cost == pytest.approx(paths, abs=1e-2)
    assert expected.taken.sum() + expected.shortfall == pytest.approx(window.energy)


@pytest.mark.parametrize("seed", range(15))
def test_qarg_ends_with_no_violated_row_and_never_beats_exact(seed):
    window = random_window(seed, steps=8)
    fitted = fit_values(window, break_ties=seed % 4 > 0)
    remaining, take = region(window, 200)
    for step in range(window.steps):
        now, later = (fitted.coefficients[i][::-1] for i in (step, step + 1))
        excess = (
            np.polyval(now, remaining) - np.polyval(later, remaining - take) - mean_bill(window, step, take)
        )
        assert excess.max() < 1e-8
    assert fitted.coefficients[-1] == pytest.approx([0, *window.shortfall_cost])
    exact = evaluate(window, Induction(window, 500), bins=200).cost
    assert evaluate(window, fitted.rule(), bins=200).cost >= exact - 0.01


@pytest.mark.parametrize("seed", range(4))
def test_row_generation_reaches_the_programme_with_all_rows_written_out(seed):
    window = random_window(seed, steps=3)
    remaining, take = region(window, 40)
    rows = np.zeros((window.steps, len(take), window.steps + 1, 3))
    for step in range(window.steps):
        rows[step, :, step] = np.vander(remaining, 3, increasing=True)
        rows[step, :, step + 1] = -np.vander(remaining - take, 3, increasing=True)
    gains = np.r_[1, window.energy, window.energy**2, np.zeros(3 * window.steps)]
    bounds = [(None, None)] * 3 * window.steps + [(c, c) for c in (0, *window.shortfall_cost)]
    bills = np.concatenate([mean_bill(window, step, take) for step in range(window.steps)])
    on_grid = -linprog(-gains, rows.reshape(len(bills), -1), bills, bounds=bounds).fun
    # A grid has fewer rows than the region, so its optimum lies a little higher.
    assert on_grid - 1.0 <= fit_values(window).objective <= on_grid + 1e-6


def test_breaking_ties_lets_qarg_earn_from_noise_alone():
    noise = 38 + np.array([-4.0, 0, 4])
    window = replace(
        random_window(1, steps=10),
        energy=150.0,
        limit=50.0,
        bought=np.full(10, 15.0),
        prices=np.tile(noise, (10, 1)),
        probabilities=np.array([0.3, 0.4, 0.3]),
        slopes=np.full(10, 0.15),
    )
    exact, qarg = (evaluate(window, r, 200).cost for r in (Induction(window), fit_values(window).rule()))
    assert qarg < 0.98 * exact < 0
    assert evaluate(window, Scheduled(window)).cost == 0


@pytest.mark.parametrize("seed", range(9))
def test_greedy_minimises_the_papers_expression(seed):
    window, step = random_window(seed), 1
    (c1, c2), remaining, slope = window.shortfall_cost, 0.8 * window.energy, window.slopes[step]
    takes = np.linspace(0, min(window.limit, remaining), 20_001)
    deviation, missing = takes - window.bought[step], remaining - window.bought[step + 1 :].sum() - takes
    for price in window.prices[step]:
        weight = 1.3 if price > window.prices[step] @ window.probabilities else 0.6
        costs = (price + slope * deviation) * deviation + weight * (c1 * missing + c2 * missing**2)
        taken = greedy(window, (1.3, 0.6)).take(step, remaining, price, slope)
        assert taken == pytest.approx(takes[costs.argmin()], abs=1e-3)


def test_with_one_price_and_no_slope_induction_keeps_to_the_plan():
    window = random_window(5)
    window = replace(window, energy=16.0, bought=np.full(4, 4.0), prices=np.full((4, 3), 21.3))
    assert evaluate(window, Induction(window)).taken == pytest.approx(window.bought)


def test_spread_levels_keep_the_mean_and_the_correlation():
    rng, series = np.random.default_rng(0), [0.0]
    for shock in rng.standard_t(5, 5000):
        series.append(0.8 * series[-1] + shock)
    sample = np.array(series) + 0.3
    spreads = Spreads.of(sample, lag_correlation(np.where(np.arange(5001) % 24 < 10, sample, np.nan)))
    assert spreads.levels @ spreads.probabilities == pytest.approx(sample.mean())
    assert spreads.correlation == pytest.approx(0.8, abs=0.03)
    assert spreads.probabilities @ spreads.transitions() == pytest.approx(spreads.probabilities)
    offsets = spreads.levels - sample.mean()
    assert spreads.transitions() @ offsets == pytest.approx(spreads.correlation * offsets)
