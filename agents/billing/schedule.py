"""When a price applies: windows of months, days and hours, and the dates of holidays."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from twosettle.market.arrays import BoolArray
from twosettle.market.settings.base import Settings, key_error

__all__: list[str] = []

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays")
HOLIDAY = DAYS.index("holidays")
SLOTS = (12, len(DAYS), 24)
"""A rate's price depends on the month, the kind of day and the hour."""

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays", "weekdays", "weekends"]
Month = Annotated[int, Field(ge=1, le=12, strict=True)]
Observed = Literal["on_the_day", "nearest_weekday", "sunday_to_monday"]

_GROUPS = {"weekdays": DAYS[:5], "weekends": DAYS[5:]}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PLACES = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
_DATE = re.compile(r"(?:(\d{4})-)?(\d\d)-(\d\d)")
_WEEKDAY = re.compile(
    rf"({'|'.join(_PLACES)}) ({'|'.join(DAYS[:HOLIDAY])})[a-z]* (?:of |in )?({'|'.join(_MONTHS)})[a-z]*"
)
_SHIFTS: dict[Observed, dict[int, int]] = {
    "on_the_day": {},
    "nearest_weekday": {calendar.SATURDAY: -1, calendar.SUNDAY: 1},
    "sunday_to_monday": {calendar.SUNDAY: 1},
}


class Window(Settings):
    """Some hours of some days of some months, on the local clock."""

    months: tuple[Month, ...] = Field(tuple(range(1, 13)), min_length=1, description="each month, 1 to 12")
    days: tuple[Day, ...] = Field(
        ("weekdays", "weekends"),
        min_length=1,
        description="weekdays, weekends (which take in holidays), holidays, or mon to sun",
    )
    from_hour: int = Field(0, ge=0, le=23, description="the hour at which it starts")
    to_hour: int = Field(24, ge=0, le=24, description="the hour at which it ends, which may be past midnight")

    @field_validator("months", "days", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str | int) else given

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.from_hour == self.to_hour:
            raise key_error("to_hour", "should differ from from_hour; leave both out for the whole day")
        return self


def slots_in(windows: Iterable[Window]) -> BoolArray:
    """Which slots some windows cover."""
    covered = np.zeros(SLOTS, dtype=bool)
    for window in windows:
        days = [DAYS.index(day) for name in window.days for day in _GROUPS.get(name, (name,))]
        end = window.to_hour + 24 * (window.to_hour < window.from_hour)
        hours = np.arange(window.from_hour, end) % 24
        covered[np.ix_(np.array(window.months) - 1, np.array(days), hours)] = True
    return covered


def slot_name(month: int, day: int, hour: int) -> str:
    """A slot as a message shows it."""
    return f"{hour:02}:00 on {DAYS[day]} in month {month + 1}"


def holiday_in(year: int, rule: str, observed: Observed = "on_the_day") -> date | None:
    """The day off that a rule gives in a year, if any. Raises `ValueError` for a rule that is none."""
    text = " ".join(rule.lower().split())
    if found := _WEEKDAY.fullmatch(text):
        return weekdays_in(year, _MONTHS.index(found[3]) + 1, DAYS.index(found[2]))[_PLACES[found[1]]]
    if not (found := _DATE.fullmatch(text)):
        raise ValueError(rule)
    month, day = int(found[2]), int(found[3])
    if found[1]:
        exact = date(int(found[1]), month, day)
        return exact if exact.year == year else None
    if (month, day) == (2, 29) and not calendar.isleap(year):
        return None
    yearly = date(year, month, day)
    return yearly + timedelta(days=_SHIFTS[observed].get(yearly.weekday(), 0))


def weekdays_in(year: int, month: int, weekday: int) -> list[date]:
    """A month's Mondays (0), Tuesdays (1) and so on."""
    first, days = calendar.monthrange(year, month)
    return [date(year, month, day) for day in range(1 + (weekday - first) % 7, days + 1, 7)]
