"""Warnings for data whose scale is far from the one that the defaults were chosen for."""

from collections.abc import Iterator

from twosettle.agents.past_price import DAYS_A_YEAR
from twosettle.scenarios.config.money_scale import PER_DOLLAR, USUAL_PRICE
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.data.advice import option
from twosettle.scenarios.inputs.prepare import Inputs

__all__: list[str] = []

FAR_FROM_USUAL = 10.0  # times higher or lower
FAR_FROM_PRIOR = 1.25
HOTTEST_C, HOTTEST_MEAN_C = 45.0, 33.0


def scale_warnings(resolved: ScenarioSettings, inputs: Inputs) -> list[str]:
    """They look at the run's own days, which no agent may, so they only warn and change nothing."""
    # In an auction or a network the data's prices are not the market's.
    priced = not inputs.synthetic and resolved.market.uses_data_prices
    price = float(inputs.table["da_price"].mean()) if priced else None
    return [
        *_unlikely_money(resolved.zone.money_scale, inputs.currency, inputs.price_level if priced else None),
        *_far_from_prior(resolved.priors.price, inputs, price),
        *_fahrenheit(inputs),
    ]


def _far_from_prior(prior: float, inputs: Inputs, price: float | None) -> Iterator[str]:
    """Yearly plans take the prior for the part of a year that has no earlier data."""
    days = (inputs.start - inputs.table.index[0].tz_convert(inputs.timezone).date()).days
    weight = 1 - days / DAYS_A_YEAR
    if price is not None and weight > 0 and _far(price + weight * (prior - price), price, FAR_FROM_PRIOR):
        yield (
            f"The data's day-ahead price averages {price:,.2f} {inputs.currency}/MWh, but with {days} of "
            f"{DAYS_A_YEAR} days of earlier data the first yearly plans rest {100 * weight:.0f} % on a prior "
            f"of {prior:g}. An LSE's tariff and an operator's prices and plant stand for a year, so their "
            "results and their customers' hold the gap. Set priors.price to what they could have expected, "
            "or give earlier data."
        )


def _far(value: float, usual: float, factor: float) -> bool:
    low, high = sorted((usual / factor, usual * factor))
    return not low <= value <= high


def _unlikely_money(scale: float | None, currency: str, level: float | None) -> Iterator[str]:
    size = PER_DOLLAR.get(currency)
    if level and size and _far(level, USUAL_PRICE * size, FAR_FROM_USUAL):
        yield (
            f"The data's prices average {level:,.4g} {currency}/MWh, which few markets do. If their unit or "
            "currency is another, set data.units or data.currency."
        )
    elif scale == 1 and size != 1 and (level is None or _far(level, USUAL_PRICE, 2)):
        yield (
            f"Money is shown in {currency}, but zone.money_scale is 1, so the defaults have the size of US "
            "dollars, as do synthetic prices and the bundled generators' costs. With prices or costs of "
            f"your own in {currency}, set zone.money_scale to what stands for a dollar."
        )


def _fahrenheit(inputs: Inputs) -> Iterator[str]:
    """A winter in °F stays below the 60 °C at which the reader refuses a file."""
    highest, mean = inputs.table["temperature"].max(), inputs.table["temperature"].mean()
    if highest > HOTTEST_C or mean > HOTTEST_MEAN_C:
        yield (
            f"The temperature averages {mean:.0f} °C and reaches {highest:.0f} °C. If the data is in °F, "
            f"give {option('units.temperature', 'F')}."
        )
