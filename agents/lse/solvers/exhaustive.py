"""The exact optimum of a portfolio without units, by trying every number of blocks."""

import itertools
import math

import numpy as np

from twosettle.agents.lse.portfolio import Plan, Portfolio, Solution
from twosettle.agents.lse.solvers.recourse import evaluate, recourse
from twosettle.market.arrays import Array, IntArray

__all__: list[str] = []

_MAX_TRIALS = 2_000_000
_MAX_OPTION_CHOICES = 3_000


def is_small(portfolio: Portfolio) -> bool:
    """Whether trying everything takes no more than about a second."""
    if portfolio.has_units:
        return False
    trials = option_choices = 0
    for contracts, hours in _overlapping(portfolio):
        choices = {int(index): int(portfolio.max_blocks[index]) + 1 for index in contracts}
        trials += len(hours) * math.prod(choices.values())
        option_choices += math.prod(n for index, n in choices.items() if index >= len(portfolio.strips))
    return trials <= _MAX_TRIALS and option_choices <= _MAX_OPTION_CHOICES


def solve_exhaustively(portfolio: Portfolio) -> Solution:
    plan = Plan.empty(portfolio)
    for contracts, hours in _overlapping(portfolio):
        plan.blocks += _best_blocks(portfolio, contracts, hours)
    found = evaluate(portfolio, plan, -np.inf, "exhaustive")
    return Solution(plan, found.objective, found.objective, found.breach, found.method)


def _overlapping(portfolio: Portfolio) -> list[tuple[IntArray, IntArray]]:
    """The contracts, and their hours, in groups that share no hour and so can be chosen apart."""
    label = np.full(portfolio.hours, -1)
    for index, hours in enumerate(portfolio.covered):
        joined = np.unique(label[hours])
        label[np.isin(label, joined[joined >= 0])] = index
        label[hours] = index
    group = np.array([label[hours[0]] for hours in portfolio.covered])
    return [(np.flatnonzero(group == name), np.flatnonzero(label == name)) for name in np.unique(group)]


def _best_blocks(portfolio: Portfolio, contracts: IntArray, hours: IntArray) -> Array:
    is_strip = contracts < len(portfolio.strips)
    strips, options = contracts[is_strip], contracts[~is_strip]
    strip_choices = _choices(portfolio.max_blocks[strips])
    one_block = np.ones(len(portfolio.contracts))
    supplied = np.array([portfolio.hourly_mw(one_block, [index])[hours] for index in strips])
    open_mw = portfolio.load[hours, None] - supplied.reshape(len(strips), len(hours)).T @ strip_choices.T
    strip_cost = strip_choices @ portfolio.block_cost[strips]
    minimum, best = np.inf, np.zeros(len(portfolio.contracts))
    for choice in _choices(portfolio.max_blocks[options]):
        blocks = np.zeros_like(best)
        blocks[options] = choice
        cost = recourse(portfolio, blocks, hours).cost(open_mw).sum(axis=0)
        cost += strip_cost + blocks @ portfolio.block_cost
        if cost.min() < minimum:
            blocks[strips] = strip_choices[cost.argmin()]
            minimum, best = cost.min(), blocks
    return best


def _choices(max_blocks: IntArray) -> Array:
    return np.array(list(itertools.product(*(range(maximum + 1) for maximum in max_blocks))), dtype=float)
