"""Gate closure: plans, tariffs and bids for the next day, and the day-ahead clearing."""

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve, DayBid
from twosettle.market.clearing.base import Market
from twosettle.market.clock import Day, span
from twosettle.market.participant import Participant
from twosettle.market.state.exogenous import Exogenous
from twosettle.market.state.record import Record
from twosettle.market.timeline.drafts import Draft
from twosettle.market.timeline.turns import Turns

__all__: list[str] = []

MAX_ITERATIONS = 12
SETTLED_PRICE = 0.05  # dollars per MWh that a further round may still move a price by


class DayAhead:
    """Runs noon of the day before."""

    def __init__(self, turns: Turns, exogenous: Exogenous, market: Market, record: Record) -> None:
        self._turns, self._exogenous, self._market, self._record = turns, exogenous, market, record
        self._makers = [agent for agent in turns.traders if agent.makes_day_ahead_price]

    def close_gate(self, day: Day) -> None:
        """Take every agent through gate closure for a day."""
        turns, clock, record = self._turns, self._record.clock, self._record
        hours = span(day.hours)
        if clock.starts_year(day):
            for agent in turns.in_turn("plan_year"):
                agent.plan_year(clock.year_from(day))
        if clock.starts_month(day):
            for agent in turns.in_turn("plan_month"):
                agent.plan_month(clock.month_from(day))
        for agent in turns.in_turn("reference_day_ahead"):
            passive = agent.finite("its passive volume", agent.reference_day_ahead(day), len(day.hours))
            record.da_reference_mw[hours, agent.place] = passive

        drafts = [Draft(agent) for agent in self._makers] if len(self._makers) > 1 else []
        for agent in turns.in_turn("post"):
            agent.post(day)
        bids = [self._bid(agent, day) for agent in turns.traders]
        if drafts:
            self._best_respond(day, bids, drafts)
            record.plans.clear()

        rest = self._exogenous.hourly["da_load"][hours] - record.da_reference_mw[hours].sum(axis=1)
        turns.acting = None
        cleared = self._market.clear_day_ahead(
            day.hours, [*bids, *(rest * share for share in self._market.rest_shares)]
        )
        record.publish(day.hours, cleared)
        for agent in turns.in_turn("day_ahead_cleared"):
            mw = cleared.mw[agent.place].copy() if agent.trades else np.zeros(len(day.hours))
            agent.day_ahead_cleared(day, mw, cleared.prices[agent.node].copy())

    def _best_respond(self, day: Day, bids: list[DayBid], drafts: list[Draft]) -> None:
        """Each price maker answers the others' latest plans, in turn, until no plan moves a price."""
        hours, plans = span(day.hours), self._record.plans
        for agent in self._makers:
            plans[agent.place] = np.zeros(len(self._record.da_mw))
            plans[agent.place][hours] = self._beyond_reference(agent, day, bids[agent.place])
        slopes = {agent.name: agent.observation.forecast("da_slope", day.hours) for agent in self._makers}
        for _ in range(MAX_ITERATIONS):
            largest = 0.0
            for agent, draft in zip(self._makers, drafts, strict=True):
                self._turns.acting = agent
                draft.discard()
                agent.post(day)
                bids[agent.place] = self._bid(agent, day)
                plan = self._beyond_reference(agent, day, bids[agent.place])
                largest = max(largest, np.abs((plan - plans[agent.place][hours]) * slopes[agent.name]).max())
                plans[agent.place][hours] = plan
            if largest <= SETTLED_PRICE * self._exogenous.zone.money_scale:
                return
        self._makers[0].breach(
            f"day-ahead price makers had not settled after {MAX_ITERATIONS} best responses"
        )

    def _beyond_reference(self, agent: Participant, day: Day, bid: DayBid) -> Array:
        if not isinstance(bid, np.ndarray):
            prices = agent.observation.forecast("da_price", day.hours)
            bid = np.array(
                [
                    b.between(price)[0] if isinstance(b, Curve) else b
                    for b, price in zip(bid, prices, strict=True)
                ]
            )
        return bid - self._record.da_reference_mw[span(day.hours), agent.place]

    def _bid(self, agent: Participant, day: Day) -> DayBid:
        self._turns.acting = agent
        bid = agent.bid_day_ahead(day)
        if not isinstance(bid, list | tuple) or not any(isinstance(hourly, Curve) for hourly in bid):
            return agent.finite("its day-ahead bid", bid, len(day.hours))  # type: ignore[arg-type]
        if len(bid) != len(day.hours):
            raise agent.fault(f"its day-ahead bid has {len(bid)} hours, but the day has {len(day.hours)}")
        return [self._turns.vetted(agent, hourly) for hourly in bid]
