"""Each home's settled bill against the cost that it causes."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from twosettle.market.arrays import Array

__all__: list[str] = []

RULES = {
    "cross_subsidy_by_kwh": "kWh",
    "cross_subsidy_by_peak": "peak",
    "cross_subsidy_by_customer": "customer",
}
"""The cross-subsidy's columns, each with what shares the fixed remainder in it."""


def with_cross_subsidies(
    homes: pd.DataFrame, utilities: Mapping[str, Hashable], suppliers: Mapping[str, Hashable]
) -> pd.DataFrame:
    """Adds `cost_caused`, `supplier_margin`, and a cross-subsidy for each of the `RULES`.

    A settled bill is tax, the cost caused, a supplier's margin, a share of the fixed remainder, and the
    cross-subsidy. The remainder is what a utility's homes pay it beyond the costs of their peaks. Among
    those of them that have the same suppliers, the margin is shared by net kWh under every rule.

    Args:
        homes: With `group, weight, kwh, peak_kw, settled_bill, settled_tax, cost_to_serve, overpayment` and
            `network_cost`.
        utilities: For each group, what tells its utility from the others.
        suppliers: For each group, what tells its suppliers from the others.
    """
    groups = homes["group"].astype("category").cat
    utility, supply = (
        pd.factorize(pd.Series([keys[name] for name in groups.categories]))[0][groups.codes.to_numpy()]
        for keys in (utilities, {name: (utilities[name], suppliers[name]) for name in utilities})
    )
    weight, kwh, peak_kw, overpayment = (
        homes[name].to_numpy(float) for name in ("weight", "kwh", "peak_kw", "overpayment")
    )
    caused = homes["cost_to_serve"] + homes["network_cost"]
    beyond = (homes["settled_bill"] - homes["settled_tax"] - caused).to_numpy()
    margin = _shared(overpayment, kwh, weight, supply)
    subsidies = {
        rule: beyond - margin - _shared(beyond - overpayment, by, weight, utility)
        for rule, by in zip(RULES, (kwh, peak_kw, np.ones(len(homes))), strict=True)
    }
    return homes.assign(cost_caused=caused, supplier_margin=margin, **subsidies)


def _shared(amounts: Array, by: Array, weight: Array, pools: np.ndarray) -> Array:
    """Each pool's total in proportion to `by`. NaN where that adds up to 0, as nothing then shares it."""
    totals, units = (np.bincount(pools, weight * values) for values in (amounts, by))
    return np.asarray(by * (totals / np.where(units == 0, np.nan, units))[pools])


def utility_of(group: str, agents: Mapping[str, Mapping[str, Any]]) -> tuple[str, str]:
    """A key that the groups of one utility share. A group that has none stands alone."""
    for name, agent in agents.items():
        if "fixed_cost_per_home" in agent and group in agent.get("serves", [group]):
            return "utility", name
    return "alone", group


def settled_tax(tax: Array, true_up: Array, paid: Array, settled: Array) -> Array:
    """The tax in each settled bill, from that in the bills as paid. Those two are months × homes.

    Neither a negative bill nor credit that is paid out bears tax. Under a rate that carries credit, only
    that payment makes a bill negative. It counts as it was paid.
    """

    def taxed(bills: Array) -> Array:
        return np.asarray(np.where(true_up == 0, bills.clip(min=0).sum(axis=0), bills.sum(axis=0) - true_up))

    share: float = tax.sum() / taxed(paid).sum() if tax.any() else 0.0
    return np.asarray(share * taxed(settled))
