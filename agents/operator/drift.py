"""What an operator would have gained, had the passive prices rested on the year's true mean cost."""

from dataclasses import replace

import numpy as np

from twosettle.agents.operator.pricing import Pricing
from twosettle.market.arrays import Array

__all__: list[str] = []

MAX_SCALE = 4.0
"""Users fitted to a few days of extreme prices would be without bound, and their plant with them."""


def gain_without_drift(pricing: Pricing, surplus: Array, sold_mwh: Array, mwh: Array, cost: Array) -> Array:
    """The gain of operator and users together in a run with `reference_cost` at the true mean.

    Users are scaled to take the passive volume at their fixed prices, so that run is this one at another
    scale, plant and all. That is exact for prices that ignore `reference_cost`, in a market that stays put.

    Args:
        pricing: That of the year.
        surplus: The operator's profit plus its users' surplus in each interval of the year, currency.
        sold_mwh: What it sold in each.
        mwh: What the passive policy takes in each.
        cost: What that costs, currency.

    Returns:
        Currency in each interval.
    """
    mean = float(np.clip(cost.sum() / mwh.sum(), 0, pricing.response.costs[-1]))
    true = replace(pricing, reference_cost=mean)
    (sold, worth), (true_sold, true_worth) = pricing.at_cost(mean), true.at_cost(mean)
    scale = true_sold / sold if sold else 1.0
    gain = scale * (surplus + sold_mwh * (true_worth - worth)) - (sum(true.passive_per_mwh) * mwh - cost)
    return np.asarray(gain * (MAX_SCALE / max(scale, MAX_SCALE)))
