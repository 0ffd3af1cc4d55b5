import numpy as np
import pytest

from support.books import CAP, FLOOR, acceptable, random_bids
from twosettle.market.bids import Curve
from twosettle.market.clearing.auction.book import Book
from twosettle.market.clearing.network.grid import Grid, Line
from twosettle.market.clearing.network.island import Island
from twosettle.market.errors import InputError


def random_grid(rng, limits):
    size = rng.integers(2, 8)
    ends = [(rng.integers(i), i) for i in range(1, size)]
    ends += [rng.choice(size, 2, replace=False) for _ in range(size // 2)]
    lines = [
        Line(f"line {i}", str(a), str(b), rng.uniform(1, 5), -limit, limit)
        for i, ((a, b), limit) in enumerate(zip(ends, rng.choice(limits, len(ends)), strict=True))
    ]
    return Grid([str(node) for node in range(size)], lines)


def incidence(grid):
    matrix = np.zeros((len(grid.lines), len(grid.nodes)))
    for row, line in zip(matrix, grid.lines, strict=True):
        row[int(line.source)], row[int(line.target)] = -1, 1
    return matrix


def two_nodes(*at):
    return Island(Grid(["0", "1"], [Line("tie", "0", "1", 1, -50, 50)]), np.array(at), FLOOR, CAP)


def test_without_congestion_the_program_finds_the_auctions_price():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        grid = random_grid(rng, [1e5])
        book = Book.of([200.0, Curve.steps([10], [-100]), *random_bids(rng, 10, sloped=seed % 2)])
        island = Island(grid, rng.integers(len(grid.nodes), size=12), FLOOR, CAP)
        price, short_mw, _ = book.cross(FLOOR, CAP)
        for cleared in (island.clear(book), island._optimise(book)):
            np.testing.assert_allclose(cleared.prices, price, atol=1e-3, err_msg=str(seed))
            assert cleared.short_mw.sum() == pytest.approx(short_mw, abs=1e-6)


def test_a_kept_model_clears_book_after_book_within_every_limit():
    congested = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        grid = random_grid(rng, [10, 25, 40, np.inf])
        at = rng.integers(len(grid.nodes), size=14)
        island, limits = Island(grid, at, FLOOR, CAP), np.array([line.max_mw for line in grid.lines])
        for turn in range(6):
            bids = random_bids(rng, len(at), sloped=turn % 3 == 1)
            cleared = island.clear(Book.of(bids))
            prices, congested = cleared.prices, congested + (np.ptp(cleared.prices) > 1e-3)
            withdrawn = np.bincount(at, cleared.awards, len(prices)) - cleared.short_mw
            np.testing.assert_allclose(cleared.flows @ incidence(grid), withdrawn, atol=1e-7)
            assert (abs(cleared.flows) <= limits + 1e-6).all()
            assert all(map(acceptable, bids, prices[at], cleared.awards, [1e-3] * len(at))), (seed, turn)
            assert (prices[cleared.short_mw > 0] == CAP).all() and (
                prices[cleared.short_mw < 0] == FLOOR
            ).all()
            if prices.min() > FLOOR and prices.max() < CAP:
                assert withdrawn @ prices >= -1e-3
    assert congested > 100


@pytest.mark.usefixtures("each_solver")
def test_slopes_of_any_size_clear_though_they_trip_the_quadratic_solver():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        grid = random_grid(rng, [10, 25])
        specks = [Curve.through([0, 100], [10 ** rng.uniform(-9, -3), 0]) for _ in range(2)]
        bids, at = [*specks, *random_bids(rng, 14, sloped=True)], rng.integers(len(grid.nodes), size=16)
        cleared = Island(grid, at, FLOOR, CAP).clear(Book.of(bids))
        assert cleared.awards.sum() == pytest.approx(cleared.short_mw.sum(), abs=5e-7)
        assert all(map(acceptable, bids, cleared.prices[at], cleared.awards, [1e-3] * 16)), seed


def test_the_order_of_bids_does_not_matter():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        grid, bids = random_grid(rng, [10, 25]), random_bids(rng, 14, sloped=seed % 2)
        at, order = rng.integers(len(grid.nodes), size=14), rng.permutation(14)
        first = Island(grid, at, FLOOR, CAP).clear(Book.of(bids))
        second = Island(grid, at[order], FLOOR, CAP).clear(Book.of([bids[i] for i in order]))
        np.testing.assert_allclose(second.prices, first.prices, atol=1e-6)
        np.testing.assert_allclose(second.awards, first.awards[order], atol=1e-6)


def test_a_full_line_splits_the_price_and_ties_at_a_node_share_pro_rata():
    bids = [Curve.steps([20], [-100]), Curve.steps([20], [-300]), Curve.steps([70], [-100]), 80.0]
    cleared = two_nodes(0, 0, 1, 1).clear(Book.of(bids))
    np.testing.assert_allclose(cleared.prices, [20, 70])
    np.testing.assert_allclose(cleared.awards, [-12.5, -37.5, -30, 80])


@pytest.mark.parametrize("speck", [0, 1e-14, -1e-14])
def test_an_offer_that_is_only_just_reached_sets_no_price_behind_a_full_line(speck):
    bids = [Curve.steps([20], [-100]), Curve.steps([70, 900], [-30, -100]), 80 + speck]
    np.testing.assert_allclose(two_nodes(0, 1, 1).clear(Book.of(bids)).prices, [20, 70])


def test_a_shortage_behind_a_line_is_local():
    cleared = two_nodes(0, 1).clear(Book.of([Curve.steps([20], [-100]), 80.0]))
    assert cleared.prices.tolist() == [20, CAP]
    np.testing.assert_allclose(cleared.short_mw, [0, 30])


def test_a_probe_gives_the_price_that_a_real_bid_would():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        grid = random_grid(rng, [15.1, 40.3])
        size = len(grid.nodes)
        bids = [Curve.through([0, 200], [0, -rng.uniform(20, 90)]) for _ in range(size)]
        bids += rng.uniform(0, 60, size).tolist()
        at, node, more = np.tile(np.arange(size), 2), rng.integers(size), rng.uniform(-30, 30)
        real = Island(grid, np.append(at, node), FLOOR, CAP).clear(Book.of([*bids, more])).prices[node]
        assert Island(grid, at, FLOOR, CAP).prices_with(Book.of(bids), [node], more)[0] == pytest.approx(
            real, abs=1e-3
        )


def test_a_loop_flow_that_nothing_can_relieve_names_its_lines():
    lines = [Line("shifter", "0", "1", 1, -5, 5, offset_mw=40), Line("plain", "0", "1", 1, -5, 5)]
    with pytest.raises(InputError, match="shifter, plain"):
        Island(Grid(["0", "1"], lines), np.array([0, 1]), FLOOR, CAP).clear(
            Book.of([Curve.steps([9], [-9]), 1.0])
        )
