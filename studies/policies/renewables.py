"""How much wind each of the operator's policies builds, and who gains."""

from pathlib import Path
from typing import Any

import pandas as pd

from studies.support.data import on_year, only
from studies.support.tables import markdown, write

__all__ = ["run"]

YEAR = 2012
POLICIES: dict[str, dict[str, Any]] = {
    "`passive`": {"policy": "passive"},
    "`optimal`, with no plant": {"sources": []},
    "`optimal`": {},
    "`optimal`, outlook `averages`": {"policy": {"name": "optimal", "outlook": "averages"}},
    "`optimal`, outlook `uniform`": {"policy": {"name": "optimal", "outlook": "uniform"}},
    "`single_price`": {"policy": "single_price"},
    "`heuristic`": {"policy": "heuristic"},
}
MONEY = ("profit", "policy_gain", "user_surplus_gain", "drift_gain")
COLUMNS = {
    "Policy": "{policy}",
    "Wind, MW": "{wind_mw:,.0f}",
    "Users' price, $/MWh": "{price_per_mwh:.0f}",
    "Profit": "{profit:.1f}",
    "`policy_gain`": "{policy_gain:z.1f}",
    "`user_surplus_gain`": "{user_surplus_gain:z.1f}",
    "`drift_gain`": "{drift_gain:z.1f}",
    "Both gains less drift": "{net_gain:z.1f}",
}


def run(data: Path, out: Path) -> None:
    """Run each policy, and write `renewables.csv` and `renewables.md`. Money is in millions.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011 and 2012, and the hourly wind.
        out: The folder to write in.
    """
    scenario, rows = on_year(data, YEAR, only("operator") | {"time.end": f"{YEAR}-12-31"}, wind=True), []
    for name, keys in POLICIES.items():
        values = {f"agents.operator.{key}": value for key, value in keys.items()}
        metrics = scenario.with_values(values).run().metrics
        rows.append(
            {
                "policy": name,
                "wind_mw": metrics.get("operator.wind_capacity_mw", 0.0),
                "price_per_mwh": metrics["operator.retail_price_per_mwh"],
            }
            | {figure: metrics[f"operator.{figure}"] / 1e6 for figure in MONEY}
        )
    table = pd.DataFrame(rows)
    table["net_gain"] = table["policy_gain"] + table["user_surplus_gain"] - table["drift_gain"]
    write(out, "renewables", table, markdown(table, COLUMNS))
