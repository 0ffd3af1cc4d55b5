import numpy as np
import pytest
from scipy import stats

from twosettle.analysis.comparison.intervals import Sample, paired, week_weights

TRIALS = 600
BY_CHANCE = 3 * (0.95 * 0.05 / TRIALS) ** 0.5


def of_days(amounts, weights):
    """A total, from seeds × days."""
    return Sample(amounts.sum(axis=1), weights @ amounts.mean(axis=0))


def against_nothing(amounts, weights, synthetic=False):
    return paired(
        of_days(amounts, weights), of_days(0 * amounts, weights), amounts.shape[1] // 7, synthetic=synthetic
    )


def test_the_interval_over_seeds_is_the_paired_t_interval():
    baseline, effect = np.random.default_rng(0).normal([[100], [1]], [[20], [1]], (2, 7))
    found = paired(Sample(baseline + effect), Sample(baseline), 0, synthetic=True)
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_rel(baseline + effect, baseline).confidence_interval()
    )


@pytest.mark.parametrize("days", [28, 94, 366])
def test_the_interval_over_weeks_covers_a_known_effect_95_times_in_100(days):
    random, weights, covered = np.random.default_rng(days), week_weights(days), 0
    for _ in range(TRIALS):
        by_week = random.normal(2.0, 5.0, days // 7)
        found = against_nothing(by_week[np.minimum(np.arange(days) // 7, days // 7 - 1)][None], weights)
        covered += found.week_low <= 2.0 * days <= found.week_high
    assert covered / TRIALS == pytest.approx(0.95, abs=BY_CHANCE)


def test_spells_that_outlast_a_week_are_covered_too():
    random, weights, covered = np.random.default_rng(2), week_weights(364), 0
    for _ in range(TRIALS):
        found = against_nothing(random.normal(size=(1, 26)).repeat(14, axis=1), weights)
        covered += found.week_low <= 0 <= found.week_high
    assert covered / TRIALS == pytest.approx(0.95, abs=BY_CHANCE)


def test_on_one_real_year_seeds_alone_are_far_too_sure_and_the_verdict_is_not():
    random, weights, by_seeds, clear = np.random.default_rng(1), week_weights(364), 0, 0
    for _ in range(TRIALS):
        weather, homes = random.normal(0, 1, 52).repeat(7), random.normal(0, 0.03, (10, 1))
        found = against_nothing(weather + homes, weights)
        by_seeds += not found.low <= 0 <= found.high
        clear += found.verdict != "no clear difference"
    assert by_seeds / TRIALS > 0.8
    assert clear / TRIALS == pytest.approx(0.05, abs=BY_CHANCE)


def test_the_interval_over_weeks_holds_the_error_of_few_seeds_too():
    found = against_nothing(np.array([[-1.0], [3.0]]).repeat(56, axis=1), week_weights(56))
    assert (found.week_low, found.week_high) == pytest.approx((found.low, found.high))
    assert found.verdict == "no clear difference"


@pytest.mark.parametrize(
    ("by_seed", "synthetic", "verdict"),
    [
        ([1.0, 1.1, 0.9], True, "higher"),
        ([-1.0, -1.1, -0.9], True, "lower"),
        ([1.0, -1.1, 0.9], True, "no clear difference"),
        ([1.0], True, "not judged"),
        ([1.0, 1.1, 0.9], False, "not judged"),
        ([1e-13, 1e-13], True, "identical"),
        ([1.0, np.nan], True, "not comparable"),
    ],
)
def test_verdicts_without_weeks(by_seed, synthetic, verdict):
    baseline = np.full(len(by_seed), 50.0)
    assert paired(Sample(baseline + by_seed), Sample(baseline), 0, synthetic=synthetic).verdict == verdict


def test_weeks_are_drawn_whole_and_need_a_month():
    weights = week_weights(31)
    assert week_weights(27) is None
    assert weights.sum(axis=1) == pytest.approx(31)
    for week in (slice(0, 7), slice(7, 14), slice(14, 21), slice(21, 31)):
        assert (weights[:, week] == weights[:, week][:, :1]).all()
