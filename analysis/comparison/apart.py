"""What a difference holds that is easily taken for something else: price drift, and gains from timing."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from twosettle.analysis.comparison.intervals import IDENTICAL

__all__: list[str] = []

NET_WELFARE = "welfare_net_of_drift"
NET_REST_COST = "rest_of_zone.cost_net_of_timing"
NET_OF = {"welfare": NET_WELFARE, "rest_of_zone.cost": NET_REST_COST}
"""For a metric, the same without such a part."""
TIMING = ".timing_gain"
MATERIAL = 0.1
"""The share of a party's difference from which its gain from timing is told apart."""


def told_apart(table: pd.DataFrame, pair: Collection[str]) -> pd.DataFrame:
    """Differences in which such parts are headlines where they count. Other net figures are dropped.

    The columns in `pair` tell which two variants a row holds against each other.
    """
    if table.empty:
        return table
    by_pair = table.set_index([*pair, "metric"])
    change = by_pair["difference"].mask(by_pair["verdict"] == IDENTICAL, 0.0).unstack()
    shown = {name for name in change.columns if name.endswith(TIMING) and _is_material(change, name)}
    if "rest_of_zone" + TIMING in shown:
        shown.add(NET_REST_COST)
    if not np.allclose(change["welfare"], change[NET_WELFARE], rtol=1e-9, atol=0, equal_nan=True):
        shown.add(NET_WELFARE)
    table = table.assign(headline=table["headline"] | table["metric"].isin(shown))
    return table[~table["metric"].isin(set(NET_OF.values()) - shown)].reset_index(drop=True)


def _is_material(change: pd.DataFrame, gain: str) -> bool:
    party = gain.removesuffix(TIMING)
    results = [f"{party}.{figure}" for figure in ("profit", "cost", "settled_profit", "settled_cost")]
    return bool((change[gain].abs() > MATERIAL * change.filter(results).abs().min(axis=1)).any())
