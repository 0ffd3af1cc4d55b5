"""The cost of energy behind a price that is fixed for a year."""

import numpy as np

from twosettle.market.clock import HOURS_A_YEAR
from twosettle.market.forecast import Past
from twosettle.market.observation import Observation

__all__: list[str] = []

DAYS_A_YEAR = 365


def load_weighted_price(prices: Past, observation: Observation, term_hours: int = HOURS_A_YEAR) -> float:
    """The mean of past prices weighted by the zone's load. The prior stands for the rest of the term.

    So a cold spell of two days moves a year's price by 2/365 of its excess.

    Args:
        prices: Hourly prices, currency per MWh.
        observation: Gives the load, and forecasts it for hours that are priced but still to come.
        term_hours: For how long the price is fixed. So many hours of past leave the prior no weight.

    Returns:
        Currency per MWh.
    """
    prior = observation.zone.priors.price
    if not prices.hours:
        return prior
    load, known = observation.forecast("load", prices.hours), min(len(prices.hours) / term_hours, 1.0)
    return (
        known * float(np.average(prices.values, weights=load if load.any() else None)) + (1 - known) * prior
    )
