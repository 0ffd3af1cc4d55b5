"""Quadratic values from a linear programme whose rows are generated (Wang et al., Algorithm 2)."""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.energy_load.quadratic import QuadraticRule
from twosettle.agents.energy_load.window import Window
from twosettle.market.arrays import Array, IntArray

__all__ = ["QuadraticValues", "fit_values"]

TOLERANCE = 1e-6
"""A row counts as violated beyond this share of the window's energy times its typical price."""
TIE_BREAK = 1e-3
"""The weight on the values' mean over all steps and amounts, beside a weight of 1 on V₁(E)."""
MAX_ITERATIONS = 1000


@dataclass(frozen=True)
class QuadraticValues:
    """The solution of the approximate linear programme (14)."""

    window: Window
    coefficients: Array
    """N + 1 rows of (θ, α, β): the value of s MWh before each step, and last the shortfall cost."""
    rounds: int
    rows: int

    def rule(self) -> QuadraticRule:
        """The decisions that these values imply. No quadratic sees time run out, so the rule must."""
        return QuadraticRule(self.window, self.coefficients[1:, 1], self.coefficients[1:, 2], catches_up=True)

    @property
    def objective(self) -> float:
        """V₁(E): a lower bound on the cost of the window if every price were its expectation."""
        return float(self.coefficients[0] @ self.window.energy ** np.arange(3))


def fit_values(window: Window, *, break_ties: bool = True) -> QuadraticValues:
    """Solve the master problem and add its violated rows, until there are none.

    The paper's objective leaves the curvatures β open, and they decide how the rule answers noise.
    `break_ties` takes the highest values that the rows allow; without it the solver's last vertex stands.
    """
    stages = _Stages(window)
    master = _Master(stages, TIE_BREAK if break_ties else 0.0)
    master.add(*stages.seeds())
    for rounds in range(1, MAX_ITERATIONS + 1):
        values = master.solve()
        remaining, take = stages.candidates(values)
        excess = stages.excess(values, remaining, take)
        violated = excess > TOLERANCE
        if not violated.any():
            # Lowering each θ by what is left from its step on makes every row hold, not just nearly.
            values[:-1, 0] -= np.cumsum(np.maximum(excess.max(axis=1), 0)[::-1])[::-1]
            return QuadraticValues(window, values * stages.units, rounds, master.rows)
        rows = np.unique(
            np.column_stack([violated.nonzero()[0], remaining[violated], take[violated]]), axis=0
        )
        master.add(rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2])
    raise FloatingPointError(f"row generation did not finish in {MAX_ITERATIONS} rounds")


