"""A price that is fixed for a term of months."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.past_price import DAYS_A_YEAR, load_weighted_price
from twosettle.agents.retailer.tariff.base import Tariff, TariffView
from twosettle.market.clock import HOURS_A_YEAR
from twosettle.market.forecast import Past

__all__: list[str] = []

MEMORY_KEY = "tariff.fixed_price"


class FixedTerm(Tariff):
    """One price for each term, from what the same months cost a year before."""

    name: ClassVar[str] = "fixed_term"

    months: int = Field(12, ge=1, le=12, description="the term; the first begins with the run's first month")
    true_up_days: int = Field(
        30, ge=0, description="days over which profit off the margin is evened out, a term at least; 0: never"
    )

    def prices(self, view: TariffView) -> float:
        clock, memory, today = view.observation.clock, view.observation.memory, view.day.date
        first = clock.days[0].date
        months = 12 * (today.year - first.year) + today.month - first.month
        if MEMORY_KEY not in memory or (today.day == 1 and months % self.months == 0):
            days = round(self.months * DAYS_A_YEAR / 12)
            surcharge = view.true_up(self.margin, self.true_up_days and max(self.true_up_days, days))
            cost = (
                load_weighted_price(_a_year_before(view, days), view.observation, 24 * days)
                + view.supply_cost
            )
            memory[MEMORY_KEY] = self.mean_price_at_margin(np.array(cost), np.array(1.0), surcharge)
        return float(memory[MEMORY_KEY])


def _a_year_before(view: TariffView, days: int) -> Past:
    """The day-ahead prices of the coming days a year before, or all that are known if those are not."""
    past = view.observation.past("da_price", DAYS_A_YEAR)
    if len(past.hours) < HOURS_A_YEAR:
        return past
    return Past(past.hours[: 24 * days], past.values[: 24 * days])
