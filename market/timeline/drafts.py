"""Only the answer that stands may leave a trace on a price maker that is asked again."""

import copy
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

from twosettle.market.participant import Participant

__all__: list[str] = []


class Draft:
    """An agent's `memory` and warnings as they were before its first answer."""

    def __init__(self, agent: Participant) -> None:
        self._agent, self._breaches = agent, dict(agent.breaches)
        self._memory = _copier(agent.memory) if agent.memory else dict

    def discard(self) -> None:
        """Undo what its latest answer wrote."""
        agent = self._agent
        agent.breaches = dict(self._breaches)
        agent.memory.clear()
        agent.memory.update(self._memory())


def _copier(memory: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """Makes deep copies of the memory as it is now. On a long list, pickle is much the faster way."""
    try:
        return partial(pickle.loads, pickle.dumps(memory, pickle.HIGHEST_PROTOCOL))
    except (pickle.PicklingError, AttributeError, TypeError):
        return partial(copy.deepcopy, copy.deepcopy(memory))
