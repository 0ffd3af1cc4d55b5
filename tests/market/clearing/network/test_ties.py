import numpy as np
import pytest

from support.books import CAP, FLOOR
from support.round_grids import RoundMarket
from twosettle.market.bids import Curve
from twosettle.market.clearing.auction.book import Book
from twosettle.market.clearing.network.grid import Grid, Line
from twosettle.market.clearing.network.island import Island

pytestmark = pytest.mark.usefixtures("each_solver")
SEEDS = 30


def star(limits, bids):
    """A bid at the end of each line, 200 MW of load at the hub, and a pocket behind a full line."""
    ends = [str(place) for place in range(len(bids))]
    lines = [Line(end, end, "hub", 1, -limit, limit) for end, limit in zip(ends, limits, strict=True)]
    grid = Grid([*ends, "hub", "pocket"], [*lines, Line("full", "hub", "pocket", 1, -40, 40)])
    at = np.r_[np.arange(len(bids) + 2), len(bids) + 1]
    book = Book.of([*bids, 200.0, 100.0, Curve.through([50, 60], [0, -100])])
    return Island(grid, at, FLOOR, CAP).clear(book)


@pytest.mark.parametrize(
    ("limits", "sold"), [([np.inf] * 3, [40, 80, 120]), ([np.inf, np.inf, 60], [60, 120, 60])]
)
def test_equal_offers_share_pro_rata_as_far_as_their_lines_allow(limits, sold):
    cleared = star(limits, [Curve.steps([10], [-mw]) for mw in (100, 200, 300)])
    np.testing.assert_allclose(-cleared.awards[:3], sold)
    np.testing.assert_allclose(cleared.flows, [*sold, 40])
    np.testing.assert_allclose(cleared.prices, [10, 10, 10, 10, 56])


def test_as_much_as_possible_trades_between_tied_bids_and_offers():
    cleared = star([np.inf] * 3, [Curve.steps([10], [mw]) for mw in (-300, 100, 200)])
    np.testing.assert_allclose(cleared.awards[:3], [-300, 20, 40])


def test_a_shortage_behind_a_line_is_shared_by_demand_after_an_offer_at_the_cap():
    grid = Grid(["0", "1", "2"], [Line("full", "0", "1", 1, -50, 50), Line("free", "1", "2", 1)])
    book = Book.of([Curve.steps([10], [-500]), 40.0, 120.0, Curve.steps([CAP], [-30])])
    cleared = Island(grid, np.array([0, 1, 2, 2]), FLOOR, CAP).clear(book)
    np.testing.assert_allclose(cleared.short_mw, [0, 20, 60])


def test_no_dispatch_of_the_least_cost_shares_more_evenly_and_order_does_not_matter():
    for seed in range(SEEDS):
        market = RoundMarket.random(seed, prices=(10, 10, 30))
        cleared, count = market.island().clear(market.book()), len(market.mw)
        mw, sizes = np.r_[cleared.awards[:count], -cleared.short_mw], market.sizes()
        cost = market.minimum(market.costs())
        assert market.costs() @ mw == pytest.approx(cost, abs=1e-5), seed
        # The sum of squares is convex, so it is least where no step down its gradient is possible.
        gradient = np.divide(mw - sizes, abs(sizes), out=np.zeros(len(mw)), where=sizes != 0)
        assert market.minimum(gradient, max_cost=cost + 1e-9) == pytest.approx(gradient @ mw, abs=1e-5), seed

        order = np.random.default_rng(seed).permutation(len(market.load))
        other = market.island(order).clear(market.book())
        np.testing.assert_allclose(other.awards, cleared.awards, atol=1e-6)
        np.testing.assert_allclose(other.prices, cleared.prices[order], atol=1e-6)
        np.testing.assert_allclose(other.flows, cleared.flows[::-1], atol=1e-6)
