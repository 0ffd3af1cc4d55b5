import numpy as np
import pytest

from twosettle.analysis.report import wording
from twosettle.analysis.report.charts import round_edges


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def test_estimates_keep_their_sign_and_stay_close():
    rng = np.random.default_rng(0)
    for values in rng.normal(size=(300, 3)) * 10.0 ** rng.integers(-6, 9, (300, 3)):
        read = np.array([number(text) for text in wording.roughly(values.tolist(), signs=True)])
        assert (np.sign(read) == np.sign(values)).all()
        assert np.abs(read - values).max() <= 0.0051 * np.abs(values).max()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (999.994, "999.99"),
        (999.996, "1,000"),
        (999_499, "999,499"),
        (999_999.9, "1.00 million"),
        (-2.5e9, "−2.50 billion"),
    ],
)
def test_large_sums_at_the_edges(value, text):
    assert wording.large(value) == text


@pytest.mark.parametrize(("value", "base"), [(-5, 10), (5, -10), (5, 0), (5, 0.001)])
def test_no_percentage_across_zero(value, base):
    assert "%" not in wording.against(value, base)


@pytest.mark.parametrize("values", [[7.0], [0.0, 0.0], [-0.3, 0.3], [1e9, 1e9 + 1], np.arange(10_000.0) ** 2])
def test_bands_cover_their_values_and_are_few(values):
    edges = round_edges(np.array(values))
    assert edges[0] < min(values) and max(values) < edges[-1] and len(edges) < 65
