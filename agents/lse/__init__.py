"""The load-serving entity: hedges a load with contracts and units (Xu et al.)."""

from twosettle.agents.lse.policies import LsePolicy, Month
from twosettle.agents.lse.portfolio import Plan

__all__ = ["LsePolicy", "Month", "Plan"]
