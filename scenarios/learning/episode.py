"""One run that stops wherever a controlled agent has to decide.

A decision falls deep inside a model's step, so the run has a thread of its own to wait in. It and its caller
take turns, and never work at the same time.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from queue import SimpleQueue
from threading import Thread, current_thread
from typing import Any

from twosettle.market.participant import Participant
from twosettle.market.timeline.drafts import Draft
from twosettle.scenarios.results.run import Results
from twosettle.scenarios.simulation import Simulation

__all__: list[str] = []


@dataclass
class Turn:
    """A decision that the run is waiting for."""

    agent: Participant
    decision: str
    policy: Callable[[Any], Any]
    view: Any
    round: int
    """How often it has been asked before, as price makers answer each other."""

    @cached_property
    def policy_answer(self) -> Any:
        return self.policy(self.view)


class _Abandoned(BaseException):
    """Unwinds the run. Not an `Exception`, which the model would blame on an agent."""


class Episode:
    """Call `advance` until it gives the results, or `close`."""

    def __init__(self, simulation: Simulation, chosen: Mapping[str, Collection[str]], ask_once: bool) -> None:
        self.model = simulation.model
        self._chosen, self._ask_once = chosen, ask_once
        self._to_run: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._to_caller: SimpleQueue[Turn | Results | BaseException] = SimpleQueue()
        self._closed = False
        self._latest: dict[tuple[str, str], tuple[tuple[int, int], int, Any]] = {}
        """For each agent and decision: when it was last asked, how often then, and the answer."""
        self._writes: dict[tuple[str, str], Callable[[], None]] = {}
        self._counted = 0
        self._non_cash = dict.fromkeys(chosen, 0.0)
        for name in chosen:
            self.model.by_name[name].controller = self._decide
        self._thread = Thread(target=self._run, args=(simulation,), name="twosettle episode", daemon=True)

    def advance(self, answer: Callable[[], Any] | None = None) -> Turn | Results:
        """Answer the waiting turn, or start. `answer` runs inside the model, which names whoever fails."""
        try:
            if answer is None:
                self._thread.start()
            else:
                self._to_run.put(answer)
            reached = self._to_caller.get()
            if isinstance(reached, BaseException):
                raise reached
        except BaseException:  # Ctrl-C too, after which the two would be out of step
            self.close()
            raise
        return reached

    def rewards(self) -> dict[str, float]:
        """Each agent's net receipts less its non-cash costs since the last call."""
        settled = range(self._counted, self.model.record.interval)
        self._counted = settled.stop
        if not settled:
            return dict.fromkeys(self._chosen, 0.0)
        rewards = {}
        for name, before in self._non_cash.items():
            # From the start, since homes enter their discomfort up to a day and a half late.
            costs = self.model.by_name[name].recorded.get("non_cash_cost")
            self._non_cash[name] = 0.0 if costs is None else float(costs[: settled.stop].sum())
            rewards[name] = self.model.ledger.net(name, settled) - (self._non_cash[name] - before)
        return rewards

    def close(self) -> None:
        """End the thread, which is all that keeps the model alive."""
        self._closed = True
        self._to_run.put(None)
        if self._thread.is_alive() and self._thread is not current_thread():
            self._thread.join()

    def _run(self, simulation: Simulation) -> None:
        try:
            self._to_caller.put(simulation.finish(self._stop_if_closed))
        except _Abandoned:
            pass
        except BaseException as error:
            self._to_caller.put(error)

    def _stop_if_closed(self, done: int, total: int) -> None:
        if self._closed:
            raise _Abandoned

    def _decide(self, agent: Participant, decision: str, policy: Callable[[Any], Any], view: Any) -> Any:
        if decision not in self._chosen[agent.name]:
            return policy(view)
        now = (self.model.record.interval, self.model.record.hour)
        when, rounds, answer = self._latest.get((agent.name, decision), (None, 0, None))
        if when != now:
            rounds = 0
        elif self._ask_once:  # the first answer stands, and so does what the policy remembered in giving it
            self._writes[agent.name, decision]()
            return answer
        draft = Draft(agent) if self._ask_once else None
        self._to_caller.put(Turn(agent, decision, policy, view, rounds))
        if (give := self._to_run.get()) is None:
            raise _Abandoned
        answer = give()
        if draft:
            self._writes[agent.name, decision] = draft.writes()
        self._latest[agent.name, decision] = (now, rounds + 1, answer)
        return answer
