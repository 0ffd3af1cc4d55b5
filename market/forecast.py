"""Forecasters: they turn one series' past into its coming hours."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from twosettle.market.arrays import Array
from twosettle.market.settings.families import Policy

if TYPE_CHECKING:
    from twosettle.market.clock import Clock

__all__ = ["Forecaster", "Past"]

WEATHER = ("temperature", "wind", "solar")


@dataclass(frozen=True)
class Past:
    """The known hourly values of a series, oldest first. It may be empty."""

    hours: range
    values: Array


class Forecaster(Policy):
    """Predicts a series from its own past."""

    sees_future: ClassVar[bool] = False

    def days_needed(self) -> int:
        """How many days of the past `predict` is given at most."""
        return 28

    @abstractmethod
    def predict(self, series: str, past: Past, hours: range, clock: Clock) -> Array:
        """One value for each of `hours`, which all come after `past`. The past is never empty."""


class Recent(Forecaster):
    """The usual daily shape of the last days, plus the latest departure from it, fading."""

    name: ClassVar[str] = "recent"

    days: int = Field(14, ge=1, le=366, description="days that the daily shape is averaged over")
    persistence: float = Field(
        0.7, ge=0, le=1, description="share of the latest departure from the shape that is left a day later"
    )

    def days_needed(self) -> int:
        return self.days

    def predict(self, series: str, past: Past, hours: range, clock: Clock) -> Array:
        before, ahead = slice(past.hours.start, past.hours.stop), slice(hours.start, hours.stop)
        slots, wanted = clock.hour_of_day[before], clock.hour_of_day[ahead]
        counts = np.bincount(slots, minlength=24)
        sums = np.bincount(slots, past.values, 24)
        shape = sums / counts if counts.all() else np.full(24, past.values.mean())
        if series not in WEATHER and len(slots) >= 7 * 24:
            slots, wanted = slots + 24 * (clock.weekday[before] > 4), wanted + 24 * (clock.weekday[ahead] > 4)
            shape = np.bincount(slots, past.values, 48) / np.bincount(slots, minlength=48)
        # Weather turns within hours; a price or a load is only judged fairly over a whole day.
        latest = 6 if series in ("temperature", "wind") else 24
        departures = past.values[-latest:] - shape[slots[-latest:]]
        days_ahead = np.arange(hours.start - past.hours.stop + 1, hours.stop - past.hours.stop + 1) / 24
        if series == "solar":  # a dull day dims the daylight and leaves the night as it is
            usual = shape[slots[-latest:]].sum()
            return shape[wanted] * (
                1 + (departures.sum() / usual if usual else 0) * self.persistence**days_ahead
            )
        persistence = self.persistence**3 if series == "wind" else self.persistence
        return np.asarray(shape[wanted] + departures.sum() / len(departures) * persistence**days_ahead)


class Yesterday(Forecaster):
    """The last known value at the same time of day."""

    name: ClassVar[str] = "yesterday"

    def days_needed(self) -> int:
        return 2

    def predict(self, series: str, past: Past, hours: range, clock: Clock) -> Array:
        shape = np.full(24, past.values[-1])
        shape[clock.hour_of_day[past.hours.start : past.hours.stop]] = past.values
        return shape[clock.hour_of_day[hours.start : hours.stop]]


class Perfect(Recent):
    """Perfect foresight of weather, load and the prices of history; `recent` for what no data holds."""

    name: ClassVar[str] = "perfect"
    sees_future: ClassVar[bool] = True
