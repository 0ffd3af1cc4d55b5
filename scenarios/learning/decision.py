"""How a kind of agent shows its decisions to a learner, in plain numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, Literal

from numpy.typing import ArrayLike

from twosettle.market.arrays import Array

__all__ = ["Decision", "Feature", "decisions"]

Size = int | Literal["hourly"]
"""How many numbers. "hourly" is one for each hour of the view's `day`, whether it has 23, 24 or 25."""


@dataclass(frozen=True)
class Feature:
    """One entry of an observation."""

    read: Callable[[Any], ArrayLike]
    """Takes the policy's view."""
    size: Size = 1


def _as_it_is(view: Any, action: Array) -> Any:
    return action.item() if action.size == 1 else action


@dataclass(frozen=True)
class Decision:
    """What a learner sees when an agent calls `ask`, and how its action stands in for the policy's answer."""

    features: Mapping[str, Feature]
    low: ArrayLike
    high: ArrayLike
    """The action's range. It must not depend on the seed or the dates: use shares of the agent's size."""
    size: Size = 1
    to_answer: Callable[[Any, Array], Any] = _as_it_is
    """From the view and an action to what the policy would return, held within the agent's limits."""
    to_action: Callable[[Any, Any], ArrayLike] = lambda view, answer: answer
    """The reverse: from the view and the policy's answer to an action."""


@singledispatch
def decisions(agent: object) -> Mapping[str, Decision]:
    """An agent's decisions, under the names that it gives to `ask`.

    A new kind joins with `@decisions.register(ItsClass)` on a function like this one.
    """
    return {}
