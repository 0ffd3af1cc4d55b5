"""A plan tried on sampled prices, with load met at each (Xu et al., Section IV-K)."""

from dataclasses import dataclass

import numpy as np

from twosettle.agents.lse.portfolio import Plan, Portfolio
from twosettle.agents.lse.solvers.recourse import EveryPrice

__all__ = ["Trials", "monte_carlo"]


@dataclass(frozen=True)
class Trials:
    """The whole horizon's cost over many runs, in currency. Hours' prices are drawn independently."""

    runs: int
    mean: float
    """Of the money paid."""
    standard_deviation: float
    """Of one run's money paid."""
    standard_error: float
    """Of the mean: the paper's (30)."""
    mean_with_risk: float
    """With the risk term added: estimates the plan's objective under `every_price`."""
    hours_past_limits: float
    """In an average run, those in which meeting the load took a spot trade beyond its limits."""


def monte_carlo(portfolio: Portfolio, plan: Plan, runs: int, rng: np.random.Generator) -> Trials:
    """Whichever balance rule made the plan, options are exercised whole and spot takes the rest."""
    outcomes = EveryPrice(portfolio, plan.blocks).outcomes(plan.open_mw(portfolio))
    table = np.stack([outcomes.paid, outcomes.risk, outcomes.breach != 0], axis=-1)
    hours, edges = np.arange(portfolio.hours), portfolio.probabilities.cumsum()[:-1]
    draws = (edges.searchsorted(rng.random(len(hours)), side="right") for _ in range(runs))
    paid, risk, breaches = np.array([table[hours, levels].sum(axis=0) for levels in draws]).T
    paid += plan.firm_cost(portfolio)
    spread = float(paid.std(ddof=1))
    return Trials(
        runs,
        float(paid.mean()),
        spread,
        spread / runs**0.5,
        float((paid + risk).mean()),
        float(breaches.mean()),
    )
