"""What one more kWh does to a bill: the prices that a home steers by."""

from dataclasses import dataclass, replace

import numpy as np

from twosettle.agents.billing.bills import Credit, bill, discount_share
from twosettle.agents.billing.determinants import Determinants
from twosettle.agents.billing.periods import periods_of
from twosettle.agents.billing.rate import Rate
from twosettle.market.arrays import Array

__all__: list[str] = []

_STEP = 2.0**-10  # small beside any tier, and large beside a bill's rounding


@dataclass(frozen=True)
class MarginalPrices:
    """In an hour of period p, a kWh costs `buy[p] + supply × the supplier's price`, with tax and discount."""

    buy: Array
    """The cost of one more kWh bought, by period and home."""
    sell: Array
    """The gain from one more kWh sold, likewise."""
    supply: Array
    """For each home, the cost of one more unit of its supplier's charge."""


def marginal_prices(
    rate: Rate, expected: Determinants, credit: Credit | None = None, credit_worth: float = 1.0
) -> MarginalPrices:
    """The slopes of `bill` at the month that each home expects. Peak demand is held as it is.

    Args:
        rate: The rate.
        expected: The whole month's determinants, as forecast. They settle the tier that a home is in.
        credit: That carried into the month.
        credit_worth: The share of the credit left after the month that homes expect to use. A kWh of it is
            valued at this month's first tier.

    Returns:
        Prices per kWh. Rows beyond the month's own periods are 0.
    """
    periods = periods_of(rate)[expected.month.month - 1]
    first_tier = np.zeros(periods.account_prices.shape[1])
    for charge, holding in zip(rate.charges.values(), periods.account_prices, strict=True):
        if charge.part == "energy":
            first_tier += [charge.prices[which].blocks[0][1] for which in holding]

    def cost(used: Determinants) -> Array:
        month = bill(rate, used, credit)
        worth = credit_worth * (1 - discount_share(rate, used)) * (1 + rate.tax)
        return np.asarray(month.total - worth * (month.credit.money + first_tier @ month.credit.kwh))

    base, shape = cost(expected), expected.bought.shape
    sold = np.zeros(shape) if expected.sold is None else expected.sold
    buy, sell = np.zeros(shape), np.zeros(shape)
    for period in range(len(periods.account)):
        more = _STEP * (np.arange(shape[0]) == period)[:, None]
        buy[period] = (cost(replace(expected, bought=expected.bought + more)) - base) / _STEP
        sell[period] = (base - cost(replace(expected, sold=sold + more))) / _STEP
    supply = (cost(replace(expected, supply=expected.supply + _STEP)) - base) / _STEP
    return MarginalPrices(buy, sell, supply)
