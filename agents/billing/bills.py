"""The bill: a rate, a month's determinants and the credit carried in give its parts and the credit left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twosettle.agents.billing.determinants import Determinants
from twosettle.agents.billing.periods import MonthPeriods, period_count, periods_of
from twosettle.agents.billing.rate import Charge, Discount, IncomeBand, Priced, Rate
from twosettle.market.arrays import Array, IntArray
from twosettle.market.errors import InputError

__all__: list[str] = []

PARTS = ("fixed", "energy", "demand", "supply", "exports", "carried", "minimum", "discount", "tax", "true_up")


@dataclass(frozen=True)
class Credit:
    """What some homes carry from one month's bill to the next."""

    month: int
    """The month, 1 to 12, that left it."""
    kwh: Array
    """By that month's prices for energy, and by home."""
    money: Array


@dataclass(frozen=True)
class Bill:
    """A month's bills, in currency for each home, not rounded. What a home is paid is negative."""

    total: Array
    parts: dict[str, Array]
    """They add up to the total: `fixed`, `energy`, `demand`, `supply`, `exports` (under net billing),
    `carried` (credit in money put by, less that used), `minimum`, `discount`, `tax` and `true_up`."""
    charges: dict[str, Array]
    """`fixed`, `energy` and `demand` again, by the rate's names. Each is proportional to its prices."""
    credit: Credit


def bill(rate: Rate, used: Determinants, credit: Credit | None = None) -> Bill:
    """The bills of some homes for one month.

    Args:
        rate: The rate.
        used: The homes' determinants, by the rate's periods.
        credit: That of the bill before, if there was one.

    Returns:
        The bills, with the credit to pass to the next month's.
    """
    _check(rate, used)
    months, export, homes = periods_of(rate), rate.export, used.bought.shape[1]
    periods = months[used.month.month - 1]
    billed, credited, kwh_left = _netted(rate, used, credit, months)
    parts = {name: np.zeros(homes) for name in PARTS}
    charges = {}
    for number, (name, charge) in enumerate(rate.charges.items()):
        if charge.part == "fixed":
            amount = np.full(homes, _fixed(charge, used))
        elif charge.part == "demand":
            amount = _demand(charge, periods.prices[number], used)
        else:
            prices = [charge.prices[which] for which in periods.account_prices[number]]
            amount = _energy(prices, billed, used)
            if credited is not None and export.rule == "net_billing":
                parts["exports"] -= _energy(prices, credited, used, selling=True)
            elif credited is not None:
                amount -= _energy(prices, credited, used)
        charges[name] = amount
        parts[charge.part] += amount
    if rate.covers == "delivery":
        parts["supply"] += used.supply

    money_left = np.zeros(homes)
    money_in = 0.0 if credit is None else credit.money
    if export.carried_as != "none":  # credit pays for energy, never for fixed or demand charges
        money_left = np.maximum(money_in - parts["energy"] - parts["supply"] - parts["exports"], 0)
    parts["carried"] = money_left - money_in

    total = sum(parts.values(), np.zeros(homes))
    if rate.minimum is not None:
        parts["minimum"] = np.maximum(rate.minimum * _time(rate.minimum_per, used) - total, 0)
        total += parts["minimum"]
    if rate.discounts or rate.tax:
        owed = np.maximum(total, 0)
        parts["discount"] -= discount_share(rate, used) * owed
        parts["tax"] = rate.tax * (owed + parts["discount"])
        total += parts["discount"] + parts["tax"]
    if export.true_up_month == used.month.month:
        parts["true_up"] -= export.true_up_price * kwh_left.sum(axis=0) + export.true_up_share * money_left
        total += parts["true_up"]
        kwh_left, money_left = np.zeros_like(kwh_left), np.zeros(homes)
    return Bill(total, parts, charges, Credit(used.month.month, kwh_left, money_left))


def discount_share(rate: Rate, used: Determinants) -> Array:
    """The share taken off each home's bill."""
    return _by_income(rate.discounts, [discount.share for discount in rate.discounts], used)


