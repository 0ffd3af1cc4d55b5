"""What a report's title, sheet and file name say of the numbers in it: their subject, market and standing."""

import re
from collections.abc import Iterable, Mapping

from twosettle.scenarios.data.columns.names import spaced
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

OTHER_MARKET = "other"
MARKETS = {
    "da_price": r"damlbmp|dalmp|day ?ahead|elspot|\bdam?\b|mercado diario|marginalpdbc",
    "rt_price": r"rtlbmp|rtlmp|real ?time|imbalance|ausgleichsenergie|\brtm?\b",
    OTHER_MARKET: r"intra ?d(?:ay|iario)|\b(?:ida|sidc|elbas|afrr|fcr|reserves?)\b|ancillary|capacity market",
}
SUBJECTS = {
    "price": r"\b(?:prices?|lmps?|preise?)\b",
    "load": r"\b(?:loads?|demand|consumption)\b",
    "temperature": r"\btemp(?:eratures?)?\b",
}
_FORECAST = {"forecast": r"\bforecast(?:s|ed)?\b|prognos", "actual": r"\bactuals?\b|realisiert"}


def market_of(table: RawTable) -> str | None:
    """The series that the report's prices belong to, or `OTHER_MARKET`."""
    return _first_told(MARKETS, [*_names(table), table.origin.given.rpartition("/")[2]])


def market_in_title(table: RawTable) -> str | None:
    """The same by the title alone, which no one changes by renaming the file."""
    return _first_told(MARKETS, [table.title])


def subject_of(table: RawTable, subjects: Mapping[str, str]) -> str | None:
    """Which of some series, each with the words that mark it, the report is about."""
    return _first_told(subjects, _names(table))


def is_forecast(table: RawTable) -> bool:
    return _first_told(_FORECAST, _names(table)) == "forecast"


def _names(table: RawTable) -> list[str]:
    return [table.title, table.origin.sheet, table.origin.file_name]


def _first_told(patterns: Mapping[str, str], names: Iterable[str]) -> str | None:
    """The key that the first telling name speaks of. A name that speaks of two tells nothing."""
    for words in map(spaced, filter(None, names)):
        found = [key for key, pattern in patterns.items() if re.search(pattern, words)]
        if len(found) == 1:
            return found[0]
    return None
