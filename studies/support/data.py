"""The public files in a study's data folder, and scenarios on them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from twosettle.market.arrays import Array
from twosettle.scenarios import Results, Scenario, load

__all__: list[str] = []

WIND = "isone/iso-ne-hourly-wind-2011-2018.csv"
SOLAR = "isone/iso-ne-hourly-solar-2011-2018.csv"
WORKBOOK = "isone/2019_smd_hourly.xlsx"
SALES_BY_UTILITY = "eia861/Sales_Ult_Cust_2019.xlsx"
YEARS = (2012, 2019)
"""Those that have the year before as history."""
REAL_HOMES = 1_142_000
"""Eversource's in Connecticut."""
HOMES = 10_000


def connecticut(data: Path, *years: int) -> list[Path]:
    """ISO New England's hourly file for each year."""
    return [data / "isone" / f"{year}_smd_hourly_CT.csv" for year in years]


def on_year(
    data: Path, year: int, values: Mapping[str, Any], scenario: str = "new-england", *, wind: bool = False
) -> Scenario:
    """A bundled scenario on a year of Connecticut, with the year before as history."""
    files = connecticut(data, year - 1, year) + [data / WIND] * wind
    return load(scenario, {"time.start": f"{year}-01-01", **values}, data=files)


def only(*agents: str, scenario: str = "new-england") -> dict[str, Any]:
    """The values that take all other agents out of a bundled scenario."""
    return {f"agents.{name}": False for name in load(scenario).settings.agents if name not in agents}


def standard_service(data: Path, year: int, *, metered_sun: bool = False) -> Scenario:
    """`connecticut` with all its homes at the retailer, who buys its forecast ahead, and no other trader.

    Every balance is then settled, and no gain from the timing of purchases reaches a bill.
    """
    values = only("utility", "retailer", "homes", scenario="connecticut") | {
        "time.start": f"{year}-01-01",
        "agents.retailer.purchase": "expected_demand",
        "agents.homes.count": HOMES,
        "agents.homes.weight": REAL_HOMES / HOMES,
    }
    files = connecticut(data, *[year - 1] * (year in YEARS), year) + [data / SOLAR] * metered_sun
    return load("connecticut", values, data=files)


def series(results: Results, agent: str, name: str) -> Array:
    """One of an agent's series, by interval."""
    table = results.tables["series"]
    return table.loc[(table["agent"] == agent) & (table["name"] == name), "value"].to_numpy(float)
