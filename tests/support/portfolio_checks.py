"""Random portfolio problems, and a checker that reads only the problem's and the answer's JSON."""

import itertools

import numpy as np
from scipy.optimize import minimize_scalar

SLACK = 1e-4


def random_problem(seed, hours=8, **changes):
    """Every kind of instrument, uneven sizes, and now and then negative prices or a tight spot limit."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 1)

    def contract(block):
        covered = rng.choice(hours, rng.integers(hours // 2, hours + 1), replace=False)
        return {"hours": covered.tolist(), "block": block, "max_blocks": int(rng.integers(1, 6))}

    mean = rng.uniform(-15 if seed % 4 == 0 else 25, 95, hours)
    reservoir = between(60, 250)
    return {
        "load": rng.uniform(150, 330, hours).tolist(),
        "price_levels": (mean[:, None] + rng.uniform(5, 25, (hours, 1)) * [-1, 0, 2]).tolist(),
        "price_probabilities": [0.4, 0.4, 0.2],
        "spot_limits": [-between(30, 150), between(120, 250)],
        "risk_measure": ["none", "variance", "semivariance"][seed % 3],
        "risk_weight": 1e-3,
        "balance": ["every_price", "expected"][seed % 2],
        "strips": [
            contract(25) | {"price": between(45, 70), "hours": list(range(hours))},
            contract(between(10, 30)) | {"price": between(45, 70), "side": "sell"},
        ],
        "options": [
            contract(20) | {"strike": between(50, 80), "premium": between(2, 12)},
            contract(15) | {"strike": between(35, 60), "premium": between(1, 8), "kind": "put"},
        ],
        "thermal": [
            {
                "min_mw": between(10, 30),
                "max_mw": between(40, 90),
                "marginal_cost": between(35, 75),
                "no_load_cost": between(0, 200),
                "start_cost": between(0, 800),
                "min_up_hours": int(rng.integers(1, 5)),
                "min_down_hours": int(rng.integers(1, 5)),
                "initially_on": bool(rng.integers(2)),
                "initial_hours": int(rng.integers(1, 4)),
            }
            for _ in range(2)
        ],
        "hydro": [{"min_mw": between(0, 5), "max_mw": 40, "daily_mwh": between(150, 600), "period_hours": 5}],
        "storage": [
            {
                "min_mw": between(0, 15),
                "max_mw": between(35, 60),
                "pump_mw": [between(10, 25), between(30, 50)] if seed % 5 else [20, 40],
                "efficiency": between(0.7, 0.9),
                "pond_mwh": reservoir,
                "initial_mwh": reservoir if seed % 7 == 0 else between(0, reservoir),
            }
            | ({"final_mwh": between(0, 50)} if seed % 3 == 0 else {})
        ],
    } | changes


def check_thermal(unit, on, mw):
    """Returns the unit's cost."""
    before = [unit.get("initially_on", False)] * (unit.get("initial_hours") or 1000)
    spells = [(state, len(list(run))) for state, run in itertools.groupby(before + list(on))]
    for state, length in spells[:-1]:
        assert length >= unit.get("min_up_hours" if state else "min_down_hours", 1)
    for running, output in zip(on, mw, strict=True):
        assert unit.get("min_mw", 0) - SLACK <= output <= unit["max_mw"] + SLACK if running else output == 0
    starts = sum(state for state, _ in spells[1:])
    fixed = starts * unit.get("start_cost", 0) + sum(on) * unit.get("no_load_cost", 0)
    return fixed + sum(mw) * unit["marginal_cost"]


def check_hydro(unit, mw):
    assert unit.get("min_mw", 0) - SLACK <= min(mw) <= max(mw) <= unit["max_mw"] + SLACK
    length = unit.get("period_hours") or len(mw)
    for start in range(0, len(mw), length):
        period = mw[start : start + length]
        assert sum(period) <= unit["daily_mwh"] * len(period) / 24 + SLACK


