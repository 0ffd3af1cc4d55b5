"""The PettingZoo environment."""

import warnings
import weakref
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from twosettle.market.errors import InputError
from twosettle.scenarios.learning.controls import Controls, Seen, take_control
from twosettle.scenarios.learning.episode import Episode, Turn
from twosettle.scenarios.results.run import Results
from twosettle.scenarios.scenario import Scenario, load

__all__ = ["MarketEnv"]

Infos = dict[str, dict[str, Any]]


class MarketEnv(ParallelEnv):  # type: ignore[misc]
    """A scenario in which some agents act from outside. An episode is one run, and a step is one decision.

    `agents` holds names such as `"energy_load"`, or `"retailer.tariff"` to leave the agent's other decisions
    to its policies. Price makers are asked again while they answer each other, unless `ask_once` is set.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "twosettle_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self, scenario: Scenario | str | Path, agents: Sequence[str], *, ask_once: bool = False
    ) -> None:
        self._scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        self._wanted, self._ask_once = [agents] if isinstance(agents, str) else list(agents), ask_once
        model = self._scenario.start().model
        model.release()
        controls = take_control(model, self._wanted)
        self.possible_agents = list(controls)
        self.observation_spaces = {name: each.observation_space for name, each in controls.items()}
        self.action_spaces = {name: each.action_space for name, each in controls.items()}
        self.agents: list[str] = []
        self._seeds: np.random.Generator | None = None
        self._results: Results | None = None
        self._live: _Live | None = None

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """A dict of named arrays."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """An array, or a dict with one for each decision if the agent has several."""
        return self.action_spaces[agent]

    @property
    def view(self) -> Any:
        """What the policy would be given for the decision that is due. It holds until the next step."""
        return self._under_way().turn.view

    @property
    def results(self) -> Results:
        """The audited results, once an episode has ended."""
        if self._results is None:
            raise RuntimeError("there are results only once an episode has ended, and until the next reset")
        return self._results

    def policy_actions(self) -> dict[str, Any]:
        """The action that the scenario's own policy would take now, under the due agent's name."""
        live = self._under_way()
        return {live.turn.agent.name: live.controls[live.turn.agent.name].policy_action(live.turn)}

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Seen], Infos]:
        """Run to the first decision. `options={"values": {...}}` sets dotted keys for this episode alone.

        With no seed, the first episode has the scenario's, and later ones draw theirs from the last given.
        """
        self.close()
        self._results, options = None, dict(options or {})
        values = dict(options.pop("values", {}))
        if options:  # PettingZoo's own test passes an unknown one, so this cannot be an error
            warnings.warn(f"reset ignores {list(options)}; put dotted keys under 'values'", stacklevel=2)
        values["seed"] = self._next_seed(values.get("seed") if seed is None else seed)
        simulation = self._scenario.with_values(values).start()
        simulation.model.release()  # at once, as an episode may never be finished
        controls = take_control(simulation.model, self._wanted)
        for name, each in controls.items():
            if (each.observation_space, each.action_space) != (
                self.observation_space(name),
                self.action_space(name),
            ):
                raise InputError(f"this episode would change the spaces of '{name}'; make a new environment")
        episode = Episode(
            simulation, {name: list(each.chosen) for name, each in controls.items()}, self._ask_once
        )
        turn = episode.advance()
        if isinstance(turn, Results):
            episode.close()
            raise InputError(f"the run ended with no decision for {', '.join(self._wanted)}; lengthen it")
        self._live, self.agents = _Live(episode, controls, turn), list(self.possible_agents)
        return self._live.report(turn)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Seen], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Take the due agent's action, and run to the next decision. None leaves it to the policy."""
        live = self._under_way()
        answer = partial(_answer, live.controls[live.turn.agent.name], live.turn, live.action_in(actions))
        try:
            reached = live.episode.advance(answer)
        except BaseException:
            self.close()
            raise
        rewards, over = live.episode.rewards(), isinstance(reached, Results)
        if isinstance(reached, Results):
            self.close()
            self._results = reached
        else:
            live.turn = reached
        seen, infos = live.report(None if over else live.turn)
        return seen, rewards, dict.fromkeys(rewards, over), dict.fromkeys(rewards, False), infos

    def close(self) -> None:
        """Abandon the episode under way. Dropping the environment does the same."""
        if self._live is not None:
            self._live.close()
        self._live, self.agents = None, []

    def __getstate__(self) -> dict[str, Any]:
        """A copy, as vector environments make, waits for its own reset."""
        return vars(self) | {"_live": None, "agents": []}

    def _under_way(self) -> "_Live":
        if self._live is None:
            raise RuntimeError("no episode is under way; call reset() first")
        return self._live

    def _next_seed(self, seed: int | None) -> int:
        if seed is None and self._seeds is not None:
            return int(self._seeds.integers(2**63))
        seed = self._scenario.settings.seed if seed is None else int(seed)
        self._seeds = np.random.default_rng(seed)
        return seed


class _Live:
    """An episode under way. Its thread holds no reference to this, so dropping this ends the thread."""

    def __init__(self, episode: Episode, controls: dict[str, Controls], turn: Turn) -> None:
        self.episode, self.controls, self.turn = episode, controls, turn
        self.close = weakref.finalize(self, episode.close)

    def action_in(self, actions: Mapping[str, Any]) -> Any:
        name = self.turn.agent.name
        if name not in actions:
            raise InputError(f"'{name}' is due to decide '{self.turn.decision}', but has no action")
        return None if actions[name] is None else self.controls[name].checked(self.turn, actions[name])

    def report(self, turn: Turn | None) -> tuple[dict[str, Seen], Infos]:
        time = self.episode.model.record.now()
        infos: Infos = {name: {"time": time, "decision": "", "round": 0} for name in self.controls}
        if turn is not None:
            infos[turn.agent.name] |= {"decision": turn.decision, "round": turn.round}
        return {name: each.observe(turn) for name, each in self.controls.items()}, infos


def _answer(controls: Controls, turn: Turn, action: Any) -> Any:
    return (
        turn.policy_answer if action is None else controls.chosen[turn.decision].to_answer(turn.view, action)
    )
