"""Calendar dates in their many spellings, and whether a column puts the day or the month first."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.notes import Inconsistent, Origin, quoted
from twosettle.scenarios.data.table import Mask, Seconds

__all__: list[str] = []

DAY = 86_400
UNREAD = np.iinfo(np.int64).min // 2
"""Stands where a cell could not be read as a time."""

_EPOCH = dt.date(1970, 1, 1).toordinal()
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maer|mrt|maa",
    "apr|avr|abr",
    "may|mai|maj|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|des",
)
_WEEKDAY = re.compile(
    r"(?i)^((mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*|mo|di|mi|do|fr|sa|so)\b[., ]*"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. 年년] ?(\d\d?)[-/. 月월] ?(\d\d?)[日일]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_WORD, _NTH = r"(?P<month>[^\W\d_]{3,10})", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WORDED = (
    re.compile(rf"{_NTH}[-/. ]*{_WORD}[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_WORD}[-/. ]*{_NTH}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]{_WORD}[-/. ]{_NTH}"),
)
_DATE_LIKE = re.compile(
    r"""(?:[^\W\d_]{2,10}[., ]+)?  # a weekday
    (?: \d{1,4}([-/.])\ ?\d\d?\1\ ?\d{1,4}(?!\d)(?![.,]\d)  # 2024-01-31, 31.1.24
      | \d\d?(?:st|nd|rd|th)?[-/. ]*[^\W\d_]{3,10}[-/., ]*\d\d  # 31-Jan-24
      | [^\W\d_]{3,10}[-/. ]*\d\d?(?:st|nd|rd|th)?[-/., ]+\d\d  # Jan 31, 2024
      | \d{4}[-/. ][^\W\d_]{3,10}[-/. ]\d  # 2024-Jan-31
      | (?:19|20)\d\d[01]\d[0-3]\d(?:[T :]\d|(?:\d\d){0,3}$)  # 20240131, 202401311300
      | \d{4}[年년]\ ?\d\d?[月월]\ ?\d
    )""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class DateOrder:
    """Whether the day comes first, as the user says and as the publisher has it."""

    given: bool | None
    customary: bool | None


def looks_like_date(cell: str) -> bool:
    """Whether a cell begins with a date."""
    return bool(_DATE_LIKE.match(cell))


def read_dates(texts: Sequence[str], order: DateOrder, origin: Origin) -> Seconds:
    """The midnight of each different date in a column, in seconds since 1970, or `UNREAD`."""
    both = np.array([_readings(text) for text in texts], dtype=np.int64).reshape(-1, 2)
    day_first, month_first = both.T
    if (day_first == month_first).all():
        return day_first
    chosen = day_first if _is_day_first(texts, day_first, month_first, order, origin) else month_first
    _check_not_swapped(texts, chosen, day_first != month_first, origin)
    return chosen


@lru_cache(maxsize=2**16)
def _readings(text: str) -> tuple[int, int]:
    """A date read with the day first, and with the month first."""
    text = _WEEKDAY.sub("", " ".join(text.split()).rstrip(" ,T_")).rstrip(".")
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), found[4]
        return _midnight(year, second, first), _midnight(year, first, second)
    midnight = UNREAD
    if found := _YEAR_FIRST.fullmatch(text):
        midnight = _midnight(found[1], int(found[2] or found[4]), int(found[3] or found[5]))
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _WORDED)), None):
        name = squashed(found["month"])
        month = next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, name)), 0)
        midnight = _midnight(found["year"], month, int(found["day"]))
    return midnight, midnight


def _midnight(year: str, month: int, day: int) -> int:
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return (dt.date(number, month, day).toordinal() - _EPOCH) * DAY
    except ValueError:
        return UNREAD


def _is_day_first(
    texts: Sequence[str], day_first: Seconds, month_first: Seconds, order: DateOrder, origin: Origin
) -> bool:
    only_day = (day_first != UNREAD) & (month_first == UNREAD)
    only_month = (day_first == UNREAD) & (month_first != UNREAD)
    if only_day.any() and only_month.any():
        raise origin.refusal(
            f"{quoted(texts[only_day.argmax()].strip())} has the day first and "
            f"{quoted(texts[only_month.argmax()].strip())} the month; write all the dates one way",
            kind=Inconsistent,
        )
    doubtful = int((day_first != month_first).argmax())
    names = " ".join(part.file_name for part in origin.joined or [origin])
    in_name = [
        str(np.datetime64(int(reading[doubtful]), "s"))[:10].replace("-", "") in names
        for reading in (day_first, month_first)
    ]
    if only_day.any() or only_month.any() or sum(in_name) == 1:
        answer = bool(only_day.any() or (in_name[0] and not only_month.any()))
        if order.given not in (None, answer):
            origin.note(
                f"dates can only have the {'day' if answer else 'month'} first, whatever the option says"
            )
        return answer
    if order.given is not None:
        return order.given
    customary = True if "." in texts[doubtful] else order.customary
    # If a spreadsheet has saved a publisher's file the other way round, its days lie apart.
    usual, other = (day_first, month_first) if customary else (month_first, day_first)
    if customary is None or _span(usual) > _span(other):
        raise origin.refusal(
            f"{quoted(texts[doubtful].strip())} could have the day or the month first; "
            f"give {origin.option('day_first', True)} or {origin.option('day_first', False)}"
        )
    origin.note(f"dates that could be read both ways were read {'day' if customary else 'month'} first")
    return customary


def _span(midnights: Seconds) -> int:
    return int(np.ptp(midnights[midnights != UNREAD]))


def _check_not_swapped(texts: Sequence[str], midnights: Seconds, year_last: Mask, origin: Origin) -> None:
    """Refuses two kinds of date that read without fault, yet whose days do not follow each other."""
    read = np.flatnonzero(midnights != UNREAD)
    steps = np.diff(np.sort(midnights[read]))
    if steps.size and steps.min() >= 365 * DAY and not re.search(r"\d{4}", texts[read[0]]):
        raise origin.refusal(
            f"{quoted(texts[read[0]].strip())} seems to have the year first; write it in full"
        )
    # A spreadsheet set to the other order turns days 1 to 12 into months, and leaves the rest as text.
    swapped = midnights.copy()
    for place in read[~year_last[read]]:
        date = dt.date.fromordinal(int(midnights[place]) // DAY + _EPOCH)
        swapped[place] = _midnight(str(date.year), date.day, date.month)
    if (swapped[read] != UNREAD).all() and _in_order(swapped[read]) and not _in_order(midnights[read]):
        wrong = texts[int((swapped != midnights).argmax())].strip()
        raise origin.refusal(
            f"a spreadsheet has swapped day and month in some dates, such as {quoted(wrong)}; "
            "use the file as it was downloaded",
            kind=Inconsistent,
        )


def _in_order(midnights: Seconds) -> bool:
    steps = np.diff(midnights)
    return bool((steps >= 0).all() or (steps <= 0).all())
