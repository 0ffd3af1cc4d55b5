"""Environments in which chosen agents act from outside. They need the extra `rl`; `Decision` does not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twosettle.scenarios.learning.decision import Decision, Feature, decisions

if TYPE_CHECKING:
    from twosettle.scenarios.learning.parallel import MarketEnv
    from twosettle.scenarios.learning.single import AgentEnv

__all__ = ["AgentEnv", "Decision", "Feature", "MarketEnv", "decisions"]

_HOMES = {"AgentEnv": "single", "MarketEnv": "parallel"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("gymnasium", "pettingzoo"):
            raise
        raise ModuleNotFoundError(
            f"{name} needs Gymnasium and PettingZoo; install twosettle with its extra `rl`, as in "
            "pip install '.[rl]' from its folder",
            name=error.name,
        ) from None
