"""Clock, bids, clearing, settlement and ledger. Knows no concrete agent.

The names here are all that a new kind of agent or a forecaster needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twosettle.market.agent_settings import AgentSettings
    from twosettle.market.bids import Curve
    from twosettle.market.errors import AuditError, InputError, PolicyError
    from twosettle.market.forecast import Forecaster
    from twosettle.market.observation import Observation
    from twosettle.market.participant import Participant
    from twosettle.market.settings import Policy, one_of

__all__ = [
    "AgentSettings",
    "AuditError",
    "Curve",
    "Forecaster",
    "InputError",
    "Observation",
    "Participant",
    "Policy",
    "PolicyError",
    "one_of",
]

# From the lightest to the heaviest: only `Participant` waits for Mesa.
_MODULES = ("errors", "settings", "bids", "forecast", "agent_settings", "observation", "participant")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    return next(getattr(module, name) for module in modules if name in module.__all__)
