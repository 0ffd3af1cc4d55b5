"""Quotes by month and period, as a file of them is kept in a scenario."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from twosettle.agents.lse.quotes.offers import OptionOffer, Product, StripOffer
from twosettle.agents.lse.quotes.outlook import Period
from twosettle.market.settings.base import Money, Settings
from twosettle.market.settings.files import FromFile

__all__: list[str] = []

AnyOffer = TypeVar("AnyOffer", StripOffer, OptionOffer)


class ContractQuote(Settings):
    """What one contract costs for one month."""

    month: str = Field(
        pattern=r"^(\d{4}-)?(0[1-9]|1[0-2])$", description="such as '2019-07', or '07' for July of any year"
    )
    period: Period = Field("all", description="hours covered")
    kind: Literal["strip", "call", "put"] = Field("strip", description="the kind of contract")
    side: Literal["buy", "sell"] = Field("buy", description="whether the LSE may buy a strip or sell it")
    price: Annotated[float | None, Money()] = Field(None, description="a strip's, currency per MWh")
    strike: Annotated[float | None, Money()] = Field(None, description="an option's, currency per MWh")
    premium: Annotated[float | None, Money()] = Field(
        None, ge=0, description="an option's, currency per MW in each hour"
    )

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.kind == "strip" and set(self.terms) != {"price"}:
            raise ValueError("a strip needs a price alone; for an option, give the kind call or put")
        if self.kind != "strip" and set(self.terms) != {"strike", "premium"}:
            raise ValueError(f"a {self.kind} needs a strike and a premium, and no price")
        if self.kind != "strip" and self.side == "sell":
            raise ValueError(f"the LSE cannot sell a {self.kind}; make its side buy, or leave it out")
        return self

    @property
    def terms(self) -> dict[str, float]:
        """Those of price, strike and premium that it gives."""
        given = {"price": self.price, "strike": self.strike, "premium": self.premium}
        return {key: value for key, value in given.items() if value is not None}

    @property
    def product(self) -> Product:
        return self.period, self.side if self.kind == "strip" else self.kind


class QuoteTable(FromFile):
    """Given quotes. In its place write a file's path, and it is filled in when the scenario is loaded."""

    rows: tuple[ContractQuote, ...] = Field((), description="the quotes")

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if self.source and not self.rows:
            raise ValueError(f"source is only a record; to read the file, write quotes = {self.source!r}")
        seen = set()
        for row in self.rows:
            if (key := (row.month, row.product, row.strike)) in seen:
                raise ValueError(
                    f"{row.month} has two quotes for the same {row.period} {row.kind}; keep one of them"
                )
            seen.add(key)
        return self

    def of_month(self, year: int, month: int) -> list[ContractQuote]:
        """A month's rows. One for this very year goes before one for any year."""
        dated = [row for row in self.rows if row.month == f"{year:04}-{month:02}"]
        taken = {row.product for row in dated}
        return dated + [row for row in self.rows if row.month == f"{month:02}" and row.product not in taken]


def priced(offers: Sequence[AnyOffer], rows: Sequence[ContractQuote], kind: type[AnyOffer]) -> list[AnyOffer]:
    """The offers with the rows' terms written in, then the rows left over, as offers of no volume.

    Rows of one product go to its offers in order, from the lowest strike.
    """
    left = [row for row in rows if (row.kind == "strip") == (kind is StripOffer)]
    left.sort(key=lambda row: row.strike or 0.0)
    result = []
    for offer in offers:
        row = next((row for row in left if row.product == offer.product), None)
        result.append(offer if row is None else offer.replace(**row.terms))
        left = [other for other in left if other is not row]
    for row in left:
        which: dict[str, Any] = {"side": row.side} if kind is StripOffer else {"kind": row.kind}
        result.append(kind(period=row.period, max_share=0, **which | row.terms))
    return result
