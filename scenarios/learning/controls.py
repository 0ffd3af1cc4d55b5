"""One agent's chosen decisions as Gymnasium spaces, observations and actions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

import twosettle.scenarios.learning.built_in  # noqa: F401  (registers the built-in kinds)
from twosettle.market.arrays import Array
from twosettle.market.errors import InputError, nearest
from twosettle.market.model import MarketModel
from twosettle.market.participant import Participant
from twosettle.scenarios.learning.decision import Decision, Size, decisions
from twosettle.scenarios.learning.episode import Turn
from twosettle.scenarios.learning.slots import SLOTS, hours_in, slots_of

__all__: list[str] = []

Seen = dict[str, Array]
ANY_NUMBER = float(np.finfo(np.float32).max)  # prices have no bound, but learning libraries want a finite one
CALENDAR = {"hour_of_day": (0, 24), "weekday": (0, 6), "month": (1, 12)}


class Controls:
    """Translates between an agent's views and answers, and a learner's arrays."""

    def __init__(self, agent: Participant, chosen: Mapping[str, Decision]) -> None:
        self._agent, self.chosen = agent, chosen
        self._boxes = {name: _box(each.low, each.high, each.size) for name, each in chosen.items()}
        only = next(iter(self._boxes.values()))
        self.action_space: spaces.Space[Any] = (
            spaces.Dict(list(self._boxes.items())) if len(chosen) > 1 else only
        )

        seen = {"due": _box(0, 1, len(chosen))} | {name: _box(*ends, 1) for name, ends in CALENDAR.items()}
        for decision in chosen.values():
            if _is_daily(decision):
                seen["has_hour"] = _box(0, 1, "hourly")
            for name, feature in decision.features.items():
                box = _box(-ANY_NUMBER, ANY_NUMBER, feature.size)
                if seen.setdefault(name, box) != box:
                    raise InputError(f"'{agent.name}' has two unlike features called '{name}'; rename one")
        self.observation_space = spaces.Dict(list(seen.items()))
        self._sizes = {name: box.shape[0] for name, box in seen.items()}

    def observe(self, turn: Turn | None) -> Seen:
        """The time, and the features of the decision that is due if it is this agent's. All else is 0."""
        seen = {name: np.zeros(size) for name, size in self._sizes.items()}
        clock, record = self._agent.clock, self._agent.model.record
        seen["hour_of_day"][0] = (
            clock.hour_of_day[record.hour] + record.interval % clock.per_hour / clock.per_hour
        )
        seen["weekday"][0], seen["month"][0] = clock.weekday[record.hour], clock.month[record.hour]
        if turn is not None and turn.agent is self._agent:
            decision = self.chosen[turn.decision]
            seen["due"][list(self.chosen).index(turn.decision)] = 1.0
            if _is_daily(decision):
                seen["has_hour"][self._places(turn, "hourly")] = 1.0
            for name, feature in decision.features.items():
                seen[name][self._places(turn, feature.size)] = feature.read(turn.view)
        return seen

    def checked(self, turn: Turn, action: Any) -> Array:
        """The numbers of an action that the waiting decision uses."""
        what, box = f"the action of '{self._agent.name}' for '{turn.decision}'", self._boxes[turn.decision]
        if isinstance(action, Mapping):
            if turn.decision not in action:
                raise InputError(
                    f"{what} is missing; there is only {', '.join(map(str, action)) or 'nothing'}"
                )
            action = action[turn.decision]
        elif len(self.chosen) > 1:
            raise InputError(
                f"{what} should be in a dict, under that name, as the agent has several decisions"
            )
        try:
            numbers = np.broadcast_to(np.asarray(action, dtype=float), box.shape)
        except (TypeError, ValueError):
            raise InputError(f"{what} should be one number, or an array of shape {box.shape}") from None
        used = self._places(turn, self.chosen[turn.decision].size)
        if not np.isfinite(numbers[used]).all():
            raise InputError(f"{what} is NaN or infinite at {self._agent.model.record.now()}")
        slack = 1e-6 * (box.high - box.low)  # learners round to 32 bits
        if ((numbers < box.low - slack) | (numbers > box.high + slack))[used].any():
            self._agent.breach(f"an action for '{turn.decision}' lay outside its space")
        return np.array(numbers[used])

    def policy_action(self, turn: Turn) -> Any:
        """The action that does what the agent's policy would."""
        decision = self.chosen[turn.decision]
        parts = {name: np.zeros(box.shape).clip(box.low, box.high) for name, box in self._boxes.items()}
        parts[turn.decision][self._places(turn, decision.size)] = decision.to_action(
            turn.view, turn.policy_answer
        )
        return parts if len(parts) > 1 else parts[turn.decision]

    def _places(self, turn: Turn, size: Size) -> Any:
        return slots_of(self._agent.clock, hours_in(turn.view)) if size == "hourly" else slice(None)


def take_control(model: MarketModel, wanted: Sequence[str]) -> dict[str, Controls]:
    """Controls for each `agent`, with all its decisions, or `agent.decision`."""
    if not wanted:
        raise InputError(f"name at least one agent to control; {nearest('', model.by_name)}")
    chosen: dict[str, dict[str, Decision]] = {}
    for entry in wanted:
        name, _, decision = entry.partition(".")
        if name not in model.by_name:
            raise InputError(f"no agent is called '{name}'; {nearest(name, model.by_name)}")
        offered = decisions(model.by_name[name])
        if not offered:
            raise InputError(
                f"'{name}' has no decision that a learner can take: homes need a policy that answers prices, "
                "an LSE needs contracts on offer, and a kind of your own joins with `decisions.register`"
            )
        if decision and decision not in offered:
            raise InputError(f"'{name}' has no decision '{decision}'; {nearest(decision, offered)}")
        taken = {*chosen.get(name, ()), *([decision] if decision else offered)}
        chosen[name] = {key: offered[key] for key in offered if key in taken}
    return {name: Controls(model.by_name[name], each) for name, each in chosen.items()}


def _is_daily(decision: Decision) -> bool:
    return "hourly" in (decision.size, *(feature.size for feature in decision.features.values()))


def _box(low: ArrayLike, high: ArrayLike, size: Size) -> spaces.Box:
    count = SLOTS if size == "hourly" else size
    return spaces.Box(np.full(count, low, float), np.full(count, high, float), dtype=np.float64)
