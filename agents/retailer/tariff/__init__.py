"""How a retailer sets its prices."""

from twosettle.agents.retailer.tariff.base import Tariff, TariffView

__all__ = ["Tariff", "TariffView"]
