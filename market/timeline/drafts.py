"""Only the answer that stands may leave a trace on a price maker that is asked again."""

import copy
import pickle
from collections.abc import Callable
from contextlib import suppress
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

    def writes(self) -> Callable[[], None]:
        """A function that does again what has been done to the memory since."""
        memory, before = self._agent.memory, self._memory()
        gone = before.keys() - memory.keys()
        changed = _copier({k: v for k, v in memory.items() if k not in before or not _same(before[k], v)})

        def again() -> None:
            memory.update(changed())
            for key in gone:
                memory.pop(key, None)

        return again


def _same(one: object, other: object) -> bool:
    """Equality that also works for arrays. When in doubt, two values differ."""
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        return pickle.dumps(one) == pickle.dumps(other)
    return False


def _copier(memory: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """Makes deep copies of the memory as it is now. On a long list, pickle is much the faster way."""
    try:
        return partial(pickle.loads, pickle.dumps(memory, pickle.HIGHEST_PROTOCOL))
    except (pickle.PicklingError, AttributeError, TypeError):
        return partial(copy.deepcopy, copy.deepcopy(memory))
