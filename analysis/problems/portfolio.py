"""The LSE's portfolio (Xu et al.) as a problem file."""

from dataclasses import asdict
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from twosettle.agents.lse.instruments import Hydro, Option, Storage, Strip, Thermal
from twosettle.agents.lse.monte_carlo import monte_carlo
from twosettle.agents.lse.planner import Method, solve_portfolio
from twosettle.agents.lse.portfolio import Balance, Plan, Portfolio, RiskMeasure, reservoir_levels
from twosettle.analysis.problems.problem import Problem
from twosettle.market.support.streams import stream

__all__: list[str] = []


class PortfolioProblem(Problem):
    """Serve an hourly load at the least expected cost plus risk."""

    name = "portfolio"

    load: tuple[float, ...] = Field(min_length=1, description="in each hour, MW")
    price_levels: tuple[tuple[float, ...], ...] = Field(description="each hour's spot prices, per MWh")
    price_probabilities: tuple[PositiveFloat, ...] = Field(min_length=1, description="of each level")
    spot_limits: tuple[float, float] = Field(description="most sold (at or below 0) and most bought, MW")
    risk_measure: RiskMeasure = Field("semivariance", description="of the spot trades' cost")
    risk_weight: float = Field(0.0, ge=0, description="α, per unit of currency")
    balance: Balance = Field("every_price", description="load is met at every price, or on average")
    strips: tuple[Strip, ...] = Field((), description="strips on offer")
    options: tuple[Option, ...] = Field((), description="calls and puts on offer")
    thermal: tuple[Thermal, ...] = Field((), description="own thermal units")
    hydro: tuple[Hydro, ...] = Field((), description="own hydro units")
    storage: tuple[Storage, ...] = Field((), description="own pumped-storage units")
    method: Method = Field("auto", description="how to search")
    gap: float = Field(0.005, ge=0, le=1, description="stop once proven within this share of the optimum")
    time_limit: float = Field(60.0, gt=0, description="for the MILP, seconds")
    runs: int = Field(1000, ge=2, le=1_000_000, description="Monte Carlo runs")
    seed: int = Field(0, ge=0, description="of the Monte Carlo runs")

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        hours, levels, total = len(self.load), len(self.price_probabilities), sum(self.price_probabilities)
        if len(self.price_levels) != hours:
            raise ValueError(
                f"price_levels has {len(self.price_levels)} hours and load {hours}; make them equal"
            )
        for hour, prices in enumerate(self.price_levels):
            if len(prices) != levels:
                raise ValueError(
                    f"price_levels.{hour} has {len(prices)} prices; give {levels}, one a probability"
                )
        if abs(total - 1) > 1e-6:
            raise ValueError(f"price_probabilities add up to {total:g}; make them add up to 1")
        if not self.spot_limits[0] <= 0 <= self.spot_limits[1]:
            raise ValueError("spot_limits must run from at most 0 to at least 0, such as [-500, 500]")
        return self

    @model_validator(mode="after")
    def _check_hours(self) -> Self:
        for key, contracts in (("strips", self.strips), ("options", self.options)):
            for index, contract in enumerate(contracts):
                if contract.hours[-1] >= len(self.load):
                    raise ValueError(
                        f"{key}.{index}.hours has hour {contract.hours[-1]}, but hours count from 0 "
                        f"and the load's last is {len(self.load) - 1}"
                    )
        return self

    def solve(self) -> dict[str, Any]:
        chance = np.array(self.price_probabilities)
        portfolio = Portfolio(
            np.array(self.load),
            np.array(self.price_levels),
            chance / chance.sum(),
            self.spot_limits,
            self.risk_measure,
            self.risk_weight,
            self.balance,
            self.strips,
            self.options,
            self.thermal,
            self.hydro,
            self.storage,
        )
        found = solve_portfolio(portfolio, self.method, self.gap, self.time_limit)
        mw = (found.plan.blocks * portfolio.block_mw + 0.0).tolist()
        bounded = np.isfinite(found.lower_bound)
        trials = monte_carlo(portfolio, found.plan, self.runs, stream(self.seed, "portfolio", "prices"))
        return {
            "objective": found.objective,
            "lower_bound": found.lower_bound if bounded else None,
            "gap": found.gap if bounded else None,
            "method": found.method,
            "strips": mw[: len(self.strips)],
            "options": mw[len(self.strips) :],
            "monte_carlo": asdict(trials),
            "schedules": _schedules(portfolio, found.plan),
        }


def _schedules(portfolio: Portfolio, plan: Plan) -> dict[str, Any]:
    return {
        "thermal": plan.thermal.tolist(),
        "thermal_on": plan.on.tolist(),
        "hydro": plan.hydro.tolist(),
        "storage": plan.storage.tolist(),
        "pond_mwh": [levels.tolist() for levels in map(reservoir_levels, portfolio.storage, plan.storage)],
        "open": plan.open_mw(portfolio).tolist(),
    }
