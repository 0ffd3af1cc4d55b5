"""The prices that given quotes imply. An LSE that expects those has no cause to bet against the quotes."""

from collections.abc import Sequence

import numpy as np

from twosettle.agents.lse.quotes.offers import OptionOffer, StripOffer
from twosettle.agents.lse.quotes.outlook import PriceOutlook
from twosettle.market.arrays import Array, BoolArray

__all__: list[str] = []

_MIN_SCALE = 0.1
"""A price near or below 0 says nothing of the spread, so the levels shrink no further than this."""
_STEP_SIZES = {"spread": 1.0, "period": 0.3, "band": 0.2, "mean": 0.2, "shape": 0.1}
"""Many outlooks fit a few premiums. The search prefers to change what has the longer step."""
_MAX_LOG_STRETCH = 4.0
_MAX_TRIALS = 40


def implied_outlook(
    outlook: PriceOutlook, strips: Sequence[StripOffer], options: Sequence[OptionOffer]
) -> PriceOutlook:
    """The outlook nearest to the given one in which each given quote carries just its stated risk premium.

    Strips set the mean price of peak and of other hours, and options then set the spread about it. Quotes
    that contradict each other are met by least squares.

    Args:
        outlook: The month's prices as judged from the past.
        strips: The month's offers. Those without a given price say nothing.
        options: The same, for premiums.

    Returns:
        The outlook itself if no quote is given.
    """
    forwards = [
        (hours, mean)
        for strip in strips
        if (hours := outlook.covered(strip.period)).any() and (mean := strip.implied_price()) is not None
    ]
    quoted = [o for o in options if o.premium is not None and outlook.covered(o.period).any()]
    shares = np.array([[(~outlook.peak[hours]).mean(), outlook.peak[hours].mean()] for hours, _ in forwards])
    if forwards:
        outlook = _with_means(outlook, shares, np.array([mean for _, mean in forwards]))
    return _with_premiums(outlook, quoted, shares.reshape(-1, 2)) if quoted and outlook.size else outlook


def _with_means(outlook: PriceOutlook, shares: Array, wanted: Array) -> PriceOutlook:
    """`shares` has each strip's share of off-peak and of peak hours. Prices move in proportion to their size.

    Both periods first move together, so that one with no quote follows the other.
    """
    levels, peak = outlook.levels, outlook.peak
    means = _by_period(levels @ outlook.probabilities, peak)
    sizes = _by_period(np.abs(levels) @ outlook.probabilities, peak)
    sizes[sizes == 0] = 1.0  # levels of 0 are only shifted, whatever stands here
    effects, missing = shares * sizes, wanted - shares @ means
    together = np.linalg.lstsq(effects.sum(axis=1, keepdims=True), missing)[0].repeat(2)
    growth = together + np.linalg.lstsq(effects, missing - effects @ together)[0]
    period = peak.astype(np.int64)
    scaled = levels + np.maximum(growth, _MIN_SCALE - 1)[period, None] * np.abs(levels)
    left = means + growth * sizes - _by_period(scaled @ outlook.probabilities, peak)
    return outlook.with_levels(scaled + left[period, None])


def _with_premiums(outlook: PriceOutlook, options: Sequence[OptionOffer], shares: Array) -> PriceOutlook:
    """Stretches the spread: as a whole, then by period, then band by band, and last the day's shape.

    Where a strike is given too, the mean may move in whatever way no strip has fixed.
    """
    from scipy.linalg import null_space
    from scipy.optimize import least_squares

    chance, period, size = outlook.probabilities, outlook.peak.astype(np.int64), outlook.size
    hourly = outlook.levels @ chance
    means = _by_period(hourly, outlook.peak)[period]
    shape, spread = hourly - means, outlook.levels - hourly[:, None]
    free = null_space(shares) if len(shares) else np.eye(2)
    free = free * any(option.strike is not None for option in options)
    counts = {"spread": 1, "period": 2, "band": 2 * len(chance), "mean": free.shape[1], "shape": 2}
    steps = np.repeat([_STEP_SIZES[name] for name in counts], list(counts.values()))
    edges = np.cumsum(list(counts.values()))[:-1]

    def moved(changes: Array) -> PriceOutlook:
        whole, by_period, by_band, mean, by_shape = np.split(changes * steps, edges)
        stretched = spread * _stretch(whole + by_period[:, None] + by_band.reshape(2, -1))[period]
        centre = means + size * (free @ mean)[period] + shape * _stretch(by_shape)[period]
        return outlook.with_levels(stretched + (centre - stretched @ chance)[:, None])

    def misfit(changes: Array) -> Array:
        trial = moved(changes)
        return np.array([_payoff_error(option, trial) / size for option in options])

    return moved(least_squares(misfit, np.zeros(len(steps)), max_nfev=_MAX_TRIALS).x)


def _stretch(logarithm: Array) -> Array:
    return np.asarray(np.exp(logarithm.clip(-_MAX_LOG_STRETCH, _MAX_LOG_STRETCH)))


def _payoff_error(option: OptionOffer, outlook: PriceOutlook) -> float:
    """An option that never pays also counts how far it is from paying, or a search would see no way."""
    assert isinstance(option.premium, float)
    wanted = option.premium / (1 + option.risk_premium)
    out_of_reach = min(float(option.gains(outlook).max()), 0.0) if wanted else 0.0
    return option.expected_payoff(outlook) - wanted + 0.01 * out_of_reach


def _by_period(hourly: Array, peak: BoolArray) -> Array:
    """The mean of the off-peak hours and of the peak ones; 0 where there are none."""
    return np.bincount(peak, hourly, 2) / np.maximum(np.bincount(peak, minlength=2), 1)
