"""Warnings for data whose scale is far from the one that the defaults were chosen for."""

from collections.abc import Iterator, Mapping

from twosettle.market.settings.base import Money, Settings
from twosettle.market.zone import Priors
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.inputs.prepare import Inputs

__all__: list[str] = []

DOLLAR_SIZED = frozenset({"USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD"})
FAR_FROM_DEFAULTS = 3.0  # times higher or lower
FAR_FROM_PRIOR = 1.25
ENOUGH_PAST_DAYS = 28
HOTTEST_C, HOTTEST_MEAN_C = 45.0, 33.0


def scale_warnings(settings: ScenarioSettings, inputs: Inputs) -> list[str]:
    """They look at the run's own days, which no agent may, so they only warn and change nothing."""
    # In an auction or a network the data's prices are not the market's.
    priced = not inputs.synthetic and settings.market.uses_data_prices
    price = float(inputs.table["da_price"].mean()) if priced else None
    return [
        *_unconverted(settings, inputs.currency, price),
        *_far_from_prior(settings.priors.price, inputs, price),
        *_fahrenheit(inputs),
    ]


def _far_from_prior(prior: float, inputs: Inputs, price: float | None) -> Iterator[str]:
    past = inputs.start - inputs.table.index[0].tz_convert(inputs.timezone).date()
    if price is not None and past.days < ENOUGH_PAST_DAYS and _far(price, prior, FAR_FROM_PRIOR):
        yield (
            f"The data's day-ahead price averages {price:,.2f} {inputs.currency}/MWh, but with under "
            f"{ENOUGH_PAST_DAYS} days of earlier data the first plans assume {prior:g}. An LSE's tariff and "
            "an operator's plant rest on that for a year, so their results and their customers' hold the "
            "gap. Set priors.price to what they could have expected, or give earlier data."
        )


def _far(value: float, usual: float, factor: float) -> bool:
    low, high = sorted((usual / factor, usual * factor))
    return not low <= value <= high


def _unconverted(settings: ScenarioSettings, currency: str, price: float | None) -> Iterator[str]:
    usual = Priors().price
    if currency not in DOLLAR_SIZED:
        cause = f"Money is in {currency}"
    elif price is not None and _far(price, usual, FAR_FROM_DEFAULTS):
        cause = f"The data's day-ahead price averages {price:,.2f} {currency}/MWh (is its unit right?)"
    else:
        return
    if keys := sorted(set(_default_amounts(settings, ""))):
        yield (
            f"{cause}, but the defaults are in US dollars, for prices near {usual:g} a MWh, and are never "
            f"converted. Bills, profits and the response to prices rest on them; set {', '.join(keys)}."
        )


def _default_amounts(value: object, key: str) -> Iterator[str]:
    """The keys in units of money that still have their default."""
    if isinstance(value, Settings):
        for name, field in type(value).model_fields.items():
            inner = getattr(value, name)
            if inner and inner == field.default and any(isinstance(m, Money) for m in field.metadata):
                yield key + name
            yield from _default_amounts(inner, f"{key}{name}.")
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _default_amounts(inner, f"{key}{name}.")


def _fahrenheit(inputs: Inputs) -> Iterator[str]:
    """A winter in °F stays below the 60 °C at which the reader refuses a file."""
    highest, mean = inputs.table["temperature"].max(), inputs.table["temperature"].mean()
    if highest > HOTTEST_C or mean > HOTTEST_MEAN_C:
        yield (
            f"The temperature averages {mean:.0f} °C and reaches {highest:.0f} °C. If the data is in °F, "
            "give --unit temperature=F."
        )
