"""The energy load: re-times a fixed energy in real time (Wang et al.)."""

from twosettle.agents.energy_load.policies import ChargingPolicy
from twosettle.agents.energy_load.window import Rule, Window

__all__ = ["ChargingPolicy", "Rule", "Window"]
