"""The retailer: He et al.'s purchase and Jia and Tong's tariff."""

from twosettle.agents.retailer.purchase import Purchase, PurchaseView
from twosettle.agents.retailer.tariff.base import Tariff, TariffView

__all__ = ["Purchase", "PurchaseView", "Tariff", "TariffView"]
