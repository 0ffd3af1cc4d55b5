"""The retailer as Stackelberg leader in the market."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from twosettle.agents.retailer.leader import Gap, Leader
from twosettle.agents.retailer.tariff import LEAST_MW, Tariff, TariffView
from twosettle.market.arrays import Array

__all__: list[str] = []

LEAST_COST_SCALE = 10.0  # currency per MWh; keeps the penalty finite on a day when energy is free


class Dynamic(Tariff):
    """Hourly prices posted a day ahead, optimised against the homes' response (Jia and Tong)."""

    name: ClassVar[str] = "dynamic"

    surplus_weight: float | None = Field(
        None, ge=0, le=1, description="maximise profit + η·surplus with this η, in place of earning `margin`"
    )
    surplus_floor: float | None = Field(
        None,
        description="or maximise profit while the homes' surplus, less what prices at cost would leave them, "
        "is at least this, currency per MWh; -5 lets it take 5",
    )
    price_maker: bool = Field(True, description="whether it counts its homes' effect on the wholesale price")
    penalty: float = Field(
        0.5,
        ge=0,
        description="holds prices near marginal cost where demand does not respond, as an elasticity of this "
        "size would; 0 is the paper's problem",
    )

    @model_validator(mode="after")
    def _check_goal(self) -> Self:
        if self.surplus_weight is not None and self.surplus_floor is not None:
            raise ValueError("give `surplus_weight` or `surplus_floor`, not both")
        return self

    def prices(self, view: TariffView) -> Array:
        supply, last_price = view._supply(self.price_maker), view._retailer.price_before(view.day)
        passive = np.maximum(view._retailer.passive_mw(view.day), LEAST_MW)
        posted = len(last_price)
        # Homes heat or cool in the hour before the day if its first is dear, so that hour counts too.
        # It is costed as the day's own last hour: a new forecast's jump at midnight is no signal to give.
        hours = np.arange(-posted, len(passive))
        penalty = self.penalty * passive[hours] / max(np.abs(view.cost).mean(), LEAST_COST_SCALE)
        limits = (self.price_floor, self.price_cap)
        leader = Leader(lambda rows: _respond(view, rows), supply.take(hours), penalty, limits, posted)

        shape, even = supply.marginal(passive), np.ones(len(passive))
        if self.surplus_weight is not None:
            first_guess = np.append(last_price, shape.clip(*limits))
            return leader.solve(first_guess, self.surplus_weight)[0][posted:]

        gap = self._gap(view)

        def closed(prices: Array, mw: Array) -> Array:
            return self._with_mean(prices @ mw / mw.sum() + gap(prices, mw), mw, prices, even)

        first_guess = np.append(last_price, closed(shape, passive))
        prices, mw = leader.solve(first_guess, lambda prices, mw: gap(prices[posted:], mw[posted:]))
        return closed(prices[posted:], mw[posted:])

    def _gap(self, view: TariffView) -> Gap:
        if (floor := self.surplus_floor) is not None:
            at_cost = np.maximum(view.demand(view.cost), LEAST_MW)
            return lambda prices, mw: float((view.cost - prices) @ (mw + at_cost) / 2 / at_cost.sum() - floor)
        supply, surcharge = view._supply(self.price_maker), self._surcharge(view)
        return lambda prices, mw: self._mean_price(supply.cost(mw), mw, surcharge) - prices @ mw / mw.sum()


def _respond(view: TariffView, rows: Array) -> Array:
    """The homes' MW in the last hours up to the end of the day, under each row of prices.

    The hour after the day keeps the last hour's mark-up. Were its price fixed, the leader could push load
    past midnight, or pull it back, and count only its own side of the move.
    """
    after = rows[:, -1:] + view.cost[0] - view.cost[-1]
    hours = range(view.day.hours.stop - rows.shape[1], view.day.hours.stop)
    return np.maximum(view._retailer.anticipate(hours, np.hstack([rows, after])).mw, LEAST_MW)
