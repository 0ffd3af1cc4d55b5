"""An operator's plant, spot purchase and prices (Cao, Zhang and Poor)."""

from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from twosettle.agents.operator import algorithm
from twosettle.agents.operator.dispatch import dispatch
from twosettle.agents.operator.response import Response
from twosettle.agents.operator.sizing import Outlook, best_capacities, heuristic_capacities, mean_profit
from twosettle.agents.operator.users import Users
from twosettle.analysis.problems.problem import Problem
from twosettle.market.arrays import Array
from twosettle.market.settings.base import Settings

__all__: list[str] = []


def _listed(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"should be a number, not {str(given).lower()}")
    return given if isinstance(given, list | tuple | np.ndarray) else [given]


Item = TypeVar("Item")
BySource = Annotated[tuple[Item, ...], BeforeValidator(_listed), Field(min_length=1, max_length=10)]
"""A value for each source; with one source, the value alone will do."""
Share = Annotated[float, Field(ge=0, le=1)]


class Period(Settings):
    """One time frame. What it leaves out is as in the problem."""

    xi: tuple[PositiveFloat, ...] | None = Field(None, description="each user's ξ")
    phi: tuple[PositiveFloat, ...] | None = Field(None, description="each user's φ")
    spot_price: float | None = Field(None, description="β")
    realized_share: BySource[Share] | None = Field(None, description="θ of each source")


class RenewablesProblem(Problem):
    """How much plant to build; and, once its output is seen, what to buy and what to charge."""

    name = "renewables"

    xi: tuple[PositiveFloat, ...] = Field(min_length=1, description="ξ, what each user would take for free")
    phi: tuple[PositiveFloat, ...] = Field(description="φ, each user's sensitivity to price")
    renewable_cost: BySource[PositiveFloat] = Field(
        description="α of each source, per unit of expected output"
    )
    spot_price: float | None = Field(None, description="β; it may be left to the periods")
    realized_share: BySource[Share] | None = Field(
        None, description="θ of each source; unset: no purchase or prices are given"
    )
    share_samples: tuple[BySource[Share], ...] | None = Field(
        None, min_length=1, description="equally likely values of θ; unset: independent and uniform on [0, 1]"
    )
    periods: tuple[Period, ...] | None = Field(
        None,
        min_length=1,
        description="time frames with parameters of their own; plant is sized on their means",
    )
    sizing: Literal["optimal", "heuristic"] = Field(
        "optimal", description="Algorithm 1, or the paper's baseline"
    )

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        users, sources = len(self.xi), len(self.renewable_cost)
        tables: list[tuple[str, Period | Self]] = [("", self)]
        tables += [(f"periods.{index}.", period) for index, period in enumerate(self.periods or ())]
        for prefix, table in tables:
            for key, wanted, unit in (
                ("xi", users, "user"),
                ("phi", users, "user"),
                ("realized_share", sources, "source"),
            ):
                if (values := getattr(table, key)) is not None and len(values) != wanted:
                    raise ValueError(
                        f"{prefix}{key} has {len(values)} values; give {wanted}, one for each {unit}"
                    )
            if table.spot_price is None and self.spot_price is None and (prefix or not self.periods):
                raise ValueError(f"{prefix}spot_price: is required")
        for index, sample in enumerate(self.share_samples or ()):
            if len(sample) != sources:
                raise ValueError(
                    f"share_samples.{index} has {len(sample)} values; give {sources}, one for each source"
                )
        return self

    def solve(self) -> dict[str, Any]:
        frames = [self._frame(period) for period in self.periods or (Period(),)]
        mean_users = Users(
            np.mean([users.scale for users, _, _ in frames], axis=0),
            np.mean([users.sensitivity for users, _, _ in frames], axis=0),
        )
        mean_price = float(np.mean([price for _, price, _ in frames]))
        capacities = self._capacities(mean_users, mean_price)
        answers = [self._answer(capacities, *frame) for frame in frames]
        answer: dict[str, Any] = {
            "capacity": capacities.tolist() if len(capacities) > 1 else capacities.item()
        }
        if self._as_in_algorithm_1():
            answer["regime"] = algorithm.regime(mean_users, self.renewable_cost[0], mean_price)
        if self.periods is None:
            return answer | answers[0]
        return answer | {
            "expected_profit": float(np.mean([a["expected_profit"] for a in answers])),
            "periods": answers,
        }

    def _frame(self, period: Period) -> tuple[Users, float, tuple[float, ...] | None]:
        price = self.spot_price if period.spot_price is None else period.spot_price
        assert price is not None
        users = Users(np.array(period.xi or self.xi), np.array(period.phi or self.phi))
        if not np.isfinite(
            users.scale.sum() ** 2 / users.sensitivity.min() * users.sensitivity.max() * price
        ):
            raise OverflowError
        return users, price, period.realized_share or self.realized_share

    def _as_in_algorithm_1(self) -> bool:
        return len(self.renewable_cost) == 1 and self.share_samples is None

    def _outlook(self, price: float) -> tuple[Outlook, Array]:
        """The distribution of the shares, and each source's cost per unit of capacity."""
        if self.share_samples is None:
            outlook = Outlook.uniform(np.full(len(self.renewable_cost), 0.5), price)
        else:
            outlook = Outlook.sampled(np.array(self.share_samples), price)
        return outlook, np.array(self.renewable_cost) * outlook.mean_shares()

    def _capacities(self, users: Users, price: float) -> Array:
        outlook, upkeep = self._outlook(price)
        if self.sizing == "heuristic":
            return heuristic_capacities(users, outlook, upkeep, np.zeros(len(upkeep)))
        if self._as_in_algorithm_1():
            return np.array([algorithm.optimal_capacity(users, self.renewable_cost[0], price)])
        return best_capacities(Response.of(users), outlook, upkeep)

    def _answer(
        self, capacities: Array, users: Users, price: float, shares: tuple[float, ...] | None
    ) -> dict[str, Any]:
        outlook, upkeep = self._outlook(price)
        if self._as_in_algorithm_1():
            expected = algorithm.expected_profit(users, capacities.item(), self.renewable_cost[0], price)
        else:
            expected = mean_profit(Response.of(users), outlook, capacities, upkeep)
        if shares is None:
            return {"expected_profit": expected}
        best = dispatch(users, float(capacities @ shares), price)
        return {
            "expected_profit": expected,
            "realized_profit": best.margin - float(upkeep @ capacities),
            "spot_purchase": best.purchase,
            "curtailed": best.curtailed,
            "shadow_price": best.shadow_price,
            "prices": best.prices.tolist(),
        }
