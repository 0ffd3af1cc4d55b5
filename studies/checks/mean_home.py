"""The mean home of `connecticut` against the state's sales in 2019."""

from pathlib import Path
from typing import Any

import pandas as pd

from studies.support.data import SALES_BY_UTILITY, on_year
from studies.support.tables import markdown, write
from twosettle.scenarios import Results, load

__all__ = ["run"]

EVERSOURCE = 4176
REVENUE, SALES, CUSTOMERS = (
    f"Residential {title}" for title in ("Revenue Thousand Dollars", "Sales Megawatthours", "Customers Count")
)
COLUMNS = {
    "Mean home": "{source}",
    "Use, kWh": "{kwh:,.0f}",
    "With the utility's supply": "{bundled_kwh:,.0f}",
    "Price as paid, ¢/kWh": "{cents:.1f}",
    "Settled": "{settled_cents:.1f}",
    "Delivery": "{delivery_cents:.1f}",
    "Supply": "{supply_cents:.1f}",
}


def run(data: Path, out: Path) -> None:
    """Write `mean_home.csv` and `mean_home.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2018 and 2019, and whose `eia861/` holds
            the sales by utility for 2019.
        out: The folder to write in.
    """
    rows = [
        {"source": "`connecticut` on 2019"} | _simulated(on_year(data, 2019, {}, "connecticut").run()),
        {"source": "`connecticut` with no data"} | _simulated(load("connecticut").run()),
    ]
    sales = pd.read_excel(
        data / SALES_BY_UTILITY, sheet_name="States", header=2, na_values=".", engine="openpyxl"
    )
    state = sales[sales["State"] == "CT"]
    rows += [
        {"source": "EIA-861: the state"} | _reported(state),
        {"source": "EIA-861: Eversource"} | _reported(state[state["Utility Number"] == EVERSOURCE]),
    ]
    table = pd.DataFrame(rows)
    write(out, "mean_home", table, markdown(table, COLUMNS))


def _simulated(results: Results) -> dict[str, Any]:
    """All its homes have the same weight."""
    home = results.bills[["kwh", "bill", "settled_bill", "supplier_revenue"]].mean()
    cents = 100 * home / home["kwh"]
    return {
        "kwh": home["kwh"],
        "cents": cents["bill"],
        "settled_cents": cents["settled_bill"],
        "delivery_cents": cents["settled_bill"] - cents["supplier_revenue"],
        "supply_cents": cents["supplier_revenue"],
    }


def _reported(rows: pd.DataFrame) -> dict[str, Any]:
    """Part A is the homes that buy supply from their utility, and part C those that buy only delivery."""
    bundled, delivered = (rows.loc[rows["Part"] == part, [REVENUE, SALES, CUSTOMERS]].sum() for part in "AC")
    cents, delivery = (100 * part[REVENUE] / part[SALES] for part in (bundled, delivered))
    return {
        "kwh": 1000 * (bundled[SALES] + delivered[SALES]) / (bundled[CUSTOMERS] + delivered[CUSTOMERS]),
        "bundled_kwh": 1000 * bundled[SALES] / bundled[CUSTOMERS],
        "cents": cents,
        "delivery_cents": delivery,
        "supply_cents": cents - delivery,
    }
