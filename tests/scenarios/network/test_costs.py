import numpy as np
import pytest

from twosettle.scenarios.network.costs import read_offer
from twosettle.scenarios.network.matpower import Plant


def piecewise(mw, cost):
    return read_offer([1.0, 0.0, 0.0, float(len(mw)), *map(float, np.c_[mw, cost].ravel())], mw[0], mw[-1])


@pytest.mark.parametrize("written", [".5f", ".3f", ".2f", ".6g", ".5g"])
def test_a_straight_cost_is_read_however_its_points_were_rounded(written):
    rng, levelled = np.random.default_rng(0), 0
    for _ in range(100):
        price, exact = rng.uniform(8, 90), rng.uniform(10, 300) + np.linspace(0, rng.uniform(40, 100), 4)
        mw, cost = ([float(format(value, written)) for value in row] for row in (exact, 150 + price * exact))
        offer = piecewise(mw, cost)
        levelled += offer.levelled
        np.testing.assert_allclose(offer.curve.prices, price, rtol=2e-3)
        assert (np.diff(offer.curve.prices) >= 0).all()
        plant = Plant("", 0, offer.curve, offer.min_cost)
        assert [plant.cost(mw[0]), plant.cost(mw[-1])] == pytest.approx([cost[0], cost[-1]], rel=1e-12)
    assert levelled or written == ".5f"


@pytest.mark.parametrize(
    ("mw", "cost"),
    [
        ([0, 10, 20], [0, 300, 400]),
        ([0, 1, 2], [0, 10, 19]),
        ([0, 100, 200], [0, 2000, 3990]),
        ([0, 100, 200], [1e6, 1e6 + 2000, 1e6 + 3990]),
        ([50, 51.33333, 52.66667], [1000, 1026.66667, 1053.33]),
        (np.arange(0, 1000, 100), np.cumsum(2000 - np.arange(10))),
    ],
)
def test_a_fall_that_rounding_cannot_explain_is_refused(mw, cost):
    with pytest.raises(ValueError, match="convex"):
        piecewise(mw, cost)
