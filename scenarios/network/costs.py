"""A row of a MATPOWER case's generator costs, as an offer at marginal cost."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve

__all__: list[str] = []

PIECEWISE, POLYNOMIAL = 1, 2
LARGEST_COST = 1e15
NOISE = 1e-6  # a marginal cost may always fall by this share
MAX_ROUNDING = 0.01  # and never by more than this one, however few digits the points have


class Offer(NamedTuple):
    """The marginal cost between the least and the most output."""

    curve: Curve
    min_cost: float
    """Currency an hour at the least output."""
    levelled: bool = False
    """Whether rounded points made the marginal cost fall."""


def read_offer(row: list[float], minimum: float, maximum: float) -> Offer:
    """The offer between two outputs in MW. A `ValueError` ends the sentence "its cost ..."."""
    if len(row) < 4 or row[0] not in (PIECEWISE, POLYNOMIAL) or not row[3].is_integer() or row[3] < 0:
        raise ValueError("should start with its model (1 or 2), two start-up figures and a count")
    count = int(row[3]) * (2 if row[0] == PIECEWISE else 1)
    values = np.array(row[4 : 4 + count])
    if len(values) < count or not (abs(values) <= LARGEST_COST).all():
        raise ValueError(f"needs {count:g} finite numbers after its count, none beyond {LARGEST_COST:g}")
    if row[0] == PIECEWISE:
        return _piecewise(values[::2], values[1::2], minimum, maximum)
    terms: list[float] = [0.0, 0.0, 0.0, *values.tolist()]
    *higher, square, linear, constant = terms
    if any(higher) or square < 0:
        raise ValueError("should be linear, or quadratic and convex; give it as a piecewise one")
    curve = Curve.through([linear + 2 * square * mw for mw in (minimum, maximum)], [-minimum, -maximum])
    return Offer(curve, constant + (linear + square * minimum) * minimum)


def _piecewise(mw: Array, cost: Array, minimum: float, maximum: float) -> Offer:
    widths = np.diff(mw)
    if len(mw) < 2 or (widths < 1 / LARGEST_COST).any():
        raise ValueError("needs two or more points, in rising order of MW")
    marginal = rising = np.diff(cost) / widths
    # Whole MW are meant as written. A whole cost may be rounded.
    mw_error = _rounding(mw) if (mw % 1).any() else 0.0
    error = 2 * (_rounding(cost) + abs(marginal) * mw_error) / widths
    size = np.maximum(abs(marginal), 1)
    allowed = error.clip(NOISE / 2 * size, MAX_ROUNDING / 2 * size)
    if (falls := np.maximum.accumulate(marginal - allowed) > marginal + allowed).any():
        piece = falls.argmax()
        raise ValueError(
            f"is not convex: its marginal cost falls from {marginal[:piece].max():.8g} to "
            f"{marginal[piece]:.8g} at {mw[piece]:g} MW, which no offer can; "
            "correct that point, or take it out"
        )
    if (np.diff(marginal) < 0).any():
        from scipy.optimize import isotonic_regression

        rising = isotonic_regression(marginal, weights=widths).x  # the slopes of the points' convex hull
    starts = cost[0] + np.r_[0, np.cumsum(rising * widths)[:-1]]
    # The first and the last piece run on to the limits.
    edges = np.r_[minimum, mw[1:-1].clip(minimum, maximum), maximum]
    return Offer(
        Curve.through(np.repeat(rising, 2), -np.repeat(edges, 2)[1:-1]),
        float((starts + rising * (minimum - mw[:-1])).max()),
        levelled=bool((abs(rising - marginal) > NOISE * size).any()),
    )


def _rounding(values: Array) -> float:
    """Half of the largest value's last digit, if they were all written to as many figures as any shows."""
    written = [Decimal(repr(value).removesuffix(".0")) for value in values.tolist()]
    figures = max(len(number.as_tuple().digits) for number in written)
    return 0.5 * 10.0 ** (max(number.adjusted() for number in written) + 1 - figures)
