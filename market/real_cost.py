"""What the energy of a market's own accounts really costs, as against what they are paid."""

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve
from twosettle.market.history import HistoryMarket
from twosettle.market.model import MarketModel
from twosettle.market.offers import OfferMarket

__all__: list[str] = []


def real_cost(model: MarketModel) -> Array:
    """Currency in each interval of a finished run. Supply is taken to be offered at its marginal cost."""
    market, record, hours = model.market, model.record, model.world.clock.interval_hours
    if isinstance(market, HistoryMarket):
        return _along_history(model) * hours
    curves = market.standing if isinstance(market, OfferMarket) else {}
    cost = np.zeros(len(record.actual_mw))
    for place, account in enumerate(market.accounts, len(market.bidders)):
        sold = -record.actual_mw[:, place]
        # Demand that goes unserved counts at the price cap, and a surplus at the floor.
        cost += _area(curves[account], sold) if account in curves else sold * record.rt_price[account.node]
    return cost * hours


def _along_history(model: MarketModel) -> Array:
    """What history paid, plus the area under the day-ahead and real-time supply lines from there."""
    record, world = model.record, model.world
    then_da, then_volume = (record.by_interval(world.hourly[name]) for name in ("da_price", "da_load"))
    then_deviation = world.by_interval["load"] - then_volume
    da, rt_slope = (record.by_interval(record.by_node[name][0]) for name in ("da_price", "rt_slope"))
    volume = -record.by_interval(record.da_mw[:, -1])
    deviation = -record.actual_mw[:, -1] - volume
    ahead = then_da * then_volume + (volume - then_volume) * (then_da + da) / 2
    now = deviation * (record.rt_price[0] - rt_slope * deviation / 2)
    # History's real-time payment, less the area that it already stands for.
    return np.asarray(ahead + now + rt_slope * then_deviation**2 / 2)


def _area(offer: Curve, sold_mw: Array) -> Array:
    """The area under an offer, from the least that it sells."""
    mw, prices = -offer.mw, offer.prices
    starts = np.concatenate([[0.0], np.cumsum(np.diff(mw) * (prices[:-1] + prices[1:]) / 2)])
    point = (mw.searchsorted(sold_mw, "right") - 1).clip(0)
    reached = np.interp(sold_mw, mw, prices)
    return np.asarray(starts[point] + (sold_mw - mw[point]) * (prices[point] + reached) / 2)
