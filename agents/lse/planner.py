"""Choosing a method for a portfolio, and saying so when its load cannot be served."""

from dataclasses import replace
from typing import Literal

import numpy as np

from twosettle.agents.lse.portfolio import ROUNDING_MW, NoPumpingError, Portfolio, Solution
from twosettle.agents.lse.solvers import exhaustive
from twosettle.agents.lse.solvers.recourse import evaluate
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError

__all__ = ["solve_portfolio"]

Method = Literal["auto", "exhaustive", "relaxation", "milp"]

_FEW_BINARIES = 1_500
"""Up to here HiGHS usually improves on the relaxation within seconds."""
_MANY_BINARIES = 50_000
"""Beyond this HiGHS seldom finds any plan within a minute."""


def solve_portfolio(
    portfolio: Portfolio, method: Method = "auto", gap: float = 0.005, seconds: float = 60.0
) -> Solution:
    """A plan that serves the load in every hour, or else an `InputError` with the first hour that fails.

    The search stops once the plan is proven within `gap` of the optimum. `seconds` limits the MILP only.
    """
    _refuse(_out_of_reach(portfolio), "with every instrument at its limit")
    _check_reservoirs(portfolio)
    portfolio = _tightened(portfolio)
    if method == "exhaustive" and not exhaustive.is_small(portfolio):
        raise InputError("method: 'exhaustive' is for a few contracts and no units; use 'auto'")
    if method == "auto":
        found = _by_any_method(portfolio, gap, seconds)
    else:
        found = _milp(portfolio, gap, seconds) if method == "milp" else _search(portfolio, method, gap)
    if found is None:
        raise InputError(
            f"the MILP found no plan in {seconds:g} s; raise time_limit, or use method 'relaxation'"
        )
    proven = found.method == "exhaustive" or found.lower_bound == np.inf
    doubt = "in the best plan found (only method 'milp' can prove that none does better)"
    _refuse(found.breach, "in the plan that misses it least" if proven else doubt)
    return found


def plan_regardless(portfolio: Portfolio, gap: float) -> Solution:
    """The best plan found, even if it must pass the spot limits. It reads no clock, so reruns agree."""
    _check_reservoirs(portfolio)
    # Against a load that is out of reach no gap can be proven, so one attempt is enough.
    return _search(_tightened(portfolio), "auto", np.inf if _out_of_reach(portfolio).any() else gap)


def _by_any_method(portfolio: Portfolio, gap: float, seconds: float) -> Solution | None:
    try:
        found = _search(portfolio, "auto", gap)
    except NoPumpingError:
        return _milp(portfolio, gap, seconds)
    if _milp_may_help(portfolio, found, gap):
        return _better(portfolio, found, _milp(portfolio, gap, seconds))
    return found


def _search(portfolio: Portfolio, method: Method, gap: float) -> Solution:
    if method != "relaxation" and exhaustive.is_small(portfolio):
        return exhaustive.solve_exhaustively(portfolio)
    from twosettle.agents.lse.solvers.relaxation import solve_by_relaxation

    return solve_by_relaxation(portfolio, gap)


def _milp(portfolio: Portfolio, gap: float, seconds: float) -> Solution | None:
    from twosettle.agents.lse.solvers.milp import solve_as_milp

    return solve_as_milp(portfolio, gap, seconds)


def _milp_may_help(portfolio: Portfolio, found: Solution, gap: float) -> bool:
    binaries = portfolio.hours * (len(portfolio.thermal) + sum(1 + len(s.pump_mw) for s in portfolio.storage))
    if portfolio.balance == "every_price":
        binaries += len(portfolio.probabilities) * sum(len(option.hours) for option in portfolio.options)
    maximum = _MANY_BINARIES if found.breach.any() else _FEW_BINARIES
    return found.method == "relaxation" and found.gap > gap and binaries <= maximum


def _better(portfolio: Portfolio, first: Solution, second: Solution | None) -> Solution:
    if second is None:
        return first
    best = min(first, second, key=Solution.rank)
    return evaluate(portfolio, best.plan, max(first.lower_bound, second.lower_bound), best.method)


def _supply_range(portfolio: Portfolio) -> tuple[Array, Array]:
    """The least and the most MW that everything but spot could give in each hour, each hour on its own."""
    bought = portfolio.block_mw > 0
    minimum = portfolio.hourly_mw(portfolio.max_blocks, np.flatnonzero(~bought))
    maximum = portfolio.hourly_mw(portfolio.max_blocks, np.flatnonzero(bought))
    for unit in portfolio.thermal:
        minimum[: unit.locked_hours] += unit.min_mw * unit.initially_on
        maximum[0 if unit.initially_on else unit.locked_hours :] += unit.max_mw
    minimum += sum(unit.min_mw for unit in portfolio.hydro) - sum(
        max(unit.pump_mw) for unit in portfolio.storage
    )
    return minimum, maximum + sum(unit.max_mw for unit in (*portfolio.hydro, *portfolio.storage))


def _out_of_reach(portfolio: Portfolio) -> Array:
    (minimum, maximum), (low, high) = _supply_range(portfolio), portfolio.spot_limits
    missing = portfolio.load - np.clip(portfolio.load, minimum + low, maximum + high)
    return np.where(np.abs(missing) > ROUNDING_MW, missing, 0.0)


def _tightened(portfolio: Portfolio) -> Portfolio:
    """The same problem without the slack in spot limits that no trade could reach, which weakens bounds."""
    if portfolio.balance == "expected":
        return portfolio
    (minimum, maximum), (low, high) = _supply_range(portfolio), portfolio.spot_limits
    reach = np.clip([(portfolio.load - maximum).min(), (portfolio.load - minimum).max()], [low, 0], [0, high])
    return replace(portfolio, spot_limits=(float(reach[0]), float(reach[1])))


def _check_reservoirs(portfolio: Portfolio) -> None:
    for index, unit in enumerate(portfolio.storage):
        maximum = unit.initial_mwh + portfolio.hours * unit.efficiency * max(unit.pump_mw)
        if maximum < unit.target_mwh - ROUNDING_MW:
            raise InputError(
                f"storage.{index}.final_mwh: {portfolio.hours} hours of pumping reach only {maximum:g} MWh; "
                "lower it"
            )


def _refuse(missing: Array, when: str) -> None:
    if not missing.any():
        return
    hours = np.flatnonzero(missing)
    mw = missing[hours[0]]
    fault, fix = ("missing", "supply") if mw > 0 else ("too many", "sold strips or puts")
    later = len(hours) - 1
    others = f" (and {later} later hour{'s' * (later > 1)})" if later else ""
    raise InputError(
        f"load cannot be served in hour {hours[0]}{others}: {abs(mw):.6g} MW {fault} {when}; "
        f"widen spot_limits or add {fix}"
    )
