"""How much each of the retailer's purchase policies buys ahead, and what that costs."""

from pathlib import Path
from typing import Any

import pandas as pd

from studies.support.data import YEARS, on_year, only
from studies.support.effects import Variant, effect
from studies.support.tables import markdown, write

__all__ = ["run"]

RETAILER = {"agents.retailer.tariff": "flat", "agents.homes.count": 500, "agents.homes.weight": 464}
PURCHASES: dict[str, dict[str, Any]] = {
    "`expected_demand`": {"purchase": "expected_demand"},
    "the same, with perfect forecasts": {"purchase": "expected_demand", "forecaster": "perfect"},
    "`mean_variance`": {"purchase": "mean_variance"},
    "the same, with Cantelli's floor": {"purchase": {"name": "mean_variance", "shortage_floor": "cantelli"}},
    "`two_price`": {"purchase": "two_price"},
    "`kelly`": {"purchase": "kelly"},
}
COLUMNS = {
    "Year": "{year}",
    "Purchase": "{purchase}",
    "Share bought ahead": "{share_ahead:.2f}",
    "Hours short": "{hours_short:.0%}",
    "Imbalance, s.d. ÷ mean demand": "{imbalance:.0%}",
    "Wholesale cost, $/MWh": "{cost_per_mwh:.2f}",
    "`timing_gain`, $/MWh": "{gain}",
}


def run(data: Path, out: Path) -> None:
    """Run each purchase in each year, and write `purchases.csv` and `purchases.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012, 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for year in YEARS:
        scenario = on_year(data, year, only("retailer", "homes") | RETAILER)
        runs = {
            name: scenario.with_values({f"agents.retailer.{key}": value for key, value in keys.items()}).run()
            for name, keys in PURCHASES.items()
        }
        passive = Variant([runs["`expected_demand`"]])
        for name, results in runs.items():
            own = results.positions.query("agent == 'retailer'")
            ahead, actual = own["da_mwh"].to_numpy(), own["actual_mwh"].to_numpy()
            da_price, rt_price = results.prices[["da_price", "rt_price"]].to_numpy().T
            cost = ahead @ da_price + (actual - ahead) @ rt_price
            rows.append(
                {
                    "year": year,
                    "purchase": name,
                    "share_ahead": ahead.sum() / actual.sum(),
                    "hours_short": (ahead < actual).mean(),
                    "imbalance": (actual - ahead).std() / actual.mean(),
                    "cost_per_mwh": cost / actual.sum(),
                    "gain": effect(Variant([results]).less(passive, "retailer.timing_gain"), actual.sum()),
                }
            )
    table = pd.DataFrame(rows)
    write(out, "purchases", table, markdown(table, COLUMNS))
