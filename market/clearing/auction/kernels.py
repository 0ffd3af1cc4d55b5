"""Compiled loops of the auction: curves into blocks, and where supply meets demand. See `book.py`."""

import numpy as np

from twosettle.market.arrays import Array, IntArray
from twosettle.market.support.compiled import compiled

__all__: list[str] = []

ROUNDING_MW = 1e-9
ROUNDING_SHARE = 1e-12


@compiled()
def cut_into_blocks(
    prices: Array, mw: Array, ends: IntArray, bidders: IntArray, firm: Array, blocks: Array, owners: IntArray
) -> int:
    """Fill `firm`, `blocks` and `owners` from curves laid end to end, and count the blocks."""
    count = first = 0
    for curve in range(len(ends)):
        last = ends[curve] - 1
        firm[bidders[curve]] = min(max(0.0, mw[last]), mw[first])
        for point in range(first, last):
            more, less, low, high = mw[point], mw[point + 1], prices[point], prices[point + 1]
            # A stretch that passes through zero buys below that price and sells above it.
            through_zero = more > 0 > less
            turn = low + (high - low) * more / (more - less) if through_zero else 0.0
            for side in range(2):
                size = min(less, 0.0) - min(more, 0.0) if side else max(more, 0.0) - max(less, 0.0)
                if abs(size) > ROUNDING_MW:
                    blocks[0, count] = size
                    blocks[1, count] = turn if through_zero and side else low
                    blocks[2, count] = turn if through_zero and not side else high
                    owners[count] = bidders[curve]
                    count += 1
        first = last + 1
    return count


@compiled()
def cross(
    firm: float, mw: Array, low: Array, high: Array, floor: float, cap: float, taken: Array
) -> tuple[float, float]:
    """The price and the MW short (negative for a surplus). Fills `taken` with each block's accepted MW."""
    under, over = floor, cap
    at_floor = _excess(firm, mw, low, high, floor, True)
    if at_floor <= 0:
        price = floor if at_floor < 0 else min(max(_first_limit(low), floor), cap)
        return price, _share_ties(firm, mw, low, high, price, floor, cap, taken)
    middle = _limit_between(low, high, under, over)
    while middle < over:
        if _excess(firm, mw, low, high, middle, True) > 0:
            under = middle
        else:
            over = middle
        middle = _limit_between(low, high, under, over)
    before = _excess(firm, mw, low, high, over, False)
    if before >= 0:
        return over, _share_ties(firm, mw, low, high, over, floor, cap, taken)

    # Only slopes lie between. Quantities are interpolated too: on a steep one the price cannot resolve them.
    after = _excess(firm, mw, low, high, under, True)
    part = after / (after - before)
    for block in range(len(mw)):
        minimum = _wanted(mw[block], low[block], high[block], under, True)
        taken[block] = minimum + part * (_wanted(mw[block], low[block], high[block], over, False) - minimum)
    return under + part * (over - under), 0.0


@compiled()
def _wanted(mw: float, low: float, high: float, price: float, above: bool) -> float:
    """A block's MW just above a price, or just below it."""
    if low < price < high:
        passed = (price - low) / (high - low)
    else:
        passed = 1.0 if (price >= high if above else price > low) else 0.0
    return mw * (1 - passed) if mw > 0 else mw * passed


@compiled()
def _excess(firm: float, mw: Array, low: Array, high: Array, price: float, above: bool) -> float:
    """Demand less supply just above or below a price; exactly 0 if it is within rounding of that."""
    net, gross = firm, abs(firm)
    for block in range(len(mw)):
        wanted = _wanted(mw[block], low[block], high[block], price, above)
        net += wanted
        gross += abs(wanted)
    return net if abs(net) > ROUNDING_MW + ROUNDING_SHARE * gross else 0.0


@compiled()
def _first_limit(low: Array) -> float:
    first = low[0] if len(low) else 0.0
    for limit in low:
        first = min(first, limit)
    return float(first)


@compiled()
def _limit_between(low: Array, high: Array, under: float, over: float) -> float:
    """The limit price nearest the middle of a range, or `over` if none lies inside. This saves a sort."""
    middle, nearest, distance = (under + over) / 2, over, np.inf
    for block in range(len(low)):
        for limit in (low[block], high[block]):
            if under < limit < over and abs(limit - middle) < distance:
                nearest, distance = limit, abs(limit - middle)
    return nearest


@compiled()
def _share_ties(
    firm: float, mw: Array, low: Array, high: Array, price: float, floor: float, cap: float, taken: Array
) -> float:
    """Trade as much as possible of the steps at the price, pro rata on each side. Returns the MW short."""
    rest, gross, bid, offered = firm, abs(firm), 0.0, 0.0
    for block in range(len(mw)):
        if low[block] == price == high[block]:
            bid += max(mw[block], 0.0)
            offered -= min(mw[block], 0.0)
        else:
            taken[block] = _wanted(mw[block], low[block], high[block], price, True)
            rest += taken[block]
            gross += abs(taken[block])
    # A bid at the cap, like an offer at the floor, has no costlier way to say "at any price".
    bought = bid if price == cap else min(max(offered - rest, 0.0), bid)
    sold = offered if price == floor else min(max(rest + bought, 0.0), offered)
    for block in range(len(mw)):
        if low[block] == price == high[block]:
            taken[block] = mw[block] * (bought / bid if mw[block] > 0 else sold / offered)
    short = rest + bought - sold
    return short if abs(short) > ROUNDING_MW + ROUNDING_SHARE * (gross + bought + sold) else 0.0
