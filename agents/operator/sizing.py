"""How much of several sources to build, for any distribution of output, price and demand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from twosettle.agents.operator.response import Response
from twosettle.agents.operator.users import Users
from twosettle.market.arrays import Array

__all__ = ["Outlook", "best_capacities", "heuristic_capacities", "mean_profit"]


@dataclass(frozen=True)
class Outlook:
    """The intervals that the operator plans for, each with its chance."""

    shares: Array
    """θ: intervals by sources, output as a share of capacity."""
    spot_prices: Array
    """β."""
    activity: Array
    """The factor on every user's ξ."""
    chances: Array

    @classmethod
    def sampled(cls, shares: Array, spot_price: float) -> Self:
        """Equally likely shares at one price."""
        count = len(shares)
        return cls(shares, np.full(count, float(spot_price)), np.ones(count), np.full(count, 1 / count))

    @classmethod
    def uniform(cls, means: Array, spot_price: float) -> Self:
        """Independent shares, each uniform from 0 to twice its mean, at evenly spread points."""
        count, sources = 8192, len(means)
        if sources <= 2:
            side = round(count ** (1 / sources))
            points = (np.indices((side,) * sources).reshape(sources, -1).T + 0.5) / side
        else:
            from scipy.stats.qmc import Sobol

            points = Sobol(sources, scramble=False).random(count) + 0.5 / count
        return cls.sampled(2 * means * points, spot_price)

    def mean_shares(self) -> Array:
        """E[θ] of each source."""
        return self.chances @ self.shares

    def averaged(self) -> Self:
        """The same shares, with price and demand at their time averages (Cao et al., (8) and (9))."""
        return replace(
            self,
            spot_prices=np.full_like(self.chances, self.chances @ self.spot_prices),
            activity=np.full_like(self.chances, self.chances @ self.activity),
        )

    def mixed(self, other: "Outlook", weight: float) -> Self:
        """This outlook with chance `weight`, and otherwise the other."""
        return type(self)(
            np.concatenate([self.shares, other.shares]),
            np.concatenate([self.spot_prices, other.spot_prices]),
            np.concatenate([self.activity, other.activity]),
            np.concatenate([self.chances * weight, other.chances * (1 - weight)]),
        )


def mean_profit(response: Response, outlook: Outlook, capacities: Array, upkeep: Array) -> float:
    """The objective of (11). `upkeep` is each source's cost per unit of capacity and interval, α·E[θ]."""
    margins = response.margin(outlook.shares @ capacities / outlook.activity, outlook.spot_prices)
    return float(outlook.chances @ (outlook.activity * margins) - upkeep @ capacities)


def best_capacities(response: Response, outlook: Outlook, upkeep: Array, built: Array | None = None) -> Array:
    """The capacities of greatest mean profit, none below what is `built`. The profit is concave in them."""
    from scipy.optimize import brentq

    capacities = np.zeros(len(upkeep)) if built is None else built.astype(float)
    floor = capacities.copy()
    per_capacity = outlook.shares / outlook.activity[:, None]
    weighted = outlook.shares.T * outlook.chances

    def gains(trial: Array) -> Array:
        """What one more unit of each source adds to the mean profit."""
        return np.asarray(weighted @ response.worth(per_capacity @ trial, outlook.spot_prices) - upkeep)

    def best_along(direction: Array) -> float:
        """How far to move: to where the gain ends, or a source is back at its floor."""

        def gain(distance: float) -> float:
            return float(gains(capacities + distance * direction) @ direction)

        if gain(0.0) <= 0:
            return 0.0
        shrinking = direction < 0
        room = ((floor - capacities)[shrinking] / direction[shrinking]).min(initial=np.inf)
        far = min(float(response.sales[0]), room)
        while gain(far) > 0:
            if far == room:
                return far
            far = min(2 * far, room)
        return float(brentq(gain, 0.0, far, xtol=1e-12 * far))

    # Sources alone, then one for another at equal mean output: alike sources leave a long, flat ridge.
    alone = np.eye(len(upkeep)) / np.maximum(outlook.mean_shares(), 1e-9)
    moves = [*alone, *-alone, *(a - b for i, a in enumerate(alone) for j, b in enumerate(alone) if i != j)]
    for _ in range(500):
        before = capacities
        for direction in moves:
            capacities = np.maximum(capacities + best_along(direction) * direction, floor)
        if np.abs(capacities - before).sum() <= 1e-8 * capacities.sum():
            break
    return capacities


def heuristic_capacities(users: Users, outlook: Outlook, upkeep: Array, built: Array) -> Array:
    """The paper's baseline: a mean output equal to what the users would take at 1.5 times its cost α.

    Of several sources it adds the cheapest.
    """
    means, capacities = outlook.mean_shares(), built.astype(float)
    if means.any():
        costs = np.divide(upkeep, means, out=np.full(len(means), np.inf), where=means > 0)
        cheapest = int(costs.argmin())
        wanted = users.demand(1.5 * costs[cheapest]).sum()
        capacities[cheapest] += max(wanted - means @ capacities, 0) / means[cheapest]
    return capacities
