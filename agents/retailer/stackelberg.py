"""Jia and Tong's pricing game, solved exactly for homes whose demand is affine. Prices are per kWh."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from twosettle.agents.consumer.linear import AffineDemand
from twosettle.agents.retailer.bounded_qp import solve_bounded_qp
from twosettle.agents.retailer.supply import Wind
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError

__all__ = ["PricingGame"]


@dataclass(frozen=True)
class PricingGame:
    """A retailer that takes its cost as given and posts hourly prices, knowing how its homes respond."""

    demand: AffineDemand
    cost: Array
    """λ, the expected cost of a kWh in each control step."""
    wind: Wind | None = None

    def revenue(self, prices: Array) -> float:
        """What the homes are expected to pay."""
        return float(prices @ self.demand.hourly.at(prices))

    def profit(self, prices: Array) -> float:
        """Expected retail profit, (7)."""
        kwh = self.demand.at(prices)
        return self.revenue(prices) - float(self.cost @ (self.wind.shortfall(kwh) if self.wind else kwh))

    def by_weight(self, surplus_weight: float) -> Array:
        """The prices with the highest profit + η·surplus, (10), for η below 2."""
        hourly = self.demand.hourly
        curvature = (2 - surplus_weight) * hourly.sensitivity
        without_cost = np.asarray(np.linalg.solve(curvature, (1 - surplus_weight) * hourly.intercept), float)
        per_cost = np.asarray(np.linalg.solve(curvature, self.demand.sensitivity.T), float)
        return np.asarray(without_cost + per_cost @ self._marginal_cost(without_cost, per_cost))

    def by_surplus(self, floor: float) -> tuple[Array, float]:
        """The most profitable prices that leave the homes a surplus of `floor`, (11), and their η."""
        return self._first_weight(
            lambda prices: self.demand.surplus(prices) - floor,
            f"no prices leave a surplus of {floor:g}; lower surplus_floor",
        )

    def by_margin(self, margin: float) -> tuple[Array, float]:
        """The point of the Pareto front where profit is that share of revenue, and its η."""

        def shortfall(prices: Array) -> float:
            return margin * self.revenue(prices) - self.profit(prices)

        if shortfall(self.by_weight(0.0)) > 0:
            raise InputError(f"infeasible: even a monopoly's margin is below {margin:g}; lower margin")
        return self._first_weight(shortfall, f"no prices on the front earn as little as {margin:g}")

    def _first_weight(self, excess: Callable[[Array], float], failure: str) -> tuple[Array, float]:
        """The least η from 0 at which `excess` reaches 0. Above 1 the retailer sells below marginal cost."""
        from scipy.optimize import brentq

        def gap(weight: float) -> float:
            return excess(self.by_weight(weight))

        low = 0.0
        if gap(low) >= 0:
            return self.by_weight(low), low
        for high in 2 - 0.5 ** np.arange(30.0):
            if gap(high) >= 0:
                weight = float(brentq(gap, low, high, xtol=1e-14))
                return self.by_weight(weight), weight
            low = high
        raise InputError(f"infeasible: {failure}")

    def _marginal_cost(self, without_cost: Array, per_cost: Array) -> Array:
        """What a further kWh costs in each step at the optimum.

        With wind, λ·E[(d − q)⁺] is the most of m·(d − least) − m²·(most − least)/2λ over m in [0, λ]. The
        best prices are affine in m, which leaves a bounded quadratic programme, even for constant wind.
        """
        if self.wind is None:
            return self.cost
        if (self.cost < 0).any():
            raise InputError(
                "with wind, a negative expected_cost makes the problem non-convex; use 0 or more"
            )
        response = self.demand.sensitivity @ per_cost
        spread = (self.wind.most - self.wind.least) / np.where(self.cost > 0, self.cost, 1)
        # Constant wind in steps shorter than an hour leaves m undetermined, though not the prices.
        hessian = response + np.diag(spread + 1e-11 * response.diagonal().max())
        return solve_bounded_qp(hessian, self.demand.at(without_cost) - self.wind.least, 0.0, self.cost)

    def scaled(self, shape: Array, surplus: float) -> Array | None:
        """The lowest multiple of `shape` that leaves that surplus, if any does (Section IV's baselines)."""
        hourly = self.demand.hourly
        bend, slope = shape @ hourly.sensitivity @ shape, shape @ hourly.intercept
        loss = -surplus - self.demand.unavoidable_discomfort
        discriminant = slope**2 - 2 * bend * loss
        return None if discriminant < 0 or bend == 0 else shape * (slope - np.sqrt(discriminant)) / bend
