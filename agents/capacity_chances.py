"""The chance that a day holds the year's peak of load."""

from typing import NamedTuple

import numpy as np

from twosettle.market.arrays import Array

__all__: list[str] = []

CLEAR_MARGIN = 2.0  # standard deviations of the forecast
OUTCOMES = 1000
YEARLY_CHANGE = 0.07  # s.d. of a year's peak about the last year's, as a share


class LaterPeak(NamedTuple):
    """A supplier's outlook on the rest of a year."""

    chance: float
    """That the peak comes after the day."""
    cost_per_mw: float
    """Of the whole year, currency."""
    tag_mw: float
    days: float
    """Left in the year, with the day itself."""


def peak_chances(
    forecast: float, error: float, so_far: float, alike: Array, hours_left: int, given: float
) -> tuple[float, float]:
    """The chances that the year's peak falls on a day, and after it.

    A year has one peak, so the two are scaled down to what its earlier days have left of 1. Otherwise each
    day of a hot spell, whose forecast overshoots, would count as the likely peak anew. A forecast that
    beats the peak so far by a clear margin keeps its chance, as it proves the earlier ones wrong.

    Args:
        forecast: The day's highest load, MW.
        error: The standard deviation of that.
        so_far: The year's highest load so far.
        alike: Hourly loads that stand for the hours after the day. If they are fewer, the hours that
            they leave out may hold the peak whatever the day brings.
        hours_left: In the year, after the day.
        given: The sum of the chances of the year's earlier days.

    Returns:
        The day's chance, and that of all later days.
    """
    from scipy.special import ndtr, ndtri

    peaks = forecast + error * ndtri((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
    stands = np.ones(OUTCOMES)
    if hours_left and (rival := float(alike.max())) > 0:
        once = ndtr((np.maximum(peaks, so_far) / rival - 1) / YEARLY_CHANGE)
        stands = once * min(len(alike) / hours_left, 1.0)
    today, later = float(np.mean((peaks > so_far) * stands)), float(np.mean(1 - stands))
    left = max(1 - given, 0.0)
    scale = left / (today + later) if today + later > left else 1.0
    clear = float(np.mean(peaks > so_far + CLEAR_MARGIN * error))
    return (clear + (1 - clear) * scale) * today, scale * later
