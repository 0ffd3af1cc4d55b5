"""The Mesa model. One step is one real-time interval."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TypeVar

import mesa

from twosettle.market.agent_settings import AgentSettings
from twosettle.market.bids import Bid, Curve
from twosettle.market.clearing import Account, Market
from twosettle.market.errors import InputError, PolicyError, nearest
from twosettle.market.gate import Gate
from twosettle.market.ledger import MARKET_OPERATOR, Ledger
from twosettle.market.order import move_order
from twosettle.market.participant import Participant
from twosettle.market.real_time import RealTime
from twosettle.market.record import Record
from twosettle.market.world import World

__all__ = ["MarketModel"]

REST_OF_ZONE = "rest_of_zone"

Kind = TypeVar("Kind", bound=Participant)


class MarketModel(mesa.Model):  # type: ignore[misc]
    """The agents, the market and the ledger of one run. Call `step()` while `running`."""

    def __init__(
        self, world: World, market: Market, agents: Mapping[str, AgentSettings], seed: int, threads: int = 1
    ) -> None:
        super().__init__(rng=int(seed))
        self.run_seed = seed
        self.threads = threads
        self.world = world
        self.market = market
        self.names = frozenset(agents)
        for taken in self.names & {
            MARKET_OPERATOR,
            REST_OF_ZONE,
            *(account.name for account in market.accounts),
        }:
            raise InputError(f"agents.{taken}: that name is taken by an account in the ledger; rename it")

        self.acting: Participant | None = None
        """Whose turn it is, so that an error can name it."""
        self.by_name = {name: agents[name].create(self, name) for name in sorted(agents)}
        order = move_order(
            {name: agent.leaders() for name, agent in self.by_name.items()},
            {name for name, agent in self.by_name.items() if agent.moves_last},
        )
        self.groups = [[self.by_name[name] for name in group] for group in order]
        self.ordered = [agent for group in self.groups for agent in group]
        self.traders = [agent for agent in self.ordered if agent.trades]
        for place, agent in enumerate(self.traders):
            agent.place = place

        rest = {node: share for node, share in enumerate(market.load_shares) if share}
        self.rest_shares = list(rest.values())
        bidders = [Account(agent.name, agent.node) for agent in self.traders]
        bidders += [Account(REST_OF_ZONE, node) for node in rest]
        market.open(bidders)
        accounts = [*bidders, *market.accounts]
        self.record = Record(world, market, accounts)
        self.ledger = Ledger(len(world.clock.intervals), [account.name for account in accounts])

        self._with_hook: dict[str, list[Participant]] = {}
        self._vetted: dict[str, Curve] = {}
        self._gates = {day.gate_hour: day for day in world.clock.days[1:]}
        for agent in self.in_turn("connect"):
            agent.connect()
        self.gate = Gate(self)
        self.real_time = RealTime(self)

    def step(self) -> None:
        """Run one interval, after gate closure for the next day if it is noon."""
        clock, record = self.world.clock, self.record
        if record.interval >= len(clock.intervals):
            raise RuntimeError("the run is over")
        try:
            if record.interval == 0:
                self.gate.close(clock.days[0])
                record.hour = clock.hours.start
            if record.interval % clock.per_hour == 0 and record.hour in self._gates:
                self.gate.close(self._gates[record.hour])
            self.real_time.run()
        except (InputError, PolicyError, MemoryError):
            raise
        except Exception as error:
            if self.acting is None:
                raise
            raise self.acting.fault(f"{type(error).__name__}: {error}") from error
        record.advance()
        self.running = record.interval < len(clock.intervals)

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

    def node_of(self, agent: str, node: str | None) -> int:
        """The index of the node that an agent names."""
        nodes = list(self.market.nodes)
        if len(nodes) == 1:  # so that a network's agents run unchanged in the other markets
            return 0
        if node is None:
            raise InputError(f"agents.{agent}.node: is required in a network; {nearest('', nodes[:20])}")
        if node not in nodes:
            raise InputError(f"agents.{agent}.node: the network has no node '{node}'; {nearest(node, nodes)}")
        return nodes.index(node)

    def find(self, name: str, kind: type[Kind], key: str) -> Kind:
        """The agent that a scenario's `key` names, which must be of a given class."""
        agent = self.by_name.get(name)
        if not isinstance(agent, kind):
            fitting = [other for other, candidate in self.by_name.items() if isinstance(candidate, kind)]
            raise InputError(f"{key}: '{name}' is no {kind.__name__.lower()}; {nearest(name, fitting)}")
        return agent

    def release(self) -> None:
        """Let the model be freed: Mesa 3.3 keeps each model that has had agents in a table of its own."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
