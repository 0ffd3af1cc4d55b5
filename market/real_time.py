"""One real-time interval: consumption, bids, clearing and settlement."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from twosettle.market.bids import Bid, Curve
from twosettle.market.observation import Quote

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

MOST_ROUNDS = 100
SETTLED_MW = 1e-6


class RealTime:
    """Runs the interval that the record stands at."""

    def __init__(self, model: MarketModel) -> None:
        self._model = model
        self._nodes = np.array([account.node for account in model.record.accounts])
        bidding = set(model.in_turn("bid_real_time"))
        # Plant offers first, or the others would be quoted a market in which nothing can move.
        ranks = [[a for a in model.ordered if a.generates]]
        ranks += [[a for a in group if not a.generates] for group in model.groups]
        self._groups = [movers for rank in ranks if (movers := [a for a in rank if a in bidding])]
        self._bidders = len(model.market.bidders)
        self._consumers = np.zeros(len(self._nodes))
        self._consumers[: self._bidders] = 1.0
        self._consumers[[agent.place for agent in model.traders if agent.generates]] = 0.0
        self.consuming: list[int] = np.flatnonzero(self._consumers).tolist()
        self._bids: list[Bid] = []

    def run(self) -> None:
        """Take every agent through the interval."""
        model, record = self._model, self._model.record
        interval, scheduled = record.interval, record.da_mw[record.hour]
        record.revealed = True
        for agent in model.in_turn("operate"):
            agent.operate()

        rest = model.world.by_interval["load"].item(interval)
        for agent in model.in_turn("reference_real_time"):
            passive = record.reference_mw[interval, agent.place] = agent.reference_real_time()
            rest -= passive
        self._bids = scheduled[: len(model.traders)].tolist() + [rest * share for share in model.rest_shares]
        for group in self._groups:
            self._take_bids(group)
        bids, self._bids = self._bids, []

        model.acting = None
        prices, mw = model.market.clear_real_time(interval, bids, scheduled)
        record.enter(prices, mw, (mw - scheduled) @ self._consumers)
        hours = model.world.clock.interval_hours
        da_prices = record.by_node["da_price"][:, record.hour]
        model.ledger.settle(
            interval, scheduled * hours, da_prices[self._nodes], mw * hours, prices[self._nodes]
        )
        for agent in model.in_turn("settle"):
            agent.settle(mw.item(agent.place) if agent.trades else 0.0, prices.item(agent.node))

    def quote(self, agent: Participant) -> Quote:
        """The market as an agent finds it, with its own bid back at its schedule."""
        if not self._bids or not agent.trades:
            raise LookupError("a quote exists only while the agent bids in real time")
        record = self._model.record
        scheduled = record.da_mw[record.hour]
        bids = self._bids.copy()
        bids[agent.place] = scheduled.item(agent.place)
        price, slope = self._model.market.quote(record.interval, bids, scheduled, agent.node)
        imbalance = 0.0
        for place in self.consuming:
            bid = bids[place]
            taken = float(np.interp(price, bid.prices, bid.mw)) if isinstance(bid, Curve) else bid
            imbalance += taken - scheduled.item(place)
        return Quote(price, slope, imbalance)

    def _take_bids(self, group: list[Participant]) -> None:
        """Agents that move together all bid on the same market; its price makers then answer each other."""
        for agent, bid in [(agent, self._bid(agent)) for agent in group]:
            self._bids[agent.place] = bid
        makers = [agent for agent in group if agent.makes_real_time_price]
        if not makers or len(group) == 1:
            return
        for _ in range(MOST_ROUNDS):
            largest = 0.0
            for agent in makers:
                before, after = self._bids[agent.place], self._bid(agent)
                self._bids[agent.place] = after
                largest = max(largest, _distance(before, after))
            if largest <= SETTLED_MW or len(makers) == 1:
                return
        makers[0].breach(f"real-time price makers had not settled after {MOST_ROUNDS} best responses")

    def _bid(self, agent: Participant) -> Bid:
        self._model.acting = agent
        return self._model.vetted(agent, agent.bid_real_time())


def _distance(before: Bid, after: Bid) -> float:
    """The most MW by which two bids differ at any price."""
    prices = [bid.prices for bid in (before, after) if isinstance(bid, Curve)]
    if not prices:
        return abs(after - before)  # type: ignore[operator]
    at = np.concatenate(prices)
    old, new = (
        np.interp(at, bid.prices, bid.mw) if isinstance(bid, Curve) else bid for bid in (before, after)
    )
    return float(np.abs(new - old).max())
