"""Does the answer depend on how often homes adjust their units?"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studies.support.data import connecticut, on_year, only, series
from studies.support.effects import Variant, effect
from studies.support.tables import markdown, write
from twosettle.agents.consumer.policies import Responsive
from twosettle.analysis.papers.jia_limits import OTHER_CHARGES, Costs, typical_home
from twosettle.analysis.papers.whole_days import whole_days
from twosettle.scenarios import Results, Scenario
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
WELFARE = {
    "`control_minutes`": "{minutes}",
    "Welfare, k$": "{welfare_effect}",
    "Supply's cost saved": "{supply_saved:.0f}",
    "Discomfort added": "{discomfort_added:.0f}",
    "Of which overcounted": "{overcounted:.0%}",
    "Welfare without that": "{welfare_recounted:+.0f}",
    "Use, kWh a home": "{kwh_change:+.1f}",
    "Welfare at this `time.step_minutes`": "{welfare_market:+.0f}",
}


def run(data: Path, out: Path) -> None:
    """Write `control_step.csv` and `control_step.md`, with a row for each length of step.

    Args:
        data: A folder whose `isone/` holds Connecticut's SMD files for 2012, 2018 and 2019.
        out: The folder to write in.
    """
    july, year = _july_costs(data), on_year(data, 2019, only("retailer", "homes") | HOMES)
    rows = []
    for minutes, costs in july.items():
        flat, dynamic = _both_tariffs(year, "agents.homes.control_minutes", minutes)
        row = {
            "minutes": minutes,
            "exact_gain": costs.thermostat - costs.exact,
            "one_step_lost": costs.share_lost(costs.clipped),
            "responsive_lost": costs.share_lost(costs.responsive),
            "bill_effect_control": _change("homes.mean_settled_bill", flat, dynamic),
            "kwh_change": _change("homes.mean_kwh", flat, dynamic),
        } | _welfare(flat, dynamic, 60 // minutes)
        if minutes in MARKET_MINUTES:
            runs = (flat, dynamic) if minutes == 60 else _both_tariffs(year, "time.step_minutes", minutes)
            row["bill_effect_market"] = _change("homes.mean_settled_bill", *runs)
            row["welfare_market"] = _change("welfare", *runs) / 1e3
        rows.append(row)
    table = pd.DataFrame(rows)
    write(out, "control_step", table, markdown(table, COLUMNS), markdown(table, WELFARE))


def _july_costs(data: Path) -> dict[int, Costs]:
    """The median home on 1 to 30 July 2012, paying the day-ahead price and the other charges."""
    days = whole_days(
        read_market_data(DataSettings(files=connecticut(data, 2012))), ["da_price", "temperature"]
    )
    july = days.ending_in(month=7, count=31).take(slice(30)).series
    outdoor, prices = july["temperature"].ravel(), july["da_price"].ravel() / 1000 + OTHER_CHARGES
    return {minutes: typical_home(outdoor, prices, 60 // minutes).costs() for minutes in MINUTES}


def _both_tariffs(year: Scenario, key: str, minutes: int) -> list[Results]:
    return [
        year.with_values({key: minutes, "agents.retailer.tariff": name}).run() for name in ("flat", "dynamic")
    ]


def _change(metric: str, flat: Results, dynamic: Results) -> float:
    return dynamic.metrics[metric] - flat.metrics[metric]


def _welfare(flat: Results, dynamic: Results, per_hour: int) -> dict[str, Any]:
    """In thousands. Discomfort and supply are the only real costs that differ between the two."""
    found = Variant([dynamic]).less(Variant([flat]), "welfare")
    each = _change("homes.mean_discomfort", flat, dynamic)
    welfare, discomfort = found.difference / 1e3, each * flat.metrics["homes.homes"] / 1e3
    counted, continuous = np.subtract(_squared_offsets(dynamic, per_hour), _squared_offsets(flat, per_hour))
    overcounted = 1 - continuous / counted
    return {
        "welfare": welfare,
        "welfare_effect": effect(found, 1e3, 0),
        "supply_saved": welfare + discomfort,
        "discomfort_added": discomfort,
        "overcounted": overcounted,
        "welfare_recounted": welfare + overcounted * discomfort,
    }


def _squared_offsets(results: Results, per_hour: int) -> tuple[float, float]:
    """The median home's °C² under a run's prices: at the steps' ends, and along straight lines between."""
    outdoor = results.tables["zone"]["input_temperature"].to_numpy()
    home = typical_home(outdoor, series(results, "homes", "marginal_price_per_kwh"), per_hour)
    setpoints = np.full(len(home.prices), home.home.setpoint)
    preferred = np.minimum(home.steer(setpoints)[0], setpoints)
    away = home.steer(Responsive().target_c(home.view()))[0] - preferred
    start, end = away[:-1], away[1:]
    return float(end @ end), float(start @ start + start @ end + end @ end) / 3
