"""Numbers and lists as a reader wants them. What rounds to zero has no sign and no direction."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

__all__: list[str] = []

NO_VALUE = "–"
MAX_LISTED = 6
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def fixed(value: float, decimals: int = 2) -> str:
    """With a true minus sign.

    >>> fixed(-1234.5), fixed(-0.001)
    ('−1,234.50', '0.00')
    """
    return f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else NO_VALUE


def whole(value: float) -> str:
    """To the nearest unit."""
    return fixed(value, 0)


def _decimals_for(value: float, digits: int = 3) -> int:
    """The decimals that show a value to some significant digits."""
    if not value or not math.isfinite(value):
        return 0
    return max(digits - 1 - _exponent(value, digits), 0)


def significant(value: float, digits: int = 3) -> str:
    """To at least some significant digits; the whole part is never rounded.

    >>> significant(0.19248), significant(35.04), significant(6492.5, 2), significant(2e-9)
    ('0.192', '35.0', '6,492', '2.0e−09')
    """
    if 0 < abs(value) < 1e-5:
        return f"{value:.1e}".replace("-", "−")
    return fixed(value, _decimals_for(value, digits))


def signed(value: float, digits: int = 3) -> str:
    """A change, with its sign.

    >>> signed(1234.5), signed(-0.0456), signed(3e-12)
    ('+1,234', '−0.0456', '0')
    """
    value = round(value, 9)  # rounding in the sums is no change
    return f"{'+' if value > 0 else ''}{significant(value, digits)}"


def cents(change: float) -> str:
    """A change of money, with its sign."""
    return f"{'+' if round(change, 2) > 0 else ''}{fixed(change)}"


def roughly(values: Sequence[float], signs: bool = False) -> list[str]:
    """Estimates to the third digit of the largest, but none so coarsely that it reads as 0.

    >>> roughly([177190, 10360, 344021]), roughly([-5.731, 0.004, 11.24], signs=True)
    (['177,000', '10,000', '344,000'], ['−5.7', '+0.004', '+11.2'])
    """
    shared, texts = 2 - _exponent(max(map(abs, values)), 3), []
    for value in values:
        places = max(shared, -_exponent(value, 1)) if value else shared
        texts.append(f"{'+' if signs and value > 0 else ''}{fixed(round(value, places), max(places, 0))}")
    return texts


def _exponent(value: float, digits: int) -> int:
    """The power of ten of a value's first digit, once it is rounded to some digits."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def scale_of(values: Iterable[float]) -> tuple[float, str]:
    """What to divide some sums by so that they read easily, and the word for that."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    return next(((size, word) for size, word in _SCALES if largest >= size * 0.9995), (1.0, ""))


def large(value: float) -> str:
    """A sum of money or energy, in words from a million up.

    >>> large(5_308_942), large(1499.64), large(12.3)
    ('5.31 million', '1,500', '12.30')
    """
    size, word = scale_of([value])
    if word:
        return f"{significant(value / size)} {word}"
    return fixed(value, 0 if abs(value) >= 999.995 else 2)


def percent(share: float) -> str:
    """A share, which reads as none or as all only if it is.

    >>> [percent(share).replace("\xa0", " ") for share in (0, 0.0002, 0.047, 0.9998, 1)]
    ['0 %', '<0.1 %', '4.7 %', '>99.9 %', '100 %']
    """
    if not math.isfinite(share):
        return NO_VALUE
    share = round(share, 12)
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1\xa0%" if share < 0.5 else ">99.9\xa0%"
    return f"{fixed(100 * share, 0 if share in (0, 1) else 1)}\xa0%"


def against(value: float, base: float, decimals: int = 2, unit: str = "") -> str:
    """Where a value lies from a base, both as they are printed. A percentage needs both to be positive.

    >>> against(35.04, 36.77).replace("\xa0", " "), against(-2, -3), against(1.001, 1.002)
    ('1.73 (4.7 %) below', '1.00 above', 'the same as')
    """
    gap = round(value, decimals) - round(base, decimals)
    if not gap:
        return "the same as"
    share = f" ({percent(abs(value - base) / base)})" if min(value, round(base, decimals)) > 0 else ""
    return f"{fixed(abs(gap), decimals)}{unit and ' '}{unit}{share} {'above' if gap > 0 else 'below'}"


def counted(count: float, one: str, many: str = "") -> str:
    """A count with its noun."""
    return f"{whole(count)} {one if round(count) == 1 else many or one + 's'}"


def listed(items: Sequence[str]) -> str:
    """Items joined by commas and an "and"; a long list ends in the count of the rest."""
    if len(items) > MAX_LISTED:
        items = [*items[: MAX_LISTED - 1], f"{len(items) - MAX_LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def spoken(key: str) -> str:
    """One of our keys as words."""
    return {"day_ahead": "day-ahead"}.get(key, key.replace("_", " "))


def long_date(day: date) -> str:
    """Such as 17 July 2012."""
    return f"{day.day} {day:%B %Y}"


def period(start: str, end: str) -> str:
    """The span between two ISO dates, both included."""
    return " to ".join(long_date(date.fromisoformat(day)) for day in dict.fromkeys([start, end]))
