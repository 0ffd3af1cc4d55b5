"""What a new flat load does to household bills, channel by channel."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from studies.support.data import REAL_HOMES, standard_service
from studies.support.tables import markdown, write
from twosettle.scenarios import Results, Scenario

__all__ = ["run"]

MW = 500
EMBEDDED_TRANSMISSION = 184 - 69  # per kW and year: what is charged, less what is avoidable


class Case(NamedTuple):
    name: str
    year: int = 2019
    k_day_ahead: float | None = None
    capacity_slope: float = 0.0
    """What each MW of peak adds to the capacity price, per kW and month."""
    shares_transmission: bool = False
    seed: int = 0


CASES = (
    Case("Energy alone"),
    Case("The same, another seed", seed=1),
    Case("The same in 2018", year=2018),
    Case("The same at AESC's elasticity", k_day_ahead=1.3),
    Case("Energy, and capacity at AESC's slope", capacity_slope=0.00062),
    Case("That, sharing transmission's fixed cost", capacity_slope=0.00062, shares_transmission=True),
    Case("Energy, and capacity in a tight auction", capacity_slope=0.012),
)
COLUMNS = {
    "Channels": "{case}",
    "`k_day_ahead`": "{k:.2f}",
    "`capacity_elasticity`": "{elasticity:.1f}",
    "Day-ahead price, $/MWh": "{price_change:+.2f}",
    "Capacity, $ a home": "{capacity_change:+z.1f}",
    "Settled bill, $": "{change:+.1f}",
    "Share of it": "{share:+.1%}",
    "Estimate, $": "{estimate:+.1f}",
    "As paid, $": "{paid_change:+z.1f}",
    "Break-even, $ per kW": "{break_even:.0f}",
}


def run(data: Path, out: Path) -> None:
    """Run each case with the load and without, and write `data_centre.csv` and `data_centre.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2018 and 2019.
        out: The folder to write in.
    """
    table = pd.DataFrame(_row(standard_service(data, case.year), case) for case in CASES)
    write(out, "data_centre", table, markdown(table, COLUMNS))


def _row(scenario: Scenario, case: Case) -> dict[str, Any]:
    slope = {"market.k_day_ahead": case.k_day_ahead} if case.k_day_ahead else {}
    scenario = scenario.with_values({"seed": case.seed} | slope)
    before = scenario.run()
    resolved, zone = tomllib.loads(before.scenario_text), before.tables["zone"]
    market, agents = resolved["market"], resolved["agents"]
    area_mw = zone["input_load"] / market["zone_share"]

    # The elasticity that raises the price by the slope times the load.
    capacity_rise = case.capacity_slope * MW / np.mean(agents["retailer"]["capacity_price"])
    elasticity = float(np.log1p(capacity_rise) / np.log1p(MW / area_mw.max()))
    if elasticity:
        scenario = scenario.with_values({"agents.retailer.capacity_elasticity": elasticity})
        before = scenario.run()

    homes, relief = before.bills, 0.0
    if case.shares_transmission:
        # The area's monthly peaks share this cost, so the homes' part of it falls by the load's part.
        peak = area_mw.groupby(zone["time"].dt.tz_convert("America/New_York").dt.month).max().mean()
        kw = homes["transmission_cost"].mean() / agents["utility"]["transmission_price"]
        relief = EMBEDDED_TRANSMISSION * kw * MW / (peak + MW)
    after = scenario.with_values(
        {
            "agents.centre": {"kind": "flat_load", "mw": MW},
            "agents.utility.fixed_cost_per_home": agents["utility"]["fixed_cost_per_home"] - relief,
        }
    ).run()

    energy = homes["wholesale_cost"].mean() * market["k_day_ahead"] * MW / area_mw.mean()
    supply = (energy + homes["capacity_cost"].mean() * capacity_rise) / (
        1 - agents["retailer"]["tariff"]["margin"]
    )
    return {
        "case": case.name,
        "k": market["k_day_ahead"],
        "elasticity": elasticity,
        "relief": relief,
        "estimate": supply - relief,
    } | _changes(before, after)


def _changes(before: Results, after: Results) -> dict[str, float]:
    change = (after.bills.select_dtypes(float) - before.bills.select_dtypes(float)).mean()
    return {
        "price_change": after.metrics["da_price_mean"] - before.metrics["da_price_mean"],
        "capacity_change": change["capacity_cost"],
        "change": change["settled_bill"],
        "share": change["settled_bill"] / before.metrics["homes.mean_settled_bill"],
        "paid_change": change["bill"],
        "break_even": change["settled_bill"] * REAL_HOMES / (1000 * MW),
    }
