"""What the operator builds, charges and buys ahead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from twosettle.agents.operator.algorithm import optimal_capacity
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.sizing import Outlook, best_capacities, heuristic_capacities
from twosettle.agents.operator.users import Users, individual_prices, single_price
from twosettle.market.arrays import Array
from twosettle.market.settings.base import Since
from twosettle.market.settings.families import Policy

if TYPE_CHECKING:
    from twosettle.market.observation import Observation

__all__ = ["BuildView", "OperatorPolicy", "PurchaseView"]


@dataclass(frozen=True)
class BuildView:
    """What the operator knows at its yearly plan. Arrays have an entry for each source."""

    observation: Observation
    users: Users
    """In MW, when the zone is at its mean load."""
    response: Response
    """The users under this policy's prices."""
    outlook: Outlook
    """The hours of the last year, with the priors for the part of it that has no data."""
    upkeep: Array
    """Currency per MW of capacity and hour."""
    built_mw: Array


@dataclass(frozen=True)
class PurchaseView:
    """What the operator expects for each hour of the next day, at gate closure."""

    observation: Observation
    hours: range
    prices: Array
    demand_mw: Array
    """What its users take when energy costs the operator that price."""
    output_mw: Array
    """What its plant can give."""


class OperatorPolicy(Policy):
    """Override any of the three decisions. Left alone, it builds nothing and prices as Cao et al. do."""

    uses_data_prices: Annotated[bool, Since(2, before=False)] = Field(
        True, description="whether, in an auction or a network, the data's earlier prices stand for its past"
    )

    def build(self, view: BuildView) -> Array:
        """MW of each source to have for the coming year. Plant that is built stays, whatever this says."""
        return view.built_mw

    def prices(self, users: Users, costs: Array, reference_cost: float) -> Array:
        """Costs by users: each one's price per MWh when one more MWh costs the operator that much."""
        return individual_prices(users, costs)

    def buy_ahead(self, view: PurchaseView) -> Array:
        """MW to buy for each hour in the day-ahead market."""
        return np.maximum(view.demand_mw - view.output_mw * (view.prices >= 0), 0)


class Optimal(OperatorPolicy):
    """Builds for the greatest expected profit, and gives each user a price of its own (Algorithm 1)."""

    name: ClassVar[str] = "optimal"

    outlook: Literal["hours", "averages", "uniform"] = Field(
        "hours",
        description="what it sizes for: past hours as they were; past output at the mean price and demand; "
        "or uniform output at those means, as in the paper",
    )

    def build(self, view: BuildView) -> Array:
        outlook = view.outlook if self.outlook == "hours" else view.outlook.averaged()
        if self.outlook == "uniform":
            return self._for_uniform_output(view, outlook)
        return best_capacities(view.response, outlook, view.upkeep, view.built_mw)

    def _for_uniform_output(self, view: BuildView, averages: Outlook) -> Array:
        means, price, activity = averages.mean_shares(), averages.spot_prices[0], averages.activity[0]
        if len(means) == 1 and means[0] > 0 and type(self).prices is OperatorPolicy.prices:
            max_output = optimal_capacity(view.users, view.upkeep[0] / means[0], price)
            return np.asarray(activity * max_output / (2 * means))
        uniform = Outlook.uniform(means, price)
        return np.asarray(
            activity * best_capacities(view.response, uniform, view.upkeep, view.built_mw / activity)
        )


class SinglePrice(Optimal):
    """Builds for the greatest expected profit, but must charge all users the same price in an interval."""

    name: ClassVar[str] = "single_price"

    def prices(self, users: Users, costs: Array, reference_cost: float) -> Array:
        return single_price(users, costs)


class Heuristic(OperatorPolicy):
    """The paper's baseline: builds until the mean output covers a rough guess of demand."""

    name: ClassVar[str] = "heuristic"

    def build(self, view: BuildView) -> Array:
        return heuristic_capacities(view.users, view.outlook, view.upkeep, view.built_mw)


class Passive(OperatorPolicy):
    """The reference: no plant, and each user on a fixed price."""

    name: ClassVar[str] = "passive"

    def prices(self, users: Users, costs: Array, reference_cost: float) -> Array:
        return individual_prices(users, np.full_like(costs, reference_cost))
