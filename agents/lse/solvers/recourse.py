"""What is decided once an hour's price is seen: which options to exercise, and what to trade at spot.

Both balance rules give the exact least expected cost plus risk of any open position. A position that cannot
be closed within the spot limits is charged the portfolio's breach price, so that a search moves away from it.
"""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.lse.portfolio import ROUNDING_MW, Plan, Portfolio, Solution
from twosettle.market.arrays import Array, IntArray
from twosettle.market.errors import InputError

__all__: list[str] = []

_LONGEST_MENU = 20_000


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What each hour and price level brings when load is met at every price."""

    paid: Array
    """For exercised options and spot trades."""
    risk: Array
    breach: Array
    """MW beyond the spot limits."""


class EveryPrice:
    """Load is met at each price level (9). An option is exercised whole or not at all."""

    def __init__(self, portfolio: Portfolio, blocks: Array, hours: IntArray | slice = slice(None)) -> None:
        self._portfolio = portfolio
        self._prices = portfolio.price_levels[hours]
        self._risk = (portfolio.risk[0][hours], portfolio.risk[1][hours])
        group, members = portfolio.option_sets
        used, menu_of = np.unique(group[hours], return_inverse=True)
        held = blocks * portfolio.block_mw
        menus = [_menu(held[members[g]], portfolio.strikes[members[g]]) for g in used]
        ends = np.cumsum([0, *map(len, menus)])
        self._mw = np.array([mw for menu in menus for mw in menu], dtype=float)
        self._paid = np.array([paid for menu in menus for paid in menu.values()], dtype=float)
        self._menus = (ends[menu_of], ends[menu_of + 1], self._mw, self._paid)

    def cost(self, open_mw: Array) -> Array:
        """Of each trial position; both are hours by trials."""
        return self._search(open_mw)[0]

    def outcomes(self, open_mw: Array) -> Outcomes:
        """Of one position an hour."""
        chosen = self._search(open_mw[:, None])[1]
        spot = open_mw[:, None] - self._mw[chosen]
        risk = spot**2 * np.where(spot > 0, self._risk[1], self._risk[0])
        breach = _beyond(spot, *self._portfolio.spot_limits)
        return Outcomes(self._paid[chosen] + spot * self._prices, risk, breach)

    def settle(self, open_mw: Array) -> tuple[float, Array]:
        """The whole cost plus risk with no charge for breaches, and each hour's worst breach."""
        found = self.outcomes(open_mw)
        worst = np.abs(found.breach).argmax(axis=1)
        total = ((found.paid + found.risk) @ self._portfolio.probabilities).sum()
        return float(total), found.breach[np.arange(len(worst)), worst]

    def _search(self, open_mw: Array) -> tuple[Array, IntArray]:
        from twosettle.agents.lse.solvers.exercise_kernel import best_exercise

        portfolio = self._portfolio
        cost, chosen = np.empty(open_mw.shape), np.empty(self._prices.shape, dtype=np.int64)
        limits = (float(portfolio.spot_limits[0]), float(portfolio.spot_limits[1]))
        market = (self._prices, portfolio.probabilities, self._risk, limits, portfolio.breach_price)
        best_exercise(np.ascontiguousarray(open_mw), *market, self._menus, cost, chosen)
        return cost, chosen


class InExpectation:
    """Load is met on average over the levels (10). Any share of an option may be exercised.

    The cost is convex in the position, so it is the area under one supply curve an hour.
    """

    def __init__(self, portfolio: Portfolio, blocks: Array, hours: IntArray | slice = slice(None)) -> None:
        self._breach_price = portfolio.breach_price
        low, high = portfolio.spot_limits
        prices, chance = portfolio.price_levels[hours], portfolio.probabilities
        selling, buying = portfolio.risk[0][hours], portfolio.risk[1][hours]
        held, strikes = _options_by_hour(portfolio, blocks, hours)
        share = np.broadcast_to(chance, prices.shape)
        mw, self._price = _supply_curve(
            np.hstack([prices + 2 * selling * low, prices, strikes]),
            np.hstack([prices, prices + 2 * buying * high, strikes]),
            np.hstack([-low * share, high * share, np.abs(held)]),
        )
        # The curve starts with every put exercised and the most sold at every level.
        puts = np.minimum(held, 0)
        self._mw = mw + (low + puts.sum(axis=1))[:, None]
        start = (low * (prices + selling * low)) @ chance + (puts * strikes).sum(axis=1)
        areas = np.diff(mw) * (self._price[:, 1:] + self._price[:, :-1]) / 2
        self._area = np.cumsum(np.column_stack([start, areas]), axis=1)

    def cost(self, open_mw: Array) -> Array:
        """Of each trial position; both are hours by trials."""
        within, breach = self._within_limits(open_mw)
        return np.asarray(within + self._breach_price * (np.abs(breach) + (breach != 0)))

    def settle(self, open_mw: Array) -> tuple[float, Array]:
        """The whole cost plus risk of what fits within the limits, and each hour's breach."""
        within, breach = self._within_limits(open_mw[:, None])
        return float(within.sum()), breach[:, 0]

    def nearest(self, target: Array, weight: float) -> Array:
        """The position x that minimises its cost plus weight·(x - target)²; both are hours by one."""
        reached = self._mw + self._price / (2 * weight)
        hour, piece = np.arange(len(target))[:, None], (reached[:, 1:-1] < target).sum(axis=1)[:, None]
        along = (target - reached[hour, piece]) / np.maximum(np.diff(reached)[hour, piece], 1e-12)
        mw: Array = self._mw[hour, piece] + along.clip(0, 1) * np.diff(self._mw)[hour, piece]
        return mw

    def _within_limits(self, open_mw: Array) -> tuple[Array, Array]:
        minimum, maximum = self._mw[:, :1], self._mw[:, -1:]
        served = np.clip(open_mw, minimum, maximum)
        hour = np.arange(len(served))[:, None]
        piece = (self._mw[:, None, 1:-1] < served[:, :, None]).sum(axis=2)
        start, price = self._mw[hour, piece], self._price[hour, piece]
        along = (served - start) / np.maximum(self._mw[hour, piece + 1] - start, 1e-12)
        mean_price = price + along * (self._price[hour, piece + 1] - price) / 2
        return self._area[hour, piece] + (served - start) * mean_price, _beyond(open_mw, minimum, maximum)


