"""The retailer's purchase for one period (He, Cai, Cheng and Fan)."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from twosettle.agents.retailer.investment import (
    Investment,
    Moments,
    best_purchase,
    frontier,
    kelly_purchase,
    least_risk,
    most_return,
    shortage_floor,
    two_price_purchase,
)
from twosettle.analysis.problems.problem import Problem
from twosettle.market.errors import InputError

__all__: list[str] = []


class PurchaseProblem(Problem):
    """How much energy to buy ahead, trading expected wealth against its variance."""

    name = "purchase"

    wealth: float = Field(gt=0, description="starting wealth w0, currency")
    wholesale_price: float = Field(description="price of buying ahead p_c, per MWh")
    return_mean: float = Field(1.0, gt=0, description="mean of r0, what a unit of unspent wealth becomes")
    return_variance: float = Field(0.0, ge=0, description="variance of r0")
    retail_mean: float = Field(description="mean of the retail price p_m, per MWh")
    retail_variance: float = Field(0.0, ge=0, description="variance of the retail price")
    resale_mean: float = Field(description="mean of the price p_d at which the leftover trades, per MWh")
    resale_variance: float = Field(ge=0, description="variance of the resale price")
    demand_mean: float = Field(ge=0, description="mean of the demand s, MWh")
    demand_variance: float = Field(ge=0, description="variance of the demand")
    return_weight: float | None = Field(None, ge=0, description="α in α·mean − variance, currency: form (8)")
    variance_limit: float | None = Field(None, ge=0, description="or the most variance allowed: form (6)")
    mean_floor: float | None = Field(None, description="or the least mean wealth allowed: form (7)")
    shortage_probability: float | None = Field(
        None,
        gt=0,
        le=1,
        description="ε, the highest chance that demand exceeds the purchase; unset: no floor",
    )
    shortage_bound: Literal["chebyshev", "cantelli"] = Field(
        "chebyshev", description="the inequality that turns ε into a floor"
    )
    shortfall_mean: float | None = Field(
        None, description="mean of the price p_b at which a shortfall is bought, per MWh: Theorem 3"
    )
    shortfall_variance: float = Field(0.0, ge=0, description="variance of the shortfall's price")
    short_supply: bool = Field(False, description="a shortfall is not served and not paid for: Remark 1")
    storage_cost: float = Field(0.0, ge=0, description="cost of holding the purchase, per MWh: Remark 2")
    storage_cost_square: float = Field(0.0, ge=0, description="further cost of holding it, per MWh²")
    capacity: float | None = Field(None, ge=0, description="the most that can be bought or held, MWh")
    frontier_points: int = Field(0, ge=0, le=10_000, description="points of the efficient frontier to list")

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if [self.return_weight, self.variance_limit, self.mean_floor].count(None) != 2:
            raise InputError("give exactly one of return_weight, variance_limit and mean_floor")
        if self.shortfall_variance and self.shortfall_mean is None:
            raise InputError("shortfall_variance needs shortfall_mean")
        if self.short_supply and self.shortfall_mean is not None:
            raise InputError("a shortfall is either bought (shortfall_mean) or not served (short_supply)")
        if self._has_two_prices() and (self.return_weight is None or self.frontier_points):
            raise InputError("shortfall_mean and short_supply go with return_weight, and have no frontier")
        return self

    @np.errstate(invalid="ignore")  # an endless purchase is refused in `_outcome`
    def solve(self) -> dict[str, Any]:
        investment = self._investment()
        low, high = self._limits(investment)
        answer: dict[str, Any] = _outcome(*self._optimum(investment, low, high))
        answer["baselines"] = {
            "kelly": self._baseline(investment, float(kelly_purchase(investment, high))),
            "expected_demand": self._baseline(investment, min(self.demand_mean, high)),
        }
        if self.frontier_points:
            efficient = frontier(investment, low, high, self.frontier_points)
            answer["frontier"] = [_outcome(quantity, investment) for quantity in efficient]
        return answer

    def _investment(self) -> Investment:
        return Investment(
            wealth=self.wealth,
            price=self.wholesale_price,
            capital_return=Moments(self.return_mean, self.return_variance),
            retail=Moments(self.retail_mean, self.retail_variance),
            resale=Moments(self.resale_mean, self.resale_variance),
            demand=Moments(self.demand_mean, self.demand_variance),
            storage_cost=(self.storage_cost, self.storage_cost_square),
        )

    def _has_two_prices(self) -> bool:
        return self.short_supply or self.shortfall_mean is not None

    def _shortfall(self) -> Moments | None:
        return None if self.shortfall_mean is None else Moments(self.shortfall_mean, self.shortfall_variance)

    def _limits(self, investment: Investment) -> tuple[float, float]:
        low = 0.0
        if self.shortage_probability is not None:
            low = float(shortage_floor(investment.demand, self.shortage_probability, self.shortage_bound))
        limits = {"wealth": float(investment.affordable())}
        if self.capacity is not None:
            limits["capacity"] = self.capacity
        for key, high in limits.items():
            if low > high:
                raise InputError(
                    f"infeasible: the shortage floor is {low:.6g} MWh, but {key} allows only {high:.6g} MWh; "
                    f"raise {key} or shortage_probability"
                )
        return low, min(limits.values())

    def _optimum(self, investment: Investment, low: float, high: float) -> tuple[float, Investment]:
        if self.variance_limit is not None:
            return most_return(investment, self.variance_limit, low, high), investment
        if self.mean_floor is not None:
            return least_risk(investment, self.mean_floor, low, high), investment
        assert self.return_weight is not None
        if self._has_two_prices():
            shortfall = self._shortfall()
            quantity, applying = two_price_purchase(investment, shortfall, self.return_weight, low, high)
            return float(quantity), applying
        return float(best_purchase(investment, self.return_weight, low, high)), investment

    def _baseline(self, investment: Investment, quantity: float) -> dict[str, float | None]:
        if self._has_two_prices():
            investment = two_price_purchase(investment, self._shortfall(), 0.0, quantity, quantity)[1]
        return _outcome(quantity, investment)


def _outcome(quantity: float, investment: Investment) -> dict[str, float | None]:
    if not np.isfinite(quantity):
        raise InputError("unbounded: at a wholesale_price of 0 or less, wealth sets no limit; give capacity")
    performance = investment.performance(quantity)
    return {
        "quantity": float(quantity),
        "wealth_mean": float(investment.mean(quantity)),
        "wealth_variance": float(investment.variance(quantity)),
        "excess_return": float(performance.excess_return),
        "risk": float(performance.risk),
        "sharpe_ratio": float(performance.sharpe_ratio) if performance.risk else None,
    }
