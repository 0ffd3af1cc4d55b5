"""Does charging the likely peak hours lower a retailer's load at the system's peak?"""

from pathlib import Path
from typing import Any

import pandas as pd

from studies.support.data import YEARS, on_year, only, series
from studies.support.tables import markdown, write
from twosettle.agents.supplier import Supplier

__all__ = ["run"]

VALUES = {
    "agents.homes.count": 64,
    "agents.homes.weight": 3625,
    "agents.retailer.capacity_price": 7.03,
    "agents.retailer.supply_cost": 20,
}
CASES: dict[str, dict[str, Any]] = {
    "`prices_peaks = false`": {"agents.retailer.tariff.prices_peaks": False},
    "`recent`": {},
    "`perfect`": {"agents.retailer.forecaster": "perfect"},
}
COLUMNS = {
    "Year": "{year}",
    "Case": "{case}",
    "Chances add up to": "{chances:.2f}",
    "Margin": "{margin:.1%}",
    "Hours at the floor": "{hours_at_floor}",
    "Tag, MW": "{tag_mw:.0f}",
}


def run(data: Path, out: Path) -> None:
    """Write `peak_pricing.csv` and `peak_pricing.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012, 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for year in YEARS:
        for name, values in CASES.items():
            simulation = on_year(data, year, only("retailer", "homes") | VALUES | values).start()
            capacity = simulation.model.find("retailer", Supplier, "retailer").capacity
            assert capacity
            results = simulation.finish()
            rows.append(
                {
                    "year": year,
                    "case": name,
                    "chances": capacity.chances.sum() or float("nan"),
                    "margin": results.metrics["retailer.margin_share"],
                    "hours_at_floor": int((series(results, "retailer", "tariff_per_mwh") <= 0).sum()),
                    "tag_mw": results.metrics["retailer.capacity_tag_mw"],
                }
            )
    table = pd.DataFrame(rows)
    write(out, "peak_pricing", table, markdown(table, COLUMNS))
