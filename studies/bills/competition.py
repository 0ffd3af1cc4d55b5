"""Whether flexible homes leave the flat tariff, and whether that raises its cost."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from studies.support.data import YEARS, connecticut, only
from studies.support.tables import markdown, write
from twosettle.scenarios import Results, load

__all__ = ["run"]

COUNT = 4000
HOMES = {"default": {}, "patient": {"days_compared": 365, "inertia": 0.1, "peer_pull": 0}}
COLUMNS = {
    "Homes": "{homes}",
    "Year": "{year}",
    "Flat's share, by month": "{share_min:.0%} to {share_max:.0%}",
    "Most less least flexible third, points": "{flexible:+z.1f} ± {flexible_error:.1f}",
    "With less without a heat pump, points": "{heat_pump:+z.1f} ± {heat_pump_error:.1f}",
    "Day-ahead cost on `flat`, $/MWh": "{cost_on_flat:.2f}",
    "Of all homes": "{cost_of_all:.2f}",
}


def run(data: Path, out: Path) -> None:
    """Run two years of switching for each kind of home, and write `competition.csv` and `competition.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012, 2018 and 2019.
        out: The folder to write in.
    """
    agents = only("retailer", "rival", "homes", scenario="competition") | {"agents.homes.count": COUNT}
    rows = []
    for name, keys in HOMES.items():
        values = agents | {f"agents.homes.switching.{key}": value for key, value in keys.items()}
        for year in YEARS:
            results = load("competition", values, data=connecticut(data, year - 1, year)).run()
            rows.append({"homes": name, "year": year} | _figures(results, year))
    table = pd.DataFrame(rows)
    write(out, "competition", table, markdown(table, COLUMNS))


def _figures(results: Results, year: int) -> dict[str, float]:
    months, homes = results.tables["monthly_bills"], results.bills.set_index("home")
    months = months[months["month"].astype(str).str.startswith(str(year))]
    on_flat = months["supplier"] == "retailer"
    by_month = on_flat.groupby(months["month"], observed=True).mean()
    by_home = on_flat.groupby(months["home"]).mean()
    third, heat_pump = pd.qcut(homes["discomfort_cost"], 3, labels=False), homes["heating"] == "heat_pump"
    return {
        "share_min": by_month.min(),
        "share_max": by_month.max(),
        **_gap("flexible", by_home[third == 0], by_home[third == 2]),
        **_gap("heat_pump", by_home[heat_pump], by_home[~heat_pump]),
        "cost_on_flat": 1000 * (by_home @ homes["wholesale_cost"]) / (by_home @ homes["kwh"]),
        "cost_of_all": 1000 * homes["wholesale_cost"].sum() / homes["kwh"].sum(),
    }


def _gap(name: str, first: pd.Series, second: pd.Series) -> dict[str, float]:
    """The difference of two mean shares, in points, and half of its 95 % interval over homes."""
    error = 1.96 * np.hypot(stats.sem(first), stats.sem(second))
    return {name: 100 * (first.mean() - second.mean()), f"{name}_error": 100 * error}
