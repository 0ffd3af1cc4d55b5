import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from support.portfolio_checks import check_storage, check_thermal, random_problem
from twosettle.agents.lse.instruments import Hydro, Storage, Thermal
from twosettle.agents.lse.solvers.schedules import (
    ReservoirGrid,
    any_mode,
    commitment,
    hydro_nearest,
    storage_nearest,
)


def holds(check, *arguments):
    try:
        check(*arguments)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("seed", range(15))
def test_commitment_is_the_cheapest_of_all(seed):
    unit, running = random_problem(seed)["thermal"][0], np.random.default_rng(seed).normal(-100, 700, 8)

    def cost(on):
        free_fuel, mw = unit | {"marginal_cost": 0}, unit["max_mw"] * np.array(on)
        return (
            check_thermal(free_fuel, on, mw) + running @ on if holds(check_thermal, unit, on, mw) else np.inf
        )

    best = min(map(cost, itertools.product([False, True], repeat=8)))
    assert cost(commitment(Thermal(**unit), running).tolist()) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_continuous_storage_solves_its_quadratic_program(seed):
    unit, hours = Storage(**random_problem(seed)["storage"][0] | {"pond_mwh": 250}), 14
    target = np.random.default_rng(seed).normal(15, 60, hours)
    mw, water = storage_nearest(unit, target, any_mode(unit, hours))
    running = np.tril(np.ones((hours, hours)))
    minimum = np.append(np.zeros(hours - 1), unit.target_mwh) - unit.initial_mwh
    reservoir = LinearConstraint(
        np.hstack([-running, unit.efficiency * running]), minimum, 250 - unit.initial_mwh
    )
    wanted = np.append(target, -target)
    exact = minimize(
        lambda x: ((x - wanted) @ (x - wanted) / 2, x - wanted),
        np.zeros(2 * hours),
        jac=True,
        bounds=[(0, unit.max_mw)] * hours + [(0, max(unit.pump_mw))] * hours,
        constraints=reservoir,
        method="SLSQP",
        tol=1e-10,
    ).x
    assert mw == pytest.approx(exact[:hours] - exact[hours:], abs=1e-3)
    assert water.any()


@pytest.mark.parametrize("seed", range(4))
def test_the_pond_grid_finds_the_cheapest_schedule_of_its_outputs(seed):
    unit = {
        "min_mw": 14,
        "max_mw": 16,
        "pump_mw": [10, 20],
        "efficiency": 0.8,
        "pond_mwh": 64,
        "initial_mwh": 16,
    }
    grid = ReservoirGrid(Storage(**unit), 5)
    cost = np.random.default_rng(seed).normal(size=(5, len(grid.outputs)))
    every = itertools.product(range(len(grid.outputs)), repeat=5)
    best = min(cost[range(5), c].sum() for c in every if holds(check_storage, unit, grid.outputs[list(c)]))
    assert cost[range(5), grid.outputs.searchsorted(grid.cheapest(cost))].sum() == pytest.approx(best)


@pytest.mark.parametrize("initial", [211.4, 100.3])
def test_a_pond_that_must_end_full_is_still_used(initial):
    unit = {"min_mw": 13.6, "max_mw": 49.2, "pump_mw": [12.2, 33.8], "efficiency": 0.9, "pond_mwh": 211.4}
    unit |= {"initial_mwh": initial, "final_mwh": 211.4}
    grid, prices = ReservoirGrid(Storage(**unit), 72), 50 + 30 * np.sin(np.arange(72) / 4)
    mw = grid.cheapest(-np.outer(prices, grid.outputs))
    check_storage(unit, mw)
    assert mw.clip(0).sum() > 400


def test_hydro_lowers_a_period_evenly_to_its_budget():
    unit = Hydro(max_mw=50, daily_mwh=24 * 20, period_hours=3)
    mw = hydro_nearest(unit, np.array([5.0, 40, 70, 10, 15, 20, 90]), np.zeros(7), np.full(7, 50.0))
    assert mw == pytest.approx([0, 15, 45, 10, 15, 20, 20], abs=1e-6)
