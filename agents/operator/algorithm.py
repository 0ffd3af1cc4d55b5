"""How much plant to build when its output is uniform between 0 and its capacity (Cao et al., Algorithm 1)."""

import math

import numpy as np

from twosettle.agents.operator.dispatch import dispatch, sales, shadow_price
from twosettle.agents.operator.users import NEGLIGIBLE, Users

__all__ = ["expected_profit", "optimal_capacity", "regime"]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def optimal_capacity(users: Users, cost: float, spot_price: float) -> float:
    """r*, by Proposition 3. `cost` is α, per unit of expected output."""
    from scipy.optimize import brentq

    if cost > spot_price:
        return 0.0
    squares = _squared_sales(users, 0.0, spot_price)
    if cost * sales(users, 0.0) ** 2 <= squares:
        return math.sqrt(squares / cost)

    def gain(worth: float) -> float:
        """Twice the left side of (36), integrated by parts."""
        return _squared_sales(users, worth, spot_price) + (worth - cost) * sales(users, worth) ** 2

    return sales(users, brentq(gain, 0.0, cost, xtol=1e-13 * cost))


def regime(users: Users, cost: float, spot_price: float) -> str:
    """Which case of Proposition 3 holds: `low`, `medium` or `high` cost."""
    if cost > spot_price:
        return "high"
    return "low" if cost * sales(users, 0.0) ** 2 <= _squared_sales(users, 0.0, spot_price) else "medium"


def expected_profit(users: Users, capacity: float, cost: float, spot_price: float) -> float:
    """E[w(θ, r)]: the three cases of Lemma 1 in one expression."""
    profit = dispatch(users, capacity, spot_price).margin - cost * capacity / 2
    if capacity == 0 or spot_price <= 0:
        return profit
    worth = shadow_price(users, capacity, spot_price)
    return profit - (worth * capacity + _squared_sales(users, worth, spot_price) / capacity) / 2


def _squared_sales(users: Users, low: float, high: float) -> float:
    """The integral of sales² over the cost. It replaces the double sums of (30) and (36)."""
    steepest = float(users.sensitivity.max())
    width = min(high - low, NEGLIGIBLE / float(users.sensitivity.min()))
    # A logarithmic scale resolves the most and the least sensitive user with the same few nodes.
    reach = math.log1p(steepest * width)
    stretched = np.expm1((_NODES + 1) * reach / 2)
    squares = np.array([sales(users, low + offset / steepest) ** 2 for offset in stretched])
    return float(_WEIGHTS @ (squares * (stretched + 1))) * reach / (2 * steepest)