class _Stages:
    """The rows (12), in units that make the energy and a typical price 1."""

    def __init__(self, window: Window) -> None:
        energy = window.energy or 1.0
        prices = window.prices @ window.probabilities
        price = float(np.abs(prices).mean() + np.abs(window.slopes).mean() * min(window.limit, energy)) or 1.0
        self.count = window.steps
        self.units = price * energy ** np.array([1.0, 0.0, -1.0])
        self.limit = min(window.limit / energy, 1.0)
        self.bought, self.prices = window.bought / energy, prices / price
        self.slopes = window.slopes * energy / price
        self.terminal = np.array([0.0, *window.shortfall_cost]) / self.units

    def bill(self, step: IntArray, take: Array) -> Array:
        """The expectation of g, the step's real-time bill."""
        deviation = take - self.bought[step]
        return (self.prices[step] + self.slopes[step] * deviation) * deviation

    def seeds(self) -> tuple[IntArray, Array, Array]:
        """The paper's rows along the day-ahead plan, and more.

        Rows of taking nothing bound the master. Rows along the noise-free best path, where the values will
        touch, keep the number of rounds from growing with the horizon.
        """
        paths = [np.minimum(self.bought, self.limit), self._best_path()]
        remaining = [np.clip(1 - np.cumsum(path) + path, 0, 1) for path in paths]
        take = [np.minimum(path, left) for path, left in zip(paths, remaining, strict=True)]
        remaining += [np.full(self.count, share) for share in (0.0, 0.5, 1.0)]
        take += [np.zeros(self.count)] * 3
        return np.tile(np.arange(self.count), len(take)), np.concatenate(remaining), np.concatenate(take)

    def _best_path(self) -> Array:
        """Each step's take where all have the same marginal cost, found by bisection on that cost."""
        at_nothing = self.prices - 2 * self.slopes * self.bought
        reach = 2 * np.abs(self.slopes).max() * self.limit + 1
        low, high = at_nothing.min() - reach, at_nothing.max() + reach
        per_price = _ratio(np.full(self.count, 0.5), self.slopes)
        for _ in range(30):
            worth = (low + high) / 2
            all_or_nothing = self.limit * (worth > at_nothing + self.slopes * self.limit)
            inside = ((worth - at_nothing) * per_price).clip(0, self.limit)
            take = np.where(self.slopes > 0, inside, all_or_nothing)
            left = 1 - take.sum()
            too_little = left > 0 and worth < self.terminal[1] + 2 * self.terminal[2] * left
            low, high = (worth, high) if too_little else (low, worth)
        return np.asarray(take)

    def excess(self, values: Array, remaining: Array, take: Array) -> Array:
        """C, by how much each row is violated; the arguments have a row for each step."""
        now, later = values[:-1].T[:, :, None], values[1:].T[:, :, None]
        left = remaining - take
        before = now[0] + (now[1] + now[2] * remaining) * remaining
        after = later[0] + (later[1] + later[2] * left) * left
        result: Array = before - after - self.bill(np.arange(self.count)[:, None], take)
        return result

    def candidates(self, values: Array) -> tuple[Array, Array]:
        """Points (s, P) among which each step's C is greatest, whether or not it is concave.

        They are the corners of the region, the best point on each edge, and the stationary point.
        """
        (_, linear, quadratic), (_, next_linear, next_quadratic) = values[:-1].T, values[1:].T
        # C = ss·s² + sp·s·P + pp·P² + s1·s + p1·P and a constant.
        ss, sp, pp = quadratic - next_quadratic, 2 * next_quadratic, -next_quadratic - self.slopes
        s1, p1 = linear - next_linear, next_linear - self.prices + 2 * self.slopes * self.bought
        corners = [(0.0, 0.0), (1.0, 0.0), (1.0, self.limit), (self.limit, self.limit)]
        points = [(np.full(self.count, s), np.full(self.count, p)) for s, p in corners]
        for (s, p), (s_end, p_end) in zip(corners, corners[1:] + corners[:1], strict=True):
            ds, dp = s_end - s, p_end - p
            rise = (2 * ss * s + sp * p + s1) * ds + (2 * pp * p + sp * s + p1) * dp
            along = np.clip(_ratio(rise, -2 * (ss * ds * ds + sp * ds * dp + pp * dp * dp)), 0, 1)
            points.append((s + along * ds, p + along * dp))
        determinant = 4 * ss * pp - sp * sp
        inner = np.clip(_ratio(sp * p1 - 2 * pp * s1, determinant), 0, 1)
        inner_take = np.clip(_ratio(sp * s1 - 2 * ss * p1, determinant), 0, np.minimum(inner, self.limit))
        remaining, take = zip(*points, (inner, inner_take), strict=True)
        return np.column_stack(remaining), np.column_stack(take)


def _ratio(top: Array, bottom: Array) -> Array:
    """The quotient where the divisor is positive, and 0 elsewhere."""
    quotient: Array = np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-300)
    return quotient


class _Master:
    """The restricted master problem (15): one HiGHS model that keeps its basis as rows are added.

    Its variables are θᵢ − θᵢ₊₁ in place of θᵢ, so that a pivot touches only neighbouring steps.
    """

    def __init__(self, stages: _Stages, tie_break: float) -> None:
        import highspy

        from twosettle.market.support.highs import new_solver

        self._stages, self.rows = stages, 0
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs = new_solver(warm_start=True)
        lower, upper = np.full((stages.count + 1, 3), -np.inf), np.full((stages.count + 1, 3), np.inf)
        lower[-1] = upper[-1] = stages.terminal
        self._highs.addVars(lower.size, lower.ravel(), upper.ravel())
        gains = np.zeros_like(lower)
        gains[0] = gains[:-1, 0] = 1
        gains[:-1, 0] += tie_break * np.arange(1, stages.count + 1) / stages.count
        gains[:-1, 1:] += tie_break * np.array([1 / 2, 1 / 3]) / stages.count
        self._highs.changeColsCost(gains.size, np.arange(gains.size, dtype=np.int32), -gains.ravel())

    def add(self, step: IntArray, remaining: Array, take: Array) -> None:
        """Require V(s) − V_next(s − P) ≤ E[g(P)] at these points."""
        count, powers = len(step), np.arange(3)
        entries = np.hstack([remaining[:, None] ** powers, -((remaining - take)[:, None] ** powers[1:])])
        columns = (3 * step[:, None] + np.array([0, 1, 2, 4, 5])).astype(np.int32)
        starts = np.arange(count, dtype=np.int32) * 5
        bounds = np.full(count, -np.inf), self._stages.bill(step, take)
        self._highs.addRows(count, *bounds, entries.size, starts, columns.ravel(), entries.ravel())
        self.rows += count

    def solve(self) -> Array:
        """(θ, α, β) for each step."""
        self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise FloatingPointError(f"HiGHS could not solve the master problem: {status}")
        values = np.array(self._highs.getSolution().col_value).reshape(-1, 3)
        values[:, 0] = np.cumsum(values[::-1, 0])[::-1]
        return values
