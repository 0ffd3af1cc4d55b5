"""The Gymnasium environment."""

from pathlib import Path
from typing import Any

import gymnasium

from twosettle.scenarios.learning.controls import Seen
from twosettle.scenarios.learning.parallel import MarketEnv
from twosettle.scenarios.results.run import Results
from twosettle.scenarios.scenario import Scenario

__all__ = ["AgentEnv"]


class AgentEnv(gymnasium.Env[Seen, Any]):
    """`MarketEnv` for one agent, named as `"energy_load"` or as `"retailer.tariff"`."""

    def __init__(self, scenario: Scenario | str | Path, agent: str, *, ask_once: bool = False) -> None:
        self._market = MarketEnv(scenario, [agent], ask_once=ask_once)
        (self._name,) = self._market.possible_agents
        self.observation_space = self._market.observation_space(self._name)
        self.action_space = self._market.action_space(self._name)

    @property
    def view(self) -> Any:
        """What the policy would be given for the decision that is due. It holds until the next step."""
        return self._market.view

    @property
    def results(self) -> Results:
        """The audited results, once an episode has ended."""
        return self._market.results

    def policy_action(self) -> Any:
        """The action that the scenario's own policy would take now."""
        return self._market.policy_actions()[self._name]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Seen, dict[str, Any]]:
        """Run to the first decision; see `MarketEnv.reset`."""
        super().reset(seed=seed)
        seen, infos = self._market.reset(seed, options)
        return seen[self._name], infos[self._name]

    def step(self, action: Any) -> tuple[Seen, float, bool, bool, dict[str, Any]]:
        """Decide, and run to the next decision. None leaves it to the policy."""
        name = self._name
        seen, rewards, terminated, truncated, infos = self._market.step({name: action})
        return seen[name], rewards[name], terminated[name], truncated[name], infos[name]

    def close(self) -> None:
        """Abandon the episode under way. Dropping the environment does the same."""
        self._market.close()
