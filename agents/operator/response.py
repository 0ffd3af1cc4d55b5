"""What a way of pricing sells and earns at each cost of energy, as a table whose size is not the users'."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from twosettle.agents.operator.users import Users, individual_prices
from twosettle.market.arrays import Array

__all__ = ["Response"]

MAX_ENTRIES = 200_000  # of costs by users at a time, so that memory does not grow with their product


@dataclass(frozen=True)
class Response:
    """Totals over the users against the cost of one more unit, straight between the points."""

    costs: Array
    """Rising, from where every best price is 0, through 0, to where nobody buys."""
    sales: Array
    revenue: Array
    surplus: Array
    """What the users would have paid beyond their bills."""

    @classmethod
    def of(
        cls, users: Users, pricing: Callable[[Users, Array], Array] = individual_prices, points: int = 2048
    ) -> Self:
        """Tabulate a pricing rule, which gives each user's price at each of some costs."""
        below_zero = np.linspace(-1 / users.sensitivity.min(), 0, points // 4, endpoint=False)
        costs = np.concatenate([below_zero, users.cost_grid(points)])
        totals = []
        for part in np.array_split(costs, min(len(costs) * len(users.scale) // MAX_ENTRIES + 1, len(costs))):
            prices = np.asarray(pricing(users, part), dtype=float)
            if (
                prices.shape != (len(part), len(users.scale))
                or not (np.isfinite(prices) & (prices >= 0)).all()
            ):
                raise ValueError(
                    "prices must be finite and at least 0, with a row a cost and a column a user"
                )
            demand = users.demand(prices)
            totals.append(
                [demand.sum(axis=1), (prices * demand).sum(axis=1), demand @ (1 / users.sensitivity)]
            )
        sales, revenue, surplus = np.concatenate(totals, axis=1)
        falling = np.minimum.accumulate(sales)
        if (sales - falling > 1e-6 * sales[0]).any():
            raise ValueError("prices must not make the users take more as energy gets costlier")
        return cls(costs, falling, revenue, surplus)

    def sales_at(self, cost: ArrayLike) -> Array:
        """What the users take at these costs."""
        return np.asarray(np.interp(np.asarray(cost, dtype=float), self.costs, self.sales))

    def worth(self, output: Array, spot_prices: Array) -> Array:
        """What one more unit of output is worth: the shadow price, or 0 where the plant is curtailed."""
        clearing = np.interp(output, self.sales[::-1], self.costs[::-1])
        return np.maximum(np.minimum(np.where(output <= self.sales[-1], np.inf, clearing), spot_prices), 0)

    def margin(self, output: Array, spot_prices: Array) -> Array:
        """q: revenue less spot purchases, at the best purchase."""
        cost = np.minimum(self.worth(output, spot_prices), spot_prices)
        sold = self.sales_at(cost)
        bought = np.where(spot_prices < 0, sold, np.maximum(sold - output, 0) * (cost == spot_prices))
        return np.asarray(np.interp(cost, self.costs, self.revenue) - spot_prices * bought)
