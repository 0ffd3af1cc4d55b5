"""Money as it stands once every open balance has been handed back, which is how variants are compared.

An agent's `open_balance` in `daily` is what it would hand back. That of the homes that get it is negative.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.intervals import ROUNDING
from twosettle.market.arrays import Array
from twosettle.scenarios.results.metrics import Metric, total

__all__: list[str] = []

SETTLED_SURPLUS = "settled_consumer_surplus"

Agents = Mapping[str, Mapping[str, Any]]
"""Each agent's entry in a run's summary."""


def with_balances(daily: pd.DataFrame, agents: Iterable[str]) -> pd.DataFrame:
    """A run's `daily` table with a balance for every agent."""
    missing = [f"{name}.open_balance" for name in agents if f"{name}.open_balance" not in daily]
    return daily.join(pd.DataFrame(0.0, daily.index, missing))


def settled_metrics(agents: Agents, columns: Collection[str]) -> dict[str, Metric]:
    """The settled counterpart of each metric that a balance moves, on a table `with_balances`."""
    found = {}
    for name, agent in agents.items():
        for figure in (agent["outcome"], "payoff"):
            formula = _plus if figure == "cost" else _less
            found[f"{name}.settled_{figure}"] = Metric(
                f"{name}: settled {figure}", "¤", formula, (f"{name}.{figure}", f"{name}.open_balance"), True
            )
        if (bill := f"{name}.mean_settled_bill") in columns:
            found[bill] = Metric(f"{name}: mean settled bill", "¤/home", total, (bill,), True)
            found[f"{name}.mean_balance"] = Metric(
                f"{name}: balance, paid less settled", "¤/home", _less, (f"{name}.mean_bill", bill), True
            )
    balances = [f"{name}.open_balance" for name, agent in agents.items() if agent["outcome"] == "cost"]
    surplus = Metric("Consumer surplus, settled", "¤", _less, ("consumer_surplus", *balances), True)
    return found | {SETTLED_SURPLUS: surplus}


def leading_metrics(
    agents: Agents, defined: Collection[str], open_balances: Collection[str]
) -> dict[str, str]:
    """For each metric as paid that must not lead, the one that takes its place; or "" for none."""
    leading = {"consumer_surplus": SETTLED_SURPLUS} if open_balances else {}
    for name, agent in agents.items():
        if f"{name}.mean_settled_bill" in defined:
            leading[f"{name}.mean_bill"] = f"{name}.mean_settled_bill"
            leading[f"{name}.cost"] = ""  # the mean bill again
            leading[f"{name}.bill_at_margin"] = f"{name}.mean_balance"
        elif name in open_balances:
            leading[f"{name}.{agent['outcome']}"] = f"{name}.settled_{agent['outcome']}"
    return leading


def _less(weights: Array, amounts: Array, *balances: Array) -> Array:
    """Exactly 0 where the balances take all but the rounding of the sums."""
    left = total(weights, amounts - np.sum(balances, axis=0))
    return np.where(np.abs(left) <= ROUNDING * total(weights, np.abs(amounts)), 0.0, left)


def _plus(weights: Array, amounts: Array, balance: Array) -> Array:
    return total(weights, amounts + balance)
