import json

import numpy as np
import pytest

from support.portfolio_checks import checked_objective, random_problem
from twosettle.analysis.problems.portfolio import PortfolioProblem
from twosettle.analysis.problems.reader import solve_file
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

CASES = [
    f"{rule}-{risk}" for rule in ("every-price", "expected") for risk in ("none", "variance", "semivariance")
]
NO_UNITS = {"thermal": [], "hydro": [], "storage": []}


def solve(problem, **keys):
    return checked(PortfolioProblem, {"runs": 2} | problem | keys).solve()


def case(shared, name):
    problem = json.loads(shared(f"cases/portfolio-{name}.json").read_text())
    del problem["problem"]
    return problem, json.loads(shared(f"cases/portfolio-{name}.answer.json").read_text())["answer"]


def flat(load, **keys):
    prices = {"price_levels": [[30, 70]] * len(load), "price_probabilities": [0.5, 0.5]}
    return {"load": load, "spot_limits": [-50, 100], **prices, **keys}


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(shared, name):
    found, expected = solve_file(shared(f"cases/portfolio-{name}.json")), case(shared, name)[1]
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, rel=1e-9)
    assert found["lower_bound"] == found["objective"]


@pytest.mark.parametrize("method", ["relaxation", "milp"])
@pytest.mark.parametrize("name", CASES)
def test_other_methods_bracket_the_reference_optimum(shared, name, method):
    problem, expected = case(shared, name)
    found = solve(problem, method=method)
    assert found["lower_bound"] - 1e-3 <= expected["objective"] <= found["objective"] + 1e-3
    assert found["objective"] == pytest.approx(expected["objective"], rel=1e-3)


def test_a_plan_balanced_in_expectation_costs_far_more_once_load_is_met(shared):
    found = solve(case(shared, "expected-semivariance")[0], runs=20_000)
    assert found["objective"] == pytest.approx(1.131e6, rel=1e-3)
    assert found["monte_carlo"]["mean_with_risk"] == pytest.approx(1.727e6, rel=5e-3)


@pytest.mark.parametrize("seed", range(2, 14))
def test_bound_optimum_and_objective_are_in_order_with_every_unit(seed):
    problem = random_problem(seed, hours=6)
    ours, exact = solve(problem, method="relaxation", gap=0.02), solve(problem, method="milp", gap=1e-4)
    assert exact["gap"] <= 1e-4
    assert ours["lower_bound"] <= exact["objective"] + 1e-4
    assert exact["lower_bound"] <= ours["objective"] + 1e-4
    assert ours["lower_bound"] >= 0.97 * exact["objective"]
    for answer in (ours, exact):
        assert checked_objective(problem, answer) == pytest.approx(answer["objective"], rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_enumeration_agrees_with_the_milp_on_sold_strips_and_puts(seed):
    problem = random_problem(seed, hours=5, spot_limits=[-150, 300], **NO_UNITS)
    found, exact = solve(problem), solve(problem, method="milp", gap=1e-6)
    assert found["method"] == "exhaustive"
    assert found["objective"] == pytest.approx(exact["objective"], rel=2e-6)
    assert checked_objective(problem, found) == pytest.approx(found["objective"], rel=1e-6)


def test_the_default_turns_to_the_milp_where_the_relaxation_proves_too_little():
    problem = random_problem(12, hours=8)
    assert solve(problem, method="relaxation")["gap"] > 0.005
    assert solve(problem)["gap"] <= 0.005


def test_monte_carlo_matches_the_moments_worked_out_by_hand():
    found = solve(flat([80] * 9, risk_weight=1e-3), runs=4000)["monte_carlo"]
    assert found["standard_deviation"] == pytest.approx(80 * 20 * 3, rel=0.05)
    assert found["mean"] == pytest.approx(80 * 50 * 9, abs=4 * found["standard_error"])
    assert found["mean_with_risk"] - found["mean"] == pytest.approx(9 * 0.5 * 1e-3 * 1600**2, rel=0.03)
    assert found["hours_past_limits"] == 0


def test_monte_carlo_counts_hours_that_whole_options_cannot_meet():
    option = {"hours": [0], "strike": 40, "premium": 0, "block": 400, "max_blocks": 1}
    found = solve(flat([200], balance="expected", options=[option]))
    assert found["monte_carlo"]["hours_past_limits"] == 1


def test_limits_that_no_trade_could_reach_do_not_weaken_the_bound():
    found = solve(random_problem(2, hours=48, spot_limits=[-1e9, 1e9]), method="relaxation")
    assert found["gap"] < 0.01


@pytest.mark.parametrize("method", ["auto", "relaxation", "milp"])
def test_load_out_of_reach_names_the_first_hour_and_the_missing_mw(method):
    problem = flat([90, 155, 170], thermal=[{"max_mw": 30, "marginal_cost": 40}])
    with pytest.raises(InputError, match=r"hour 1\b.*\b25 MW"):
        solve(problem, method=method)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_running_out_of_water_names_the_hour(method):
    problem = flat([130, 130, 130], hydro=[{"max_mw": 50, "daily_mwh": 8 * 70}])
    with pytest.raises(InputError, match=r"hour 2\b.*\b20 MW"):
        solve(problem, method=method)


def test_a_strip_that_one_hour_needs_and_another_cannot_take():
    strip = {"hours": [0, 1], "price": 50, "block": 200, "max_blocks": 1}
    with pytest.raises(InputError, match="hour 1: 50 MW too many"):
        solve(flat([280, 100], strips=[strip]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"price_levels": [[30, 70]]}, "price_levels has 1 hours and load 2"),
        ({"price_levels": [[30, 70], [30]]}, "price_levels.1 has 1 prices"),
        ({"price_probabilities": [0.5, 0.4]}, "add up to 0.9"),
        ({"spot_limits": [10, 100]}, "spot_limits must run"),
        ({"load": [1, np.nan]}, "load.1"),
        ({"strips": [{"hours": [2], "price": 1, "block": 1, "max_blocks": 1}]}, "strips.0.hours has hour 2"),
        ({"strips": [{"hours": [1, 1], "price": 1, "block": 1, "max_blocks": 1}]}, "an hour twice"),
        ({"thermal": [{"min_mw": 9, "max_mw": 5, "marginal_cost": 1}]}, "thermal.0: min_mw"),
        ({"hydro": [{"min_mw": 2, "max_mw": 5, "daily_mwh": 1}]}, "needs 48 MWh a day"),
        ({"storage": [{"max_mw": 5, "pump_mw": [4], "pond_mwh": 9, "initial_mwh": 10}]}, "pond_mwh"),
        ({"storage": [{"max_mw": 5, "pump_mw": [4], "pond_mwh": 9, "final_mwh": 9}]}, "reach only 6 MWh"),
        ({"hydro": [{"max_mw": 5, "daily_mwh": 1}], "method": "exhaustive"}, "no units"),
    ],
)
def test_bad_problems_are_refused_with_their_cause(keys, message):
    with pytest.raises(InputError, match=message):
        solve(flat([10, 10]) | keys)


def test_the_default_fills_a_pond_exactly_where_the_grid_cannot():
    problem = random_problem(5, hours=6)
    problem["storage"][0] |= {"initial_mwh": 3.3, "pond_mwh": 77.7, "final_mwh": 77.7}
    with pytest.raises(InputError, match="found no pumping"):
        solve(problem, method="relaxation")
    found = solve(problem)
    assert checked_objective(problem, found) == pytest.approx(found["objective"], rel=1e-6)
