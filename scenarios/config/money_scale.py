"""What stands for a dollar in a run, from its data's currency and level of prices."""

from twosettle.market.settings.money import given_amounts
from twosettle.market.zone import Priors
from twosettle.scenarios.config.schema import ScenarioSettings
from twosettle.scenarios.inputs.prepare import Inputs

__all__: list[str] = []

USUAL_PRICE = Priors().price
"""Dollars per MWh in the market that the defaults were chosen for."""
USUAL_RANGE = (20.0, 60.0)  # cheap and expensive years of that market, which change no other cost

PER_DOLLAR: dict[str, float] = dict.fromkeys(("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD"), 1) | {
    "BGN": 1.8, "PLN": 4, "RON": 4.5, "BRL": 5, "CNY": 7, "DKK": 7, "NOK": 10, "SEK": 10, "MXN": 18,
    "ZAR": 18, "CZK": 23, "PHP": 55, "INR": 85, "JPY": 150, "HUF": 350, "CLP": 900, "KRW": 1400, "COP": 4000,
}  # fmt: skip
"""Round sizes, not exchange rates. They only say where a currency's usual range lies."""


def money_scale(settings: ScenarioSettings, inputs: Inputs) -> tuple[float, list[str]]:
    """`zone.money_scale` as given or fitted, and a note if a fitted one changes the defaults."""
    if settings.zone.money_scale is not None:
        return settings.zone.money_scale, []
    if settings.market.uses_data_prices and inputs.synthetic:
        return 1.0, []
    scale, cause = float(PER_DOLLAR.get(inputs.currency, 1)), f"Money is in {inputs.currency}"
    # In an auction or a network the data's prices are not the market's.
    if settings.market.uses_data_prices and inputs.price_level:
        cause = f"The data's prices average {inputs.price_level:,.6g} {inputs.currency}/MWh"
        dollars = inputs.price_level / scale
        if not USUAL_RANGE[0] <= dollars <= USUAL_RANGE[1]:
            scale = float(f"{scale * float(f'{dollars / USUAL_PRICE:.2g}'):.6g}")
    if scale == 1:
        return scale, []
    note = (
        f"{cause}, so defaults in money, which are for prices near {USUAL_PRICE:g} USD/MWh, are multiplied "
        f"by {scale:,g}; set zone.money_scale to change that."
    )
    if given := list(given_amounts(settings)):
        note += f" These are as the scenario gives them, in {inputs.currency}: {', '.join(given)}."
    return scale, [note]
