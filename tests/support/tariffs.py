"""A tariff that ends with a balance which its limits let it hand back."""

from twosettle.agents.retailer.tariff.simple import Flat


class Overcharging(Flat):
    at_least: float = 0.0

    def prices(self, view):
        return super().prices(view).clip(min=self.at_least)
