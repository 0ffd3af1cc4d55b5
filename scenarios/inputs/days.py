"""Local days, and the UTC intervals that make them up."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

__all__: list[str] = []

DAY = timedelta(days=1)


@dataclass(frozen=True)
class LocalDays:
    """The calendar of one time zone, cut into equal intervals."""

    timezone: str
    step_minutes: int

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.step_minutes)

    def midnight(self, day: date) -> pd.Timestamp:
        """When a day begins, in UTC. Some zones change their clocks at that very moment."""
        local = pd.Timestamp(day).tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")
        return local.tz_convert("UTC")

    def index(self, first: date, last: date) -> pd.DatetimeIndex:
        """The start of every interval of the days `first` to `last`."""
        since, until = self.midnight(first), self.midnight(last + DAY)
        return pd.date_range(since, until, freq=self.step, inclusive="left", name="time", unit="ns")

    def first_from(self, time: pd.Timestamp) -> date:
        """The first day that begins at or after a time."""
        day = time.tz_convert(self.timezone).date()
        return day if self.midnight(day) >= time else day + DAY

    def last_before(self, time: pd.Timestamp) -> date:
        """The last day that is over by a time."""
        return time.tz_convert(self.timezone).date() - DAY

    def text(self, time: pd.Timestamp) -> str:
        """A time as a message gives it."""
        return f"{time.tz_convert(self.timezone):%Y-%m-%d %H:%M %Z}"
