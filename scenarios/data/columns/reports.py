"""What a report's title, sheet and file name say of the numbers in it: their subject, market and standing."""

import re
from collections.abc import Iterable, Mapping

from twosettle.scenarios.data.columns.names import OTHER_NAMES, spaced, squashed
from twosettle.scenarios.data.table import RawTable

__all__: list[str] = []

OTHER_MARKET = "other"
MARKETS = {
    "da_price": r"damlbmp|dalmp|day ?ahead|elspot|\bdam?\b|mercado diario|marginalpdbc",
    "rt_price": r"rtlbmp|rtlmp|real ?time|imbalance|ausgleichsenergie|\brt(?:m|bm|d)?\b"
    r"|balancing (?:energy )?price|ubalanse|obalans|\bre ?bap\b",
    OTHER_MARKET: r"intra ?d(?:ay|iario|ag)|infra ?(?:journalier|giornalier)|continuous (?:trad|market)"
    r"|\b(?:ida|sidc|xbid|elbas|epex id|a ?frr|fcr|reserves?)\b|ancillary|regelleistung|frr capacity"
    r"|capacity (?:market|price)|(?<!and )\b(?:gas|coal|oil|carbon) prices?\b(?! and)",
}
SUBJECTS = {
    "price": r"\b(?:prices?|lmps?|preise?)\b",
    "load": r"\b(?:loads?|demand|consumption)\b",
    "temperature": r"\btemp(?:eratures?)?\b",
}
_FORECAST = {
    "forecast": r"forecast(?:s|ed)?\b|\bfcst\b|predict(?:ed|ions?)\b|prognos|vorhersage"
    r"|pr[eé]visi[oó]n|ennuste|day ?ahead (?:total )?(?:load|demand)\b(?! and)",
    "actual": r"\bactuals?\b|realisiert|r[eé]alis[eé]",
}
_POWER = r"\b(?:loads?|demand|consumption|wind|solar|generation)\b"
_WEATHER = r"\b(?:weather|humidity|pressure|dew|precip\w*|rain|gusts?|clouds?)\b"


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
    """Whether the report, or the one type that its rows have, is called a forecast."""
    kinds = [
        i for i, header in enumerate(table.headers) if re.fullmatch(OTHER_NAMES["type"], squashed(header))
    ]
    types = {cell for index in kinds for cell in table.sampled(index)}
    return _first_told(_FORECAST, [*(types if len(types) == 1 else ()), *_names(table)]) == "forecast"


def is_of_power(table: RawTable) -> bool:
    """Whether the report speaks of load or generation, and not of prices."""
    return _first_told(
        {"price": SUBJECTS["price"] + r"|\bmwh\b", "power": _POWER}, _names(table)
    ) == "power" and not any(re.search(_POWER, spaced(header)) for header in table.headers)


def is_weather(table: RawTable) -> bool:
    """Whether the title or other headers are those of a weather report, whose wind is a speed."""
    return bool(re.search(_WEATHER, spaced(" ".join([table.title, *table.headers]))))


def is_all_of_another_market(table: RawTable) -> bool:
    """Whether the report is of `OTHER_MARKET`, and no header sets that market's columns apart."""
    apart = re.search(MARKETS[OTHER_MARKET], spaced(" ".join(table.headers)))
    return market_of(table) == OTHER_MARKET and not apart


def _names(table: RawTable) -> list[str]:
    return [table.title, table.origin.sheet, table.origin.file_name]


def _first_told(patterns: Mapping[str, str], names: Iterable[str]) -> str | None:
    """The key that the first telling name speaks of. A name that speaks of two tells nothing."""
    for words in map(spaced, filter(None, names)):
        found = [key for key, pattern in patterns.items() if re.search(pattern, words)]
        if len(found) == 1:
            return found[0]
    return None
