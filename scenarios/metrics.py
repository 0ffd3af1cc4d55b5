"""The headline figures of a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from twosettle.market.model import MarketModel

__all__: list[str] = []


def run_metrics(model: MarketModel, tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    """Prices are averaged over nodes by their shares of the load. An agent's figures go under its name."""
    record, zone, shares = model.record, tables["zone"], np.array(model.market.load_shares)
    prices = {
        "da_price": record.by_interval(shares @ record.by_node["da_price"]),
        "rt_price": shares @ record.rt_price,
    }
    metrics = {}
    for name, values in prices.items():
        metrics |= {f"{name}_mean": values.mean(), f"{name}_sd": values.std()}
    metrics["peak_load_mw"] = zone["load_mw"].max()
    metrics["imbalance_rms_mw"] = np.sqrt((zone["imbalance_mw"] ** 2).mean())
    metrics |= model.market.metrics()
    for name, agent in model.by_name.items():
        metrics[f"{name}.{agent.outcome}"] = model.ledger.net(name) * (-1 if agent.outcome == "cost" else 1)
        metrics |= {f"{name}.{figure}": value for figure, value in agent.metrics().items()}
    return {name: float(value) for name, value in metrics.items()}
