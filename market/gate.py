"""Gate closure: plans, tariffs and bids for the next day, and the day-ahead clearing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve, DayBid
from twosettle.market.clock import Day, span

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel
    from twosettle.market.participant import Participant

__all__: list[str] = []

MOST_ROUNDS = 12
SETTLED_PRICE = 0.05  # currency per MWh that a further round may still move a price by


class Gate:
    """Runs noon of the day before."""

    def __init__(self, model: MarketModel) -> None:
        self._model = model
        self._makers = [agent for agent in model.traders if agent.makes_day_ahead_price]
        self._day: Day | None = None
        self._planned: dict[str, Array] = {}

    def close(self, day: Day) -> None:
        """Take every agent through gate closure for a day."""
        model, clock, record = self._model, self._model.world.clock, self._model.record
        hours = span(day.hours)
        if clock.starts_year(day):
            for agent in model.in_turn("plan_year"):
                agent.plan_year(clock.year_from(day))
        if clock.starts_month(day):
            for agent in model.in_turn("plan_month"):
                agent.plan_month(clock.month_from(day))
        for agent in model.in_turn("reference_day_ahead"):
            passive = agent.finite("its passive volume", agent.reference_day_ahead(day), len(day.hours))
            record.da_reference_mw[hours, agent.place] = passive

        self._day, self._planned = day, {}
        for agent in model.in_turn("post"):
            agent.post(day)
        bids = [self._bid(agent, day) for agent in model.traders]
        if len(self._makers) > 1:
            self._best_respond(day, bids)
        self._day = None

        rest = model.world.hourly["da_load"][hours] - record.da_reference_mw[hours].sum(axis=1)
        model.acting = None
        cleared = model.market.clear_day_ahead(
            day.hours, [*bids, *(rest * share for share in model.rest_shares)]
        )
        record.publish(day.hours, cleared)
        for agent in model.in_turn("day_ahead_cleared"):
            mw = cleared.mw[agent.place].copy() if agent.trades else np.zeros(len(day.hours))
            agent.day_ahead_cleared(day, mw, cleared.prices[agent.node].copy())

    def planners_with(self, agent: Participant) -> list[int]:
        """The accounts whose past impact an agent takes out of its forecast: itself, and planning rivals."""
        rivals = [rival.place for rival in self._makers if rival is not agent and rival.name in self._planned]
        return [agent.place, *rivals]

    def planned_impact(self, agent: Participant, hours: range) -> Array | float:
        """What the rivals' current plans would add to the price."""
        plans = [mw for name, mw in self._planned.items() if name != agent.name]
        if self._day is None or not plans:
            return 0.0
        moved = np.zeros(len(self._model.record.da_mw))
        moved[span(self._day.hours)] = np.sum(plans, axis=0)
        return moved[span(hours)] * agent.observation.forecast("da_slope", hours)

    def _best_respond(self, day: Day, bids: list[DayBid]) -> None:
        """Each price maker answers the others' latest plans, in turn, until no plan moves a price."""
        for agent in self._makers:
            self._planned[agent.name] = self._beyond_reference(agent, day, bids[agent.place])
        slopes = {agent.name: agent.observation.forecast("da_slope", day.hours) for agent in self._makers}
        for _ in range(MOST_ROUNDS):
            largest = 0.0
            for agent in self._makers:
                self._model.acting = agent
                agent.post(day)
                bids[agent.place] = self._bid(agent, day)
                plan = self._beyond_reference(agent, day, bids[agent.place])
                largest = max(largest, np.abs((plan - self._planned[agent.name]) * slopes[agent.name]).max())
                self._planned[agent.name] = plan
            if largest <= SETTLED_PRICE:
                return
        self._makers[0].breach(f"day-ahead price makers had not settled after {MOST_ROUNDS} best responses")

    def _beyond_reference(self, agent: Participant, day: Day, bid: DayBid) -> Array:
        if not isinstance(bid, np.ndarray):
            prices = agent.observation.forecast("da_price", day.hours)
            bid = np.array(
                [
                    b.between(price)[0] if isinstance(b, Curve) else b
                    for b, price in zip(bid, prices, strict=True)
                ]
            )
        return bid - self._model.record.da_reference_mw[span(day.hours), agent.place]

    def _bid(self, agent: Participant, day: Day) -> DayBid:
        self._model.acting = agent
        bid = agent.bid_day_ahead(day)
        if not isinstance(bid, list | tuple) or not any(isinstance(hourly, Curve) for hourly in bid):
            return agent.finite("its day-ahead bid", bid, len(day.hours))  # type: ignore[arg-type]
        if len(bid) != len(day.hours):
            raise agent.fault(f"its day-ahead bid has {len(bid)} hours, but the day has {len(day.hours)}")
        return [self._model.vetted(agent, hourly) for hourly in bid]
