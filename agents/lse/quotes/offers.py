"""The contracts on offer to the LSE each month, at given prices or quoted from the past."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from twosettle.agents.lse.instruments import Option, Strip
from twosettle.agents.lse.quotes.outlook import Period, PriceOutlook
from twosettle.market.arrays import IntArray
from twosettle.market.settings.base import Money, Settings

__all__: list[str] = []

_TWELVE = Field(min_length=12, max_length=12)


@dataclass(frozen=True, eq=False)
class Terms:
    """What a month's offers are made from."""

    outlook: PriceOutlook
    month: int
    """1 to 12."""
    block_mw: float
    block_share: float


class Offer(Settings):
    """One contract a month."""

    period: Period = Field("all", description="hours covered; peak is 07:00-23:00, Monday to Friday")


class StripOffer(Offer):
    """A strip, which pays the day-ahead price less its own."""

    side: Literal["buy", "sell"] = Field("buy", description="whether the LSE may buy it or sell it")
    price: Annotated[float | Annotated[tuple[float, ...], _TWELVE] | None, Money()] = Field(
        None, description="currency per MWh, or one for each month from January; by default quoted"
    )
    risk_premium: float = Field(
        0.03, ge=0, le=1, description="share of the expected price by which a quote is against the LSE"
    )
    max_share: float = Field(1.5, ge=0, le=10, description="most on offer, as a share of the mean load")

    def quote(self, terms: Terms, hours: IntArray) -> Strip:
        fair = float((terms.outlook.levels[hours] @ terms.outlook.probabilities).mean())
        quoted = fair + abs(fair) * self.risk_premium * (1 if self.side == "buy" else -1)
        return Strip(
            hours=tuple(hours.tolist()),
            block=terms.block_mw,
            max_blocks=_blocks(self.max_share, terms),
            price=_given_or(self.price, terms, quoted),
            side=self.side,
        )


class OptionOffer(Offer):
    """A call, which pays what the real-time price exceeds its strike by, or a put, which pays the reverse."""

    kind: Literal["call", "put"] = Field("call", description="a call or a put")
    strike: Annotated[float | Annotated[tuple[float, ...], _TWELVE] | None, Money()] = Field(
        None, description="currency per MWh, or one for each month from January; by default from strike_ratio"
    )
    strike_ratio: float = Field(1.0, ge=0, description="the strike over its hours' expected price")
    premium: Annotated[
        NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], _TWELVE] | None, Money()
    ] = Field(
        None,
        description="currency per MW in each hour, or one for each month from January; by default quoted",
    )
    risk_premium: float = Field(0.2, ge=0, description="share of the expected payoff that a quote adds to it")
    max_share: float = Field(0.5, ge=0, le=10, description="most on offer, as a share of the mean load")

    def quote(self, terms: Terms, hours: IntArray) -> Option:
        levels, chance = terms.outlook.levels[hours], terms.outlook.probabilities
        strike = _given_or(self.strike, terms, self.strike_ratio * float((levels @ chance).mean()))
        payoff = np.maximum(levels - strike if self.kind == "call" else strike - levels, 0) @ chance
        return Option(
            hours=tuple(hours.tolist()),
            block=terms.block_mw,
            max_blocks=_blocks(self.max_share, terms),
            strike=strike,
            premium=_given_or(self.premium, terms, (1 + self.risk_premium) * float(payoff.mean())),
            kind=self.kind,
        )


def _blocks(share: float, terms: Terms) -> int:
    return int(share / terms.block_share + 1e-9)


def _given_or(given: float | tuple[float, ...] | None, terms: Terms, quoted: float) -> float:
    if isinstance(given, tuple):
        return given[terms.month - 1]
    return quoted if given is None else given
