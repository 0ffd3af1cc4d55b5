"""Surrogate Lagrangian relaxation (Xu et al., Section IV), with a true bound.

Blocks and pump levels are first treated as continuous: those sweeps give the multipliers, and so the bound.
Then they are made whole, the penalty grows until the load is nearly met, and the plan is repaired.
"""

import copy

import numpy as np

from twosettle.agents.lse.portfolio import Plan, Portfolio, Solution
from twosettle.agents.lse.solvers.bound import dual_value
from twosettle.agents.lse.solvers.recourse import evaluate
from twosettle.agents.lse.solvers.repair import repair
from twosettle.agents.lse.solvers.subproblems import Lagrangian

__all__: list[str] = []

# Penalty weights, in mean prices per mean load. A light one lets the instruments move and a heavy one
# makes them agree.
_LIGHT, _MIDDLING, _HEAVY = 0.3, 1.5, 15.0
_INSIDE = 0.995
_HEADROOM = 0.01
"""The optimal dual value is taken to be this share above the best surrogate dual: β in (26)."""


def solve_by_relaxation(portfolio: Portfolio, gap: float, attempts: int = 3) -> Solution:
    """Each attempt that misses the gap is followed by one twice as long, with a lighter first penalty."""
    ascent = _Ascent(portfolio)
    found: list[Solution] = []
    for attempt in range(attempts):
        ascent.price(40 << attempt)
        found.append(
            evaluate(portfolio, ascent.plan(20 << attempt, _MIDDLING / 4**attempt), -np.inf, "relaxation")
        )
        best = evaluate(portfolio, min(found, key=Solution.rank).plan, ascent.bound, "relaxation")
        if best.gap <= gap:
            break
    return best


class _Ascent:
    """The high-level problem: moves the multipliers between sweeps of the subproblems."""

    def __init__(self, portfolio: Portfolio) -> None:
        size = max(float(np.abs(portfolio.load).mean()), _largest_block(portfolio), 1e-3)
        self._scale = _usual_price(portfolio) / size
        # A mismatch that is left goes to spot, so in the end the penalty must outweigh the risk there.
        steepest = float((np.maximum(*portfolio.risk) @ portfolio.probabilities).mean())
        self._last_weight = max(_HEAVY, steepest / self._scale)
        self._state = Lagrangian(portfolio, _LIGHT * self._scale)
        self._best_surrogate = -np.inf
        self.bound = -np.inf

    def price(self, sweeps: int) -> None:
        """Raise the bound."""
        state = self._state
        recent = np.zeros_like(state.multipliers)
        for sweep, weight in enumerate(np.geomspace(_LIGHT, _MIDDLING, sweeps), start=1):
            self._iterate(state, weight)
            recent += state.multipliers
            if sweep % 10 == 0:
                # Units that switch on and off make the multipliers swing, and their mean is then better.
                tried = (state.multipliers, recent / 10) if 2 * sweep > sweeps else ()
                self.bound = max([self.bound, *(dual_value(state.portfolio, m, state.chance) for m in tried)])
                recent[:] = 0

    def plan(self, sweeps: int, first_weight: float) -> Plan:
        """A plan in whole blocks and true pump levels, which leaves the continuous state as it is."""
        state = copy.deepcopy(self._state, {id(self._state.portfolio): self._state.portfolio})
        state.whole_blocks = True
        # A position left a hair beyond a spot limit would force a whole option to be exercised.
        state.spot_limits = (_INSIDE * state.spot_limits[0], _INSIDE * state.spot_limits[1])
        for sweep, weight in enumerate(np.geomspace(first_weight, self._last_weight, sweeps)):
            self._iterate(state, weight, new_modes=sweep % 5 == 4)
        return repair(state.portfolio, state.plan)

    def _iterate(self, state: Lagrangian, weight: float, *, new_modes: bool = False) -> None:
        """One sweep, then the step (24) along the shortfall, no longer than (25) allows."""
        state.weight = weight * self._scale
        state.sweep(new_modes=new_modes)
        surrogate = state.value()
        self._best_surrogate = max(self._best_surrogate, surrogate)
        turnover = self._scale * float(state.portfolio.load @ state.portfolio.load)
        room = self._best_surrogate + _HEADROOM * max(abs(self._best_surrogate), turnover) - surrogate
        squares = float((state.shortfall**2 @ state.chance).sum())
        state.multipliers += min(2 * state.weight, room / max(squares, 1e-300)) * state.shortfall


def _usual_price(portfolio: Portfolio) -> float:
    own = [*(strip.price for strip in portfolio.strips), *(unit.marginal_cost for unit in portfolio.thermal)]
    spot = float(np.abs(portfolio.price_levels).mean(axis=0) @ portfolio.probabilities)
    return max(spot, min(map(abs, own), default=0.0), 1e-3)


def _largest_block(portfolio: Portfolio) -> float:
    units = (*portfolio.thermal, *portfolio.hydro, *portfolio.storage)
    return max([0.0, *(unit.max_mw for unit in units), *np.abs(portfolio.block_mw)])
