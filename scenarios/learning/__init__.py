"""Environments in which chosen agents act from outside. They need the extra `rl`; `Decision` does not."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use
from twosettle.scenarios.learning.decision import Decision, Feature, decisions

if TYPE_CHECKING:
    from twosettle.scenarios.learning.parallel import MarketEnv
    from twosettle.scenarios.learning.single import AgentEnv

__all__ = ["AgentEnv", "Decision", "Feature", "MarketEnv", "decisions"]

__getattr__ = on_first_use(
    __name__, {"AgentEnv": "single", "MarketEnv": "parallel"}, extras={"gymnasium": "rl", "pettingzoo": "rl"}
)