def check_storage(unit, mw):
    level = unit["initial_mwh"]
    for output in mw:
        if output < 0:
            assert min(abs(output + pump) for pump in unit["pump_mw"]) < SLACK
            level -= output * unit["efficiency"]
        elif output > 0:
            assert unit["min_mw"] - SLACK <= output <= unit["max_mw"] + SLACK
            level -= output
        assert -SLACK <= level <= unit["pond_mwh"] + SLACK
    assert level >= (unit["initial_mwh"] if unit.get("final_mwh") is None else unit["final_mwh"]) - SLACK


def check_units(problem, schedules):
    """Returns the cost of fuel."""
    for unit, mw in zip(problem["hydro"], schedules["hydro"], strict=True):
        check_hydro(unit, mw)
    for unit, mw in zip(problem["storage"], schedules["storage"], strict=True):
        check_storage(unit, mw)
    return sum(map(check_thermal, problem["thermal"], schedules["thermal_on"], schedules["thermal"]))


def checked_objective(problem, answer):
    """Asserts every limit, and returns the plan's cost plus risk worked out afresh."""
    schedules = answer["schedules"]
    total = check_units(problem, schedules)
    for offer, mw in zip(
        problem["strips"] + problem["options"], answer["strips"] + answer["options"], strict=True
    ):
        blocks = (
            mw / offer["block"] * (-1 if offer.get("side") == "sell" or offer.get("kind") == "put" else 1)
        )
        assert abs(blocks - round(blocks)) < 1e-9
        assert 0 <= round(blocks) <= offer["max_blocks"]
        total += len(offer["hours"]) * (
            mw * offer["price"] if "price" in offer else abs(mw) * offer["premium"]
        )
    for hour, load in enumerate(problem["load"]):
        left = load - sum(mw[hour] for kind in ("thermal", "hydro", "storage") for mw in schedules[kind])
        left -= sum(
            mw for s, mw in zip(problem["strips"], answer["strips"], strict=True) if hour in s["hours"]
        )
        options = zip(problem["options"], answer["options"], strict=True)
        held = [(mw, option["strike"]) for option, mw in options if hour in option["hours"]]
        rule = _at_every_price if problem["balance"] == "every_price" else _in_expectation
        total += rule(problem, problem["price_levels"][hour], left, held)
    return total


def _spot_cost(problem, prices, price, mw):
    surprise = mw * (price - np.dot(prices, problem["price_probabilities"]))
    counted = {"none": 0, "variance": surprise, "semivariance": max(surprise, 0)}[problem["risk_measure"]]
    return mw * price + problem["risk_weight"] * counted**2


def _at_every_price(problem, prices, left, held):
    low, high = problem["spot_limits"]
    total = 0
    for price, chance in zip(prices, problem["price_probabilities"], strict=True):
        costs = []
        for taken in (c for size in range(len(held) + 1) for c in itertools.combinations(held, size)):
            spot = left - sum(mw for mw, _ in taken)
            if low - SLACK <= spot <= high + SLACK:
                costs.append(
                    sum(mw * strike for mw, strike in taken) + _spot_cost(problem, prices, price, spot)
                )
        assert costs, "load is unmet"
        total += chance * min(costs)
    return total


def _in_expectation(problem, prices, left, held):
    """By duality: the best over one shadow price, with the spot trade tried at its ends and turning point."""
    low, high = problem["spot_limits"]
    assert (
        low + sum(min(mw, 0) for mw, _ in held) - SLACK
        <= left
        <= high + sum(max(mw, 0) for mw, _ in held) + SLACK
    )
    mean = np.dot(prices, problem["price_probabilities"])

    def dual(shadow):
        value = shadow * left + sum(min(mw * (strike - shadow), 0) for mw, strike in held)
        for price, chance in zip(prices, problem["price_probabilities"], strict=True):
            turning = (shadow - price) / (2 * problem["risk_weight"] * (price - mean) ** 2 + 1e-30)
            trades = (low, 0, high, min(max(turning, low), high))
            value += chance * min(_spot_cost(problem, prices, price, mw) - shadow * mw for mw in trades)
        return value

    return -minimize_scalar(lambda s: -dual(s), bounds=(-3000, 3000), options={"xatol": 1e-7}).fun
