from dataclasses import replace

import numpy as np
import pytest

from support.portfolio_checks import check_units
from twosettle.agents.lse.monte_carlo import monte_carlo
from twosettle.agents.lse.planner import solve_portfolio
from twosettle.agents.lse.portfolio import Plan
from twosettle.agents.lse.solvers.recourse import evaluate
from twosettle.agents.lse.solvers.repair import repair
from twosettle.agents.lse.solvers.subproblems import Lagrangian
from twosettle.analysis.papers.xu_portfolios import example_set, made_up_year


def test_a_year_of_set_2_is_within_half_a_percent_with_every_hour_met():
    portfolio = example_set(made_up_year(), 2)
    kinds = ("strips", "options", "thermal", "storage", "hydro")
    assert [portfolio.hours, *(len(getattr(portfolio, kind)) for kind in kinds)] == [8784, 144, 144, 6, 2, 1]
    found = solve_portfolio(portfolio)
    plan = found.plan
    assert 0 <= found.gap <= 0.005
    units = {kind: [unit.model_dump() for unit in getattr(portfolio, kind)] for kind in kinds[2:]}
    check_units(units, {"thermal_on": plan.on.tolist()} | {k: getattr(plan, k).tolist() for k in kinds[2:]})

    minimum, maximum = np.full((2, 8784), [[-300.0], [300.0]])
    for contract, blocks in zip(portfolio.contracts, plan.blocks, strict=True):
        mw, firm = blocks * contract.signed_block, hasattr(contract, "price")
        minimum[list(contract.hours)] += mw if firm else min(mw, 0)
        maximum[list(contract.hours)] += mw if firm else max(mw, 0)
    left = portfolio.load - np.vstack([plan.thermal, plan.hydro, plan.storage]).sum(axis=0)
    assert np.abs(left - left.clip(minimum, maximum)).max() <= 1e-5
    trials = monte_carlo(portfolio, plan, 50, np.random.default_rng(0))
    assert trials.hours_past_limits == 0
    assert trials.mean_with_risk == pytest.approx(found.objective, rel=5e-4)


@pytest.mark.parametrize("balance", ["every_price", "expected"])
def test_no_sweep_raises_the_lagrangian(balance):
    """The surrogate condition (27), once blocks and pump levels are whole."""
    state = Lagrangian(replace(example_set(made_up_year().iloc[:96], 1), balance=balance), weight=0.05)
    state.whole_blocks = True
    state.sweep(new_modes=True)
    for sweep in range(12):
        state.multipliers += 2 * state.weight * state.shortfall
        before = state.value()
        state.sweep(new_modes=sweep % 2 == 0)
        assert state.value() <= before + 1e-2


def test_repair_meets_the_load_from_a_plan_with_nothing_in_it():
    portfolio = example_set(made_up_year().iloc[:168], 2)
    plan = Plan.empty(portfolio)
    plan.hydro[:] = 10
    assert evaluate(portfolio, plan, 0, "").breach.all()
    assert not evaluate(portfolio, repair(portfolio, plan), 0, "").breach.any()
