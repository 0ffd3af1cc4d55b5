"""Random bids, and the best that can be made of them, by SciPy's linear programming."""

import numpy as np
from scipy.optimize import linprog

from twosettle.market.bids import Curve

FLOOR, CAP = -500.0, 3000.0


def random_bids(rng, count, sloped=False):
    """Firm bids and curves on few prices, so that ties are common, some beyond the floor and the cap."""
    bids = []
    for _ in range(count):
        points = rng.integers(1, 5)
        prices = rng.choice([-600, -500, -20, 0, 20, 20.5, 35, 50, 80, 3000, 4000], points)
        kind = rng.integers(4 if sloped else 3)
        if kind == 0:
            bids.append(float(rng.integers(-3, 6) * 10))
        elif kind == 3:
            bids.append(Curve.through(np.sort(prices), np.sort(rng.uniform(-60, 60, points))[::-1]))
        else:
            bids.append(Curve.steps(prices, rng.integers(-6, 4, points) * 10))
    return bids


def acceptable(bid, price, mw, slack=1e-6):
    if not isinstance(bid, Curve):
        return abs(mw - bid) <= slack
    return bid.between(price + slack)[0] - slack <= mw <= bid.between(price - slack)[1] + slack


def steps_of(bid):
    """The MW that a stepped bid takes at any price, and the price and size of each step above that."""
    if not isinstance(bid, Curve):
        return bid, np.empty(0), np.empty(0)
    return bid.mw[-1], bid.prices[:-1], -np.diff(bid.mw)


def welfare(bids, awards, short_mw):
    """The value of the awards, less what the shortage or surplus costs."""
    total = -CAP * max(short_mw, 0) + FLOOR * max(-short_mw, 0)
    for bid, mw in zip(bids, awards, strict=True):
        minimum, prices, sizes = steps_of(bid)
        costlier = sizes[::-1].cumsum()[::-1] - sizes
        total += prices @ np.clip(mw - minimum - costlier, 0, sizes)
    return total


def best_welfare(bids):
    minimum, prices, sizes = zip(*map(steps_of, bids), strict=True)
    values, sizes = np.concatenate([*prices, [-CAP, FLOOR]]), np.concatenate([*sizes, [np.inf, np.inf]])
    balance = np.ones((1, len(values)))
    balance[0, -2] = -1
    return -linprog(-values, A_eq=balance, b_eq=[-sum(minimum)], bounds=np.c_[0 * values, sizes]).fun
