"""The operator: builds renewables and prices its users (Cao et al.)."""

from twosettle.agents.operator.policies import BuildView, OperatorPolicy, PurchaseView
from twosettle.agents.operator.users import Users

__all__ = ["BuildView", "OperatorPolicy", "PurchaseView", "Users"]
