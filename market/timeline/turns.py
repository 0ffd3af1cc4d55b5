"""Whose turn it is."""

import math
from collections.abc import Iterator, Mapping

from twosettle.market.bids import Bid, Curve
from twosettle.market.participant import Participant
from twosettle.market.timeline.move_order import move_order

__all__: list[str] = []


class Turns:
    """The agents in their order. It gives each one that trades its `place` among the wholesale accounts."""

    def __init__(self, by_name: Mapping[str, Participant]) -> None:
        order = move_order(
            {name: agent.leaders() for name, agent in by_name.items()},
            {name for name, agent in by_name.items() if agent.moves_last},
        )
        self.groups = [[by_name[name] for name in group] for group in order]
        self.ordered = [agent for group in self.groups for agent in group]
        self.traders = [agent for agent in self.ordered if agent.trades]
        for place, agent in enumerate(self.traders):
            agent.place = place
        self.acting: Participant | None = None
        """Whose turn it is, so that an error can name it."""
        self._with_hook: dict[str, list[Participant]] = {}
        self._vetted: dict[str, Curve] = {}

    def in_turn(self, hook: str) -> Iterator[Participant]:
        """The agents that override a hook, leaders first."""
        if hook not in self._with_hook:
            default = getattr(Participant, hook)
            self._with_hook[hook] = [a for a in self.ordered if getattr(type(a), hook) is not default]
        for agent in self._with_hook[hook]:
            self.acting = agent
            yield agent
        self.acting = None

    def vetted(self, agent: Participant, bid: Bid) -> Bid:
        """An agent's bid, once it is known to be finite and to slope the right way."""
        if not isinstance(bid, Curve):
            if not math.isfinite(bid):
                raise agent.fault("its bid is NaN or infinite")
            return float(bid)
        if self._vetted.get(agent.name) is not bid:
            bid.check()
            self._vetted[agent.name] = bid
        return bid
