"""Retail rates, and the one place where a bill is worked out."""

from typing import TYPE_CHECKING

from twosettle.market.support.lazy import on_first_use

if TYPE_CHECKING:
    from twosettle.agents.billing.bills import Bill, Credit, bill
    from twosettle.agents.billing.determinants import Determinants, gather
    from twosettle.agents.billing.marginal import MarginalPrices, marginal_prices
    from twosettle.agents.billing.periods import period_count, period_index
    from twosettle.agents.billing.rate import Rate

__all__ = [
    "Bill",
    "Credit",
    "Determinants",
    "MarginalPrices",
    "Rate",
    "bill",
    "gather",
    "marginal_prices",
    "period_count",
    "period_index",
]

__getattr__ = on_first_use(
    __name__,
    {
        "Bill": "bills",
        "Credit": "bills",
        "bill": "bills",
        "Determinants": "determinants",
        "gather": "determinants",
        "MarginalPrices": "marginal",
        "marginal_prices": "marginal",
        "period_count": "periods",
        "period_index": "periods",
        "Rate": "rate",
    },
)
