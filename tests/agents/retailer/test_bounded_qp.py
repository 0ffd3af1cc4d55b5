import numpy as np
import pytest
from scipy.optimize import lsq_linear

from twosettle.agents.retailer.bounded_qp import solve_bounded_qp


@pytest.mark.parametrize("seed", range(30))
def test_matches_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(26, 24)), rng.normal(size=26) * rng.uniform(0.1, 10)
    low, high = -rng.uniform(0, 1, 24), rng.uniform(0, 1, 24)
    expected = lsq_linear(matrix, target, (low, high), method="bvls", tol=1e-14).x
    assert solve_bounded_qp(matrix.T @ matrix, matrix.T @ target, low, high) == pytest.approx(
        expected, abs=1e-8
    )
