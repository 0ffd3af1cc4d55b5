"""Generators: plant that offers its output in steps, and sets the price of an auction or a network."""

from twosettle.agents.generator.policies import OfferPolicy, OfferView

__all__ = ["OfferPolicy", "OfferView"]
