"""Checked, frozen settings, and families of them that a scenario picks by name."""

from twosettle.market.settings.base import Settings
from twosettle.market.settings.families import Policy, one_of

__all__ = ["Policy", "Settings", "one_of"]
