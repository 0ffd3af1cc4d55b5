"""Small markets in round numbers, where ties and ranges of prices are common, and their linear program.

The program is written with angles and solved by SciPy, so it shares no code with the market.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from support.books import CAP, FLOOR
from twosettle.market.bids import Curve
from twosettle.market.clearing.auction.book import Book
from twosettle.market.clearing.network.grid import Grid, Line
from twosettle.market.clearing.network.island import Island


@dataclass
class RoundMarket:
    """Each step has a node, a price and MW, which are negative for an offer."""

    lines: list
    load: np.ndarray
    node: np.ndarray
    price: np.ndarray
    mw: np.ndarray

    @classmethod
    def random(cls, seed, prices=(10, 20, 30, 50)):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(2, 7))
        ends = [(rng.integers(i), i) for i in range(1, size)]
        ends += [rng.choice(size, 2, replace=False) for _ in range(rng.integers(3))]
        limits = rng.choice([10, 20, 30, np.inf], len(ends))
        lines = [
            Line(str(i), str(a), str(b), float(rng.choice([1, 1, 2])), -limit, limit)
            for i, ((a, b), limit) in enumerate(zip(ends, limits, strict=True))
        ]
        count = 2 * size + 1
        steps = (
            rng.integers(size, size=count),
            rng.choice(prices, count),
            rng.choice([-3, -2, -1, -1, 1], count),
        )
        return cls(lines, rng.integers(3, size=size) * 10.0, *steps[:2], steps[2] * 10.0)

    def book(self):
        steps = (Curve.steps([price], [mw]) for price, mw in zip(self.price, self.mw, strict=True))
        return Book.of([*steps, *self.load.tolist()])

    def island(self, order=None):
        """`order` lists the nodes anew, and reverses the list of lines."""
        lines = self.lines if order is None else self.lines[::-1]
        order = np.arange(len(self.load)) if order is None else order
        at = np.argsort(order)[np.r_[self.node, np.arange(len(self.load))]]
        return Island(Grid([str(node) for node in order], lines), at, FLOOR, CAP)

    def costs(self):
        """Of each step's MW, then of each node's unserved MW, which are negative."""
        return -np.r_[self.price, np.full(len(self.load), CAP)]

    def sizes(self):
        return np.r_[self.mw, -self.load]

    def minimum(self, costs, more_mw=0.0, max_cost=None):
        """The least of `costs · MW` within the lines' limits, or infinity."""
        size, count = len(self.load), len(costs)
        incidence = np.zeros((len(self.lines), size))
        for row, line in zip(incidence, self.lines, strict=True):
            row[int(line.source)], row[int(line.target)] = 1, -1
        flows = incidence * [[line.susceptance] for line in self.lines]
        limits = np.array([min(line.max_mw, 1e4) for line in self.lines])
        rows = np.hstack([np.zeros((2 * len(limits), count)), np.vstack([flows, -flows])])
        bounds = np.tile(limits, 2)
        if max_cost is not None:
            rows, bounds = np.vstack([rows, np.r_[self.costs(), np.zeros(size)]]), np.r_[bounds, max_cost]
        solved = linprog(
            np.r_[costs, np.zeros(size)],
            rows,
            bounds,
            np.hstack([np.eye(size)[:, self.node], np.eye(size), incidence.T @ flows]),
            -self.load - more_mw,
            [*(sorted([0, mw]) for mw in self.sizes()), (0, 0), *[(None, None)] * (size - 1)],
        )
        return solved.fun if solved.success else np.inf
