from functools import cache

import numpy as np
import pytest

from support.books import CAP, FLOOR
from support.round_grids import RoundMarket
from twosettle.market.bids import Curve
from twosettle.market.clearing.auction.book import Book
from twosettle.market.clearing.network.grid import Grid, Line
from twosettle.market.clearing.network.island import Island

pytestmark = pytest.mark.usefixtures("each_solver")
STEP_MW = 1e-3
SEEDS = 30


@cache
def finite_differences(seed):
    """The cost of the last MW at each node, and of the next."""
    market = RoundMarket.random(seed)
    cost = market.minimum(market.costs())
    return [
        np.array(
            [(market.minimum(market.costs(), step * at) - cost) / step for at in np.eye(len(market.load))]
        )
        for step in (-STEP_MW, STEP_MW)
    ]


def test_each_nodes_price_is_the_cost_of_its_last_mw():
    ranges = 0
    for seed in range(SEEDS):
        market, (last, following) = RoundMarket.random(seed), finite_differences(seed)
        expected = np.where(np.isfinite(last), last, following).clip(FLOOR, CAP)
        island, book = market.island(), market.book()
        np.testing.assert_allclose(island.clear(book).prices, expected, atol=1e-3, err_msg=str(seed))
        quoted = island.prices_with(book, range(len(expected)), 0.0)
        np.testing.assert_allclose(quoted, expected, atol=1e-3, err_msg=str(seed))
        ranges += np.count_nonzero(following - last > 1)
    assert ranges > SEEDS / 2


def test_a_slope_that_ends_just_as_its_export_line_fills_sets_its_nodes_price():
    grid = Grid(["0", "1"], [Line("tie", "0", "1", 1, -50, 50)])
    rivals = [Curve.through([100, 300], [0, -100]), Curve.through([100, 300], [0, -300])]
    bids = [Curve.through([10, 40], [0, -70]), 20.0, *rivals, 150.0]
    cleared = Island(grid, np.array([0, 0, 1, 1, 1]), FLOOR, CAP).clear(Book.of(bids))
    np.testing.assert_allclose(cleared.prices, [40, 150])
    np.testing.assert_allclose(cleared.awards, [-70, 20, -25, -75, 150])


def test_a_node_whose_last_mw_cannot_be_spared_has_the_price_of_the_next():
    grid = Grid(["0", "1"], [Line("tie", "0", "1", 1, -50, 50)])
    bids = [-50.0, Curve.steps([25], [-10]), Curve.steps([70], [-100]), 80.0]
    cleared = Island(grid, np.array([0, 0, 1, 1]), FLOOR, CAP).clear(Book.of(bids))
    np.testing.assert_allclose(cleared.prices, [25, 70])
