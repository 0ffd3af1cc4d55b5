"""Does the answer depend on how often homes adjust their units?"""

from pathlib import Path

import pandas as pd

from studies.support.data import connecticut, on_year, only
from studies.support.tables import markdown, write
from twosettle.analysis.papers.jia_limits import OTHER_CHARGES, Costs, typical_home
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.scenarios import Scenario
from twosettle.scenarios.data import DataSettings, read_market_data

__all__ = ["run"]

MINUTES = (60, 30, 15, 5, 1)
MARKET_MINUTES = (60, 30, 15, 5)
HOMES = {"agents.homes.count": 500, "agents.homes.weight": 464}
COLUMNS = {
    "Step, minutes": "{minutes}",
    "Exact optimum's gain, $": "{exact_gain:.2f}",
    "Lost by the one-step rule": "{one_step_lost:.1%}",
    "Lost by `responsive`": "{responsive_lost:.1%}",
    "Bill effect at this `control_minutes`, $": "{bill_effect_control:+.2f}",
    "At this `time.step_minutes`, $": "{bill_effect_market:+.2f}",
}


def run(data: Path, out: Path) -> None:
    """Write `control_step.csv` and `control_step.md`, with a row for each length of step.

    Args:
        data: A folder whose `isone/` holds Connecticut's SMD files for 2012, 2018 and 2019.
        out: The folder to write in.
    """
    july, year = _july_costs(data), on_year(data, 2019, only("retailer", "homes") | HOMES)
    hourly = _bill_effect(year)

    def effect(key: str, minutes: int) -> float:
        return hourly if minutes == 60 else _bill_effect(year.with_values({key: minutes}))

    table = pd.DataFrame(
        {
            "minutes": minutes,
            "exact_gain": costs.thermostat - costs.exact,
            "one_step_lost": costs.share_lost(costs.clipped),
            "responsive_lost": costs.share_lost(costs.responsive),
            "bill_effect_control": effect("agents.homes.control_minutes", minutes),
            "bill_effect_market": effect("time.step_minutes", minutes) if minutes in MARKET_MINUTES else None,
        }
        for minutes, costs in july.items()
    )
    write(out, "control_step", table, markdown(table, COLUMNS))


def _july_costs(data: Path) -> dict[int, Costs]:
    """The median home on 1 to 30 July 2012, paying the day-ahead price and the other charges."""
    days = whole_days(
        read_market_data(DataSettings(files=connecticut(data, 2012))), ["da_price", "temperature"]
    )
    july = days.ending_in(month=7, count=31).take(slice(30)).series
    outdoor, prices = july["temperature"].ravel(), july["da_price"].ravel() / 1000 + OTHER_CHARGES
    return {minutes: typical_home(outdoor, prices, 60 // minutes).costs() for minutes in MINUTES}


def _bill_effect(year: Scenario) -> float:
    """A home's settled bill on the dynamic tariff less that on the flat one."""
    runs = (year.with_values({"agents.retailer.tariff": tariff}).run() for tariff in ("flat", "dynamic"))
    flat, dynamic = (run.summary["metrics"]["homes.mean_settled_bill"] for run in runs)
    return float(dynamic - flat)
