"""How an LSE plans a month."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.lse.planner import plan_regardless
from twosettle.agents.lse.portfolio import Balance, Plan, Portfolio, RiskMeasure
from twosettle.market.settings.families import Policy

if TYPE_CHECKING:
    from twosettle.market.observation import Observation

__all__ = ["LsePolicy", "Month"]


@dataclass(frozen=True, eq=False)
class Month:
    """What an LSE knows when it plans."""

    observation: Observation
    hours: range
    portfolio: Portfolio
    """The expected load and prices, the contracts on offer and the units as they stand; hours from 0."""


class LsePolicy(Policy):
    """Chooses a month's contracts and schedules the units."""

    runs_units: ClassVar[bool] = True
    """If not, the units stand idle and the month's portfolio has none."""

    @abstractmethod
    def plan(self, month: Month) -> Plan:
        """A plan within the limits of `month.portfolio`. `Plan.empty` gives one to fill in."""


class Optimised(LsePolicy):
    """The least expected cost plus risk (Xu et al.)."""

    name: ClassVar[str] = "portfolio"

    risk_measure: RiskMeasure = Field("semivariance", description="of the cost of what is left to spot")
    risk_aversion: float = Field(
        1.0, ge=0, le=1e6, description="the risk weight α times the expected cost of an average hour's load"
    )
    balance: Balance = Field("every_price", description="plans to meet load at every price, or on average")
    gap: float = Field(0.005, ge=0, le=1, description="a plan proven within this share of the best will do")

    def plan(self, month: Month) -> Plan:
        return plan_regardless(self.problem(month), self.gap).plan

    def problem(self, month: Month) -> Portfolio:
        """The month's portfolio, with this policy's objective."""
        given = month.portfolio
        hourly_cost = float(np.abs(given.load).mean() * np.abs(given.mean_price).mean())
        weight = self.risk_aversion / max(hourly_cost, month.observation.zone.money_scale)
        return replace(given, risk_measure=self.risk_measure, risk_weight=weight, balance=self.balance)


class Spot(LsePolicy):
    """Passive: no contracts and no units. It buys its expected load day-ahead."""

    name: ClassVar[str] = "spot"
    runs_units: ClassVar[bool] = False

    def plan(self, month: Month) -> Plan:
        return Plan.empty(month.portfolio)


class HedgeRatio(LsePolicy):
    """Buys strips for a fixed share of the expected load, whatever they cost. No options and no units."""

    name: ClassVar[str] = "hedge_ratio"
    runs_units: ClassVar[bool] = False

    ratio: float = Field(0.8, ge=0, le=2, description="share of the expected energy, to the nearest block")

    def plan(self, month: Month) -> Plan:
        portfolio, plan = month.portfolio, Plan.empty(month.portfolio)
        unhedged = self.ratio * portfolio.load
        # The narrowest first, so that one for all hours only tops up.
        for index, strip in sorted(enumerate(portfolio.strips), key=lambda offer: len(offer[1].hours)):
            if strip.side == "buy":
                hours = portfolio.covered[index]
                plan.blocks[index] = np.clip(round(unhedged[hours].mean() / strip.block), 0, strip.max_blocks)
                unhedged[hours] -= plan.blocks[index] * strip.block
        return plan
