"""The cost of energy behind a price that is fixed for a year."""

import numpy as np

from twosettle.market.forecast import Past
from twosettle.market.observation import Observation

__all__: list[str] = []

DAYS_A_YEAR = 365


def load_weighted_price(prices: Past, observation: Observation) -> float:
    """The mean of past prices weighted by the zone's load, or the prior where there is none.

    Args:
        prices: Hourly prices, currency per MWh.
        observation: Gives the load, and forecasts it for hours that are priced but still to come.

    Returns:
        Currency per MWh.
    """
    if not prices.hours:
        return observation.zone.priors.price
    load = observation.forecast("load", prices.hours)
    return float(np.average(prices.values, weights=load if load.any() else None))
