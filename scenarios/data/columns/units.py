"""Units in headers, and the conversion to MW, currency per MWh and °C."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, get_args

__all__: list[str] = []

Kind = Literal["price", "power", "energy", "temperature", "irradiance"]


@dataclass(frozen=True)
class MeasureUnit:
    """A value in this unit is `value * scale + shift` in ours; an energy is then divided by its interval."""

    label: str
    kind: Kind
    scale: float = 1.0
    shift: float = 0.0
    currency: str | None = None
    complete: bool = True
    """False for a currency alone, which is taken as per MWh unless the user says otherwise."""


DOLLAR = "$"
"""Stands for the currency until the publisher or the user says whose dollar it is."""

CURRENCY_CODES = "eur|usd|gbp|dkk|nok|sek|chf|pln|czk|huf|ron|bgn|aud|nzd|cad|jpy|inr|brl|mxn|sgd|cny|krw|zar"
_CURRENCY_WORDS = {"euro": "EUR", "euros": "EUR", "dollar": DOLLAR, "dollars": DOLLAR, "usdollar": "USD"}
_SYMBOLS = str.maketrans(
    {"€": " eur ", "$": " dollar ", "£": " gbp ", "¢": " cent ", "°": " deg ", "º": " deg ", "ø": "o"}
)
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3}
_PRICE = re.compile(
    rf"(?P<money>{CURRENCY_CODES}|{'|'.join(_CURRENCY_WORDS)})?(?P<cents>cents?|ct|c|p|pence|ore|snt)?"
    r"(?:(?:per|pro|je)?(?P<per>[km])whr?)?"
)
_POWER = re.compile(r"(?P<prefix>[kmg])w(?P<hours>hr?)?")
_DEGREES = re.compile(r"(?:deg|degrees?|grad)?(c|celsius|f|fahrenheit|k|kelvin)")
_TEMPERATURES = {"c": ("°C", 1.0, 0.0), "f": ("°F", 5 / 9, -160 / 9), "k": ("K", 1.0, -273.15)}
_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_LAST_WORDS = re.compile(r"(?<=[\s_,.-])\S|(?<=\w)[°€$£¢]")
_IN_TITLE = (
    re.compile(r"(?i)(?:(?:euro?|us) ?(?=c))?[^\s(\[]+ ?(?:/| per ) ?[km]wh"),
    re.compile(r"(?i)(?:\b(?:in|units?:?|average)\s+|[(\[])([kmg]wh?|°[cf]|deg(?:rees)? ?[cf]|fahrenheit)\b"),
    re.compile(rf"\b(?:{CURRENCY_CODES.upper()})\b"),
)
_JOINED = re.compile(r"(?i)(?<=[a-z]{3})(eur|dkk|nok|sek|usd|gbp|[km]wh?)$")


@lru_cache(maxsize=4096)
def unit_named(text: str) -> MeasureUnit | None:
    """The unit that a text such as `¢/kWh` or `deg F` is, if it is one."""
    spelled = unicodedata.normalize("NFKD", text.lower().translate(_SYMBOLS)).lower()
    # Letters of every script stay: 万kW is ten thousand kW.
    key, label = re.sub(r"[\W_]", "", spelled), text.strip(" []()")
    if power := _POWER.fullmatch(key):
        return MeasureUnit(label, "energy" if power["hours"] else "power", _PREFIXES[power["prefix"]])
    if key in ("wm2", "whm2"):
        return MeasureUnit(label, "irradiance")
    if degrees := _DEGREES.fullmatch(key):
        name, scale, shift = _TEMPERATURES[degrees[1][0]]
        return MeasureUnit(name, "temperature", scale, shift)
    price = _PRICE.fullmatch(key)
    if not price or not (price["per"] if price["cents"] else price["money"]):
        return None
    money = price["money"] or ("gbp" if price["cents"] in ("p", "pence") else "")
    scale = (0.01 if price["cents"] else 1.0) / _PREFIXES[price["per"] or "m"]
    currency = _CURRENCY_WORDS.get(money, money.upper() or None)
    return MeasureUnit(label, "price", scale, currency=currency, complete=bool(price["per"]))


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, MeasureUnit | None]:
    """A header without its unit, and that unit: in brackets anywhere, or else its last words."""
    for brackets in _BRACKETS.finditer(header):
        if unit := unit_named(brackets[1]):
            return f"{header[: brackets.start()]} {header[brackets.end() :]}".strip(), unit
    for word in _LAST_WORDS.finditer(header):
        if unit := unit_named(header[word.start() :]):
            return re.sub(r"(?i)[\s_,.-]+(in[\s_]+)?$", "", header[: word.start()]), unit
    if joined := _JOINED.search(header):
        return header[: joined.start()], unit_named(joined[1])
    return header, None


def unit_in_title(title: str, kinds: tuple[str, ...]) -> MeasureUnit | None:
    """The one unit of some kinds that a title gives to the numbers below it, as in `Prices in EUR/MWh`."""
    for pattern in _IN_TITLE:
        units = [unit for text in pattern.findall(title) if (unit := unit_named(text)) and unit.kind in kinds]
        if units:
            return units[0] if len({replace(unit, label="") for unit in units}) == 1 else None
    return None


def unit_in_cell(cell: str) -> MeasureUnit | None:
    """The unit that a cell under a header gives, alone or as in `Price (EUR/MWh, EUR/tCO2)`."""
    return unit_named(cell) or unit_in_title(cell, get_args(Kind))


def currency_in_cell(cell: str) -> str | None:
    """The currency that stands beside a number, as in `$3.50` or `3,50 EUR`."""
    unit = unit_named(re.sub(r"[\d.,()+-]", "", cell))
    return unit.currency if unit else None


def unknown_unit(header: str) -> str | None:
    """Text in a header's brackets that looks like a unit but is none that we know."""
    found = (text for text in _BRACKETS.findall(header) if re.search(r"(?i)/|\b[a-z]?wh?\b", text))
    return next((text for text in found if not unit_named(text)), None)
