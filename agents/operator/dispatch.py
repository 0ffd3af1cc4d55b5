"""One interval: what to buy and what to charge, once output and spot price are known (Cao et al., (2))."""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.operator.users import Users, individual_prices
from twosettle.market.arrays import Array

__all__ = ["Dispatch", "dispatch"]


@dataclass(frozen=True)
class Dispatch:
    """The best decisions for one interval."""

    shadow_price: float
    """x, what one more unit of energy is worth to the operator."""
    prices: Array
    purchase: float
    """s, bought on the spot market."""
    curtailed: float
    margin: float
    """q: the users' payments less the spot purchase."""


def dispatch(users: Users, output: float, spot_price: float) -> Dispatch:
    """Propositions 1 and 2. At a negative spot price the plant is curtailed and everything is bought."""
    worth = shadow_price(users, output, spot_price)
    prices = individual_prices(users, np.array([worth]))[0]
    demand = users.demand(prices)
    sold = float(demand.sum())
    used = 0.0 if spot_price < 0 else min(output, sold)
    purchase = sold - used if worth == spot_price else 0.0
    curtailed = output - used if worth <= 0 else 0.0
    return Dispatch(worth, prices, purchase, curtailed, float(prices @ demand) - spot_price * purchase)


def shadow_price(users: Users, output: float, spot_price: float) -> float:
    """δ(output), at which the users take just the output, held between 0 and the spot price."""
    if spot_price <= 0 or output <= 0 or sales(users, spot_price) >= output:
        return spot_price
    # The logarithm of sales is convex and falling, so Newton's steps from 0 rise to the root.
    worth = 0.0
    for _ in range(200):
        demand = users.scale * np.exp(-users.sensitivity * worth - 1)
        total = float(demand.sum())
        step = float(np.log(total / output)) * total / float(demand @ users.sensitivity)
        if step <= 1e-15 * worth:
            break
        worth += step
    return min(worth, spot_price)


def sales(users: Users, cost: float) -> float:
    """What the users take in all, each at its best price for a cost of 0 or more."""
    return float(users.scale @ np.exp(-users.sensitivity * cost - 1))
