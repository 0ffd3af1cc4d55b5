"""Turns a nearly optimal point of a quadratic program into an exact one.

Ties and prices depend on which blocks and lines are at their bounds, which an interior point leaves unsure.
"""

from dataclasses import dataclass

import numpy as np

from twosettle.market.arrays import Array, BoolArray
from twosettle.market.clearing.network.problem import unsolvable

__all__: list[str] = []

TOLERANCE = 1e-9
RELATIVE_TOLERANCE = 1e-14
DAMPING = 1e-8  # keeps each step's equations regular where the optimum is not unique
STEEP = 1e-3
MAX_FULL_STEPS = 30
MAX_PIVOTS_PER_VARIABLE = 5


@dataclass(frozen=True)
class QuadraticProgram:
    """Maximise `value · x − slope · x² / 2`, with `matrix @ x = target` and `x` within its bounds."""

    value: Array
    slope: Array
    lower: Array
    upper: Array
    matrix: Array
    target: Array

    def polish(self, x: Array, duals: Array) -> tuple[Array, Array] | None:
        """The optimum and its duals, by Newton steps that stop wherever a bound starts or ceases to bind.

        None if the constraints cannot be met.
        """
        x = x.clip(self.lower, self.upper)
        wanted = x + self._gain(x, duals) / np.maximum(self.slope, 1)
        movable = self.lower < self.upper
        side = np.select([(wanted > self.upper) | ~movable, wanted < self.lower], [1, -1], 0)
        full_steps = 0
        for _ in range(MAX_FULL_STEPS + MAX_PIVOTS_PER_VARIABLE * len(x)):
            x = np.select([side > 0, side < 0], [self.upper, self.lower], x)
            gain, missing, free = self._gain(x, duals), self.target - self.matrix @ x, side == 0
            feasible = abs(missing).max() <= TOLERANCE + RELATIVE_TOLERANCE * abs(x).sum()
            slack = TOLERANCE + RELATIVE_TOLERANCE * abs(duals).sum()
            if feasible and (abs(gain[free]) <= slack).all():
                return x, duals
            if full_steps == MAX_FULL_STEPS and not feasible:
                return None
            step, dual_step = self._newton(free, gain, missing)
            # A free variable is stopped by its bound, and a held one is released when its gain changes sign.
            room = np.where(free, np.where(step > 0, self.upper - x, x - self.lower), side * gain + slack)
            speed = np.where(free, abs(step), movable * side * (dual_step @ self.matrix))
            reach = np.divide(room.clip(0), speed, out=np.ones(len(x)), where=speed > room.clip(0))
            first = reach.argmin()
            x, duals = x + reach[first] * step, duals + reach[first] * dual_step
            if reach[first] < 1:
                side[first], full_steps = np.sign(step[first]), 0
            else:
                full_steps += 1
        raise unsolvable()

    def _gain(self, x: Array, duals: Array) -> Array:
        return np.asarray(self.value - self.slope * x - duals @ self.matrix)

    def _newton(self, free: BoolArray, gain: Array, missing: Array) -> tuple[Array, Array]:
        """The step that leaves free variables no gain and nothing missing. Steep ones are eliminated."""
        steep = free & (self.slope > STEEP)
        flat = free & ~steep
        kept, response = self.matrix[:, flat], self.matrix[:, steep] / self.slope[steep]
        coupling = response @ self.matrix[:, steep].T + DAMPING * np.eye(len(missing))
        system = np.block([[np.diag(self.slope[flat] + DAMPING), kept.T], [kept, -coupling]])
        try:
            solved = np.linalg.solve(system, np.r_[gain[flat], missing - response @ gain[steep]])
        except np.linalg.LinAlgError:
            raise unsolvable() from None
        step = np.zeros(len(gain))
        step[flat], dual_step = np.split(solved, [kept.shape[1]])
        step[steep] = gain[steep] / self.slope[steep] - dual_step @ response
        return step, dual_step