Recourse = EveryPrice | InExpectation


def recourse(portfolio: Portfolio, blocks: Array, hours: IntArray | slice = slice(None)) -> Recourse:
    """The portfolio's balance rule, for the options held and some of the hours."""
    return (EveryPrice if portfolio.balance == "every_price" else InExpectation)(portfolio, blocks, hours)


def evaluate(portfolio: Portfolio, plan: Plan, lower_bound: float, method: str) -> Solution:
    """A plan with its exact objective. Every method's answer passes through here."""
    after_price, breach = recourse(portfolio, plan.blocks).settle(plan.open_mw(portfolio))
    objective = plan.firm_cost(portfolio) + after_price
    # Only rounding is trimmed off a bound: a larger excess would be a fault, and must show.
    rounded = 0 < lower_bound - objective < 1e-7 * max(abs(objective), 1.0)
    return Solution(plan, objective, objective if rounded else lower_bound, breach, method)


def _menu(held: Array, strikes: Array) -> dict[float, float]:
    """Each total MW that some set of the options adds up to, with the least that its strikes cost."""
    menu = {0.0: 0.0}
    for mw, strike in zip(held.tolist(), strikes.tolist(), strict=True):
        for total, paid in list(menu.items()) if mw else ():
            larger = round(total + mw, 9)
            menu[larger] = min(menu.get(larger, np.inf), paid + mw * strike)
        if len(menu) > _LONGEST_MENU:
            raise InputError(
                f"options: those that share an hour add up to over {_LONGEST_MENU:,} different amounts; "
                "give them a common block size"
            )
    return menu


def _options_by_hour(portfolio: Portfolio, blocks: Array, hours: IntArray | slice) -> tuple[Array, Array]:
    """The signed MW and the strike of the options in each hour, padded with zeros."""
    group, members = portfolio.option_sets
    held, strikes = np.zeros((2, len(members), max(map(len, members))))
    for row, options in enumerate(members):
        held[row, : len(options)] = blocks[options] * portfolio.block_mw[options]
        strikes[row, : len(options)] = portfolio.strikes[options]
    return held[group[hours]], strikes[group[hours]]


def _supply_curve(start: Array, end: Array, mw: Array) -> tuple[Array, Array]:
    """The corners, MW and price, of each row's sum of offers that rise evenly from `start` to `end`."""
    step = end - start < 1e-5
    slope = np.where(step, 0.0, mw / np.maximum(end - start, 1e-5))
    corners = np.hstack([np.where(step, (start + end) / 2, start), end])
    order = corners.argsort(axis=1)
    price, jump, bend = (
        np.take_along_axis(events, order, axis=1)
        for events in (corners, np.hstack([mw * step, 0 * mw]), np.hstack([slope, -slope]))
    )
    gained = np.zeros((len(price), 2 * price.shape[1]))
    gained[:, 1::2] = jump
    gained[:, 2::2] = np.maximum(bend.cumsum(axis=1)[:, :-1], 0) * np.diff(price)
    return gained.cumsum(axis=1), price.repeat(2, axis=1)


def _beyond(mw: Array, minimum: Array | float, maximum: Array | float) -> Array:
    excess = mw - np.clip(mw, minimum, maximum)
    return np.where(np.abs(excess) > ROUNDING_MW, excess, 0.0)