def _check(rate: Rate, used: Determinants) -> None:
    rows = period_count(rate)
    for table in (used.bought, used.sold, used.peak_kw):
        if table is not None and table.shape != (rows, used.bought.shape[-1]):
            raise InputError(
                f"determinants should have a row for each of the rate's {rows} periods and a column for "
                f"each home, not the shape {table.shape}"
            )
    if not 0 < used.share <= 1:
        raise InputError(f"{used.days:g} days cannot be billed in {used.month}")
    if rate.needs_income and (used.income is None or np.isnan(used.income).any()):
        raise InputError("the rate depends on income; give each home's")


def _netted(
    rate: Rate, used: Determinants, credit: Credit | None, months: Sequence[MonthPeriods]
) -> tuple[Array, Array | None, Array]:
    """By account and home, the kWh to charge for, to credit in money, and to carry on."""
    periods = months[used.month.month - 1]
    bought = _by_account(used.bought, periods)
    sold = None if used.sold is None else _by_account(used.sold, periods)
    if rate.export.rule == "net_billing":
        return bought, sold, np.zeros(bought.shape)
    net = bought if sold is None else bought - sold
    if credit is not None:
        for account, kwh in enumerate(credit.kwh):
            net[periods.account_for(months[credit.month - 1], account)] -= kwh
    billed = np.maximum(net, 0)
    if rate.export.carried_as == "kwh":
        return billed, None, billed - net
    return billed, billed - net, np.zeros(net.shape)


def _by_account(kwh: Array, periods: MonthPeriods) -> Array:
    sums = np.zeros((periods.account_prices.shape[1], kwh.shape[1]))
    for period, account in enumerate(periods.account):
        sums[account] += kwh[period]
    return sums


def _energy(prices: Sequence[Priced], kwh: Array, used: Determinants, selling: bool = False) -> Array:
    """Tiers count the month's whole use, and each account takes its share of every tier."""
    amount, whole = np.zeros(kwh.shape[1]), None
    for priced, own in zip(prices, kwh, strict=True):
        if len(priced.tiers) < 2:
            amount += priced.blocks[0][2 if selling else 1] * own
            continue
        if whole is None:
            whole = np.maximum(kwh.sum(axis=0), np.finfo(float).tiny)
        stretch = used.days if priced.daily_tiers else used.share
        amount += own / whole * _tiered(priced, whole, stretch, selling)
    return amount


def _demand(charge: Charge, holding: IntArray, used: Determinants) -> Array:
    if used.peak_kw is None:
        raise InputError("the rate has a demand charge; give peak_kw among the determinants")
    amount = np.zeros(used.peak_kw.shape[1])
    for which in np.unique(holding):
        amount += _tiered(charge.prices[which], used.peak_kw[np.flatnonzero(holding == which)].max(axis=0))
    return used.share * amount


def _tiered(priced: Priced, quantity: Array, stretch: float = 1.0, selling: bool = False) -> Array:
    """The cost of a quantity, with the tiers' ends multiplied by `stretch`."""
    amount, start, below = np.zeros(len(quantity)), 0.0, 0.0
    for end, buy, sell in priced.blocks:
        price = sell if selling else buy
        amount += (price - below) * np.maximum(quantity - start, 0)
        start, below = stretch * end, price
    return amount


def _fixed(charge: Charge, used: Determinants) -> Array | float:
    bands = charge.by_income
    price = _by_income(bands, [band.price for band in bands], used) if bands else charge.price or 0.0
    return price * _time(charge.per, used)


def _time(per: str, used: Determinants) -> float:
    """The days, months or years that are billed."""
    return {"day": used.days, "month": used.share, "year": used.share / 12}[per]


def _by_income(bands: Sequence[IncomeBand | Discount], values: list[float], used: Determinants) -> Array:
    """Each home's value, which is 0 above the last band."""
    limits = [band.up_to for band in bands if band.up_to is not None]
    band = np.searchsorted(limits, 0.0 if used.income is None else used.income)
    return np.asarray(np.array([*values, 0.0])[band])
