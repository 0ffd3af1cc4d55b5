import numpy as np
import pytest

from support.books import CAP, FLOOR, acceptable, best_welfare, random_bids, welfare
from twosettle.market.bids import Curve
from twosettle.market.clearing.auction.book import Book


def clear(bids):
    book = Book.of(bids)
    price, short_mw, taken = book.cross(FLOOR, CAP)
    return price, book.awards(taken), short_mw


def bid(mw, price):
    return Curve.steps([price], [mw])


def offer(mw, price):
    return Curve.steps([price], [-mw])


RULES = {
    "rounding does not reach the next offer": (
        [bid(0.1, 3000), bid(0.2, 3000), offer(0.3, 20), offer(100, 1000)],
        20,
        [0.1, 0.2, -0.3, 0],
        0,
    ),
    "nor does it with firm bids": ([0.1, 0.2, offer(0.3, 20), offer(100, 1000)], 20, [0.1, 0.2, -0.3, 0], 0),
    "a shortage sets the cap": ([bid(150, 3000), offer(100, 20)], CAP, [150, -100], 50),
    "an offer at the cap comes before a shortage": (
        [150.0, offer(100, 20), offer(80, CAP)],
        CAP,
        [150, -100, -50],
        0,
    ),
    "offers tie pro rata": ([bid(100, 3000), offer(100, 20), offer(100, 20)], 20, [100, -50, -50], 0),
    "bids tie pro rata": ([bid(100, 50), bid(300, 50), offer(100, 20)], 50, [25, 75, -100], 0),
    "a bid and an offer at one price trade": ([bid(80, 20), offer(100, 20)], 20, [80, -80], 0),
    "a partly accepted bid sets the price": (
        [bid(150, 50), offer(100, 20), offer(100, 80)],
        50,
        [100, -100, 0],
        0,
    ),
    "a speck of an offer sets no price": (
        [100 + 1e-14, offer(100, 20), offer(1e-14, 500), offer(9, 900)],
        20,
        [100, -100, 0, 0],
        0,
    ),
    "a speck of demand sets no price": ([1e-14, 1.0, offer(1, 20), offer(100, 500)], 20, [0, 1, -1, 0], 0),
    "a speck of demand is no shortage": ([1e-14, 1.0, offer(1, 20)], 20, [0, 1, -1], 0),
    "a surplus makes a negative price": ([50.0, offer(100, -30), offer(100, 20)], -30, [50, -50, 0], 0),
    "down to the floor": ([50.0, -80.0, offer(100, 20)], FLOOR, [50, -80, 0], -30),
    "with nothing to buy, the next MW sets the price": ([50.0, -50.0, offer(100, 20)], 20, [50, -50, 0], 0),
    "with no limit price at all, it is 0": ([50.0, -50.0], 0, [50, -50], 0),
    "slopes cross": (
        [Curve.through([0, 100], [100, 0]), Curve.through([0, 50], [0, -150])],
        25,
        [75, -75],
        0,
    ),
    "a nearly upright slope still balances": (
        [30.0, Curve.through([20, 20 + 1e-14], [0, -100])],
        20,
        [30, -30],
        0,
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_of_the_auction(rule):
    bids, price, awards, short_mw = RULES[rule]
    found = clear(bids)
    assert found[0] == pytest.approx(price, abs=1e-12)
    np.testing.assert_allclose(found[1], awards, atol=1e-12)
    assert found[2] == short_mw


def test_it_reaches_the_welfare_of_a_linear_program():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        bids = random_bids(rng, rng.integers(1, 12))
        assert welfare(bids, *clear(bids)[1:]) == pytest.approx(best_welfare(bids), abs=1e-6), seed


def test_it_balances_within_everyones_limits_in_any_order():
    for seed in range(500):
        rng = np.random.default_rng(seed)
        bids = random_bids(rng, rng.integers(1, 12), sloped=True)
        price, awards, short_mw = clear(bids)
        assert awards.sum() == pytest.approx(short_mw, abs=1e-9)
        assert FLOOR <= price <= CAP and (not short_mw or price == (CAP if short_mw > 0 else FLOOR))
        assert all(acceptable(bid, price, mw) for bid, mw in zip(bids, awards, strict=True)), seed
        order = rng.permutation(len(bids))
        shuffled = clear([bids[i] for i in order])
        assert shuffled[0] == pytest.approx(price, abs=1e-9)
        np.testing.assert_allclose(shuffled[1], awards[order], atol=1e-9)
