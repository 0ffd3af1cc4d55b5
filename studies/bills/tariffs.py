"""What each of the retailer's tariffs does to a home's bill and comfort."""

from pathlib import Path

import pandas as pd

from studies.support.data import YEARS, on_year, only
from studies.support.effects import Variant, effect
from studies.support.tables import markdown, write

__all__ = ["run"]

TARIFFS = ("flat", "time_of_use", "markup", "pass_through", "dynamic")
COLUMNS = {
    "Year": "{year}",
    "Tariff": "`{tariff}`",
    "Settled bill, $": "{settled_bill:,.2f}",
    "Less flat's": "{bill_effect}",
    "Discomfort less flat's": "{discomfort_effect}",
    "Open balance, $": "{balance:+z.2f}",
    "Margin as paid": "{margin:.1%}",
}


def run(data: Path, out: Path) -> None:
    """Run each tariff in each year, and write `tariffs.csv` and `tariffs.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012, 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for year in YEARS:
        scenario = on_year(data, year, only("retailer", "homes"))
        runs = {name: scenario.with_values({"agents.retailer.tariff": name}).run() for name in TARIFFS}
        flat = Variant([runs["flat"]])
        for name, results in runs.items():
            variant = Variant([results])
            rows.append(
                {
                    "year": year,
                    "tariff": name,
                    "settled_bill": variant.mean("homes.mean_settled_bill"),
                    "bill_effect": effect(variant.less(flat, "homes.mean_settled_bill")),
                    "discomfort": variant.mean("homes.mean_discomfort"),
                    "discomfort_effect": effect(variant.less(flat, "homes.mean_discomfort")),
                    "balance": variant.mean("homes.mean_balance"),
                    "margin": results.metrics["retailer.margin_share"],
                }
            )
    table = pd.DataFrame(rows)
    write(out, "tariffs", table, markdown(table, COLUMNS))
