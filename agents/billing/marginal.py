"""What one more kWh does to a bill: the prices that a home steers by."""

from dataclasses import dataclass, replace

import numpy as np

from twosettle.agents.billing.bills import Credit, bill, discount_share
from twosettle.agents.billing.determinants import Determinants
from twosettle.agents.billing.periods import MonthPeriods, period_count, periods_of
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
    rate: Rate,
    expected: Determinants,
    credit: Credit | None = None,
    credit_worth: float = 1.0,
    *,
    selling: bool = True,
) -> MarginalPrices:
    """The slopes of `bill` at the month that each home expects. Peak demand is held as it is.

    Args:
        rate: The rate.
        expected: The whole month's determinants, as forecast. They settle the tier that a home is in.
        credit: That carried into the month.
        credit_worth: The share of the credit left after the month that homes expect to use. A kWh of it is
            valued at this month's first tier.
        selling: Whether to work out `sell`, which is otherwise 0.

    Returns:
        Prices per kWh. Rows beyond the month's own periods are 0.
    """
    periods = periods_of(rate)[expected.month.month - 1]
    first_tier = _first_tier(rate, periods)[0]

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
        if selling:
            sell[period] = (base - cost(replace(expected, sold=sold + more))) / _STEP
    supply = (cost(replace(expected, supply=expected.supply + _STEP)) - base) / _STEP
    return MarginalPrices(buy, sell, supply)


def list_prices(rate: Rate, month: int, taxed: bool = True) -> MarginalPrices:
    """The marginal prices in a month, 1 to 12, of one home in the first tier, with no discount by income.

    They are every home's unless the rate `differs_by_home`. Not `taxed`, they have no discount either.
    """
    periods = periods_of(rate)[month - 1]
    for_all = sum(discount.share for discount in rate.discounts[:1] if discount.up_to is None)
    factor = (1 - for_all) * (1 + rate.tax) if taxed else 1.0
    prices = np.zeros((2, period_count(rate), 1))
    prices[:, : len(periods.account), 0] = factor * _first_tier(rate, periods)[:, periods.account]
    sell = prices[int(rate.export.rule == "net_billing")]
    return MarginalPrices(prices[0], sell, np.array([factor * (rate.covers == "delivery")]))


def _first_tier(rate: Rate, periods: MonthPeriods) -> Array:
    """Each account's price, and its selling price."""
    prices = np.zeros((periods.account_prices.shape[1], 2))
    for charge, holding in zip(rate.charges.values(), periods.account_prices, strict=True):
        if charge.part == "energy":
            prices += [charge.prices[which].blocks[0][1:] for which in holding]
    return prices.T
