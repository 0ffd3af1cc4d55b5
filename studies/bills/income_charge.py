"""Who gains from a fixed charge that rises with income."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studies.support.data import standard_service
from studies.support.tables import markdown, write
from twosettle.analysis.bills import home_table, who_pays
from twosettle.scenarios import Results

__all__ = ["run"]

YEAR, SEEDS = 2019, 3
CHARGES: dict[str, dict[str, Any]] = {
    "$30 for all": {"price": 30},
    "$5, $30, $55": {
        "by_income": [{"up_to": 25_000, "price": 5}, {"up_to": 75_000, "price": 30}, {"price": 55}]
    },
}
COLUMNS = {
    "Charge a month": "{charge}",
    "Fifth by income": "{income_band}",
    "Bill before, $": "{bill:,.0f}",
    "Change": "{change:+z.0f}",
    "Range over seeds": "{seed_range:.1f}",
    "As paid": "{paid_change:+z.0f}",
    "Pay less": "{wins:.0%}",
    "Share of income before": "{share_before:.1%}",
    "After": "{share_of_income:.1%}",
    "Use, kWh": "{kwh_change:+.0f}",
}


def run(data: Path, out: Path) -> None:
    """Hold two fixed charges against Rate 1's, and write `income_charge.csv` and `income_charge.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for seed in range(SEEDS):
        scenario = standard_service(data, YEAR).with_values({"seed": seed})
        before = scenario.run()
        for name, prices in CHARGES.items():
            rate = scenario.settings.agents["utility"].model_dump(exclude_defaults=True)["rate"]
            rate["charges"]["customer"] = {"per": "month"} | prices
            after = scenario.with_values({"agents.utility.rate": rate}).run()
            rows.append(_by_band(before, after).assign(charge=name))
    by_seed = pd.concat(rows).groupby(["charge", "income_band"], sort=False)
    table = by_seed.mean().assign(seed_range=by_seed["change"].agg(np.ptp)).reset_index()
    write(out, "income_charge", table, markdown(table, COLUMNS))


def _by_band(before: Results, after: Results) -> pd.DataFrame:
    """All homes have the same weight, and the same income in both runs."""
    old, new = (who_pays(run).query("kind == 'all'").set_index("income_band") for run in (before, after))
    homes, change = (
        home_table(before),
        after.bills[["bill", "settled_bill"]] - before.bills[["bill", "settled_bill"]],
    )
    each = pd.DataFrame({"paid_change": change["bill"], "wins": change["settled_bill"] < 0})
    means = each.groupby(homes["income_band"].astype(str)).mean()
    means.loc["all"] = each.mean()
    return (
        new.join(means)
        .assign(
            bill=old["settled_bill"],
            change=new["settled_bill"] - old["settled_bill"],
            share_before=old["share_of_income"],
            kwh_change=new["kwh"] - old["kwh"],
        )
        .drop(columns="kind")
    )
