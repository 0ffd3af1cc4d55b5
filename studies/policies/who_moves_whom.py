"""What each agent's policy does to every other agent and to bills, when the agents are small and large."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studies.support.data import on_year
from studies.support.effects import Variant, effect, moves
from studies.support.tables import markdown, write
from twosettle.scenarios import Results, Scenario

__all__ = ["run"]

YEAR, SEEDS = 2019, 3
SIZES = ("new-england", "price-area")
PASSIVE = {
    "Retailer": {"retailer.tariff": "flat", "retailer.purchase": "expected_demand"},
    "Its tariff alone": {"retailer.tariff": "flat"},
    "Homes": {"homes.policy": "thermostat", "lse_homes.policy": "thermostat"},
    "LSE": {"lse.policy": "spot"},
    "Energy load": {"energy_load.policy": "scheduled"},
    "Operator": {"operator.policy": "passive"},
}
NO_DRIFT = "Operator, no drift"
OUTCOMES = {  # title, unit and digits
    "homes.mean_settled_bill": ("Retailer's homes: settled bill, $", 1, 2),
    "homes.mean_discomfort": ("Their discomfort, $", 1, 2),
    "lse_homes.mean_settled_bill": ("LSE's homes: bill, $", 1, 2),
    "retailer.settled_profit": ("Retailer: settled profit, k$", 1e3, 0),
    "lse.profit": ("LSE: profit, M$", 1e6, 2),
    "energy_load.full_cost": ("Energy load: full cost, M$", 1e6, 2),
    "operator.profit": ("Operator: profit, M$", 1e6, 2),
    "operator.user_surplus": ("Its users: surplus, M$", 1e6, 2),
    "rest_of_zone.cost": ("Rest of the zone: cost, M$", 1e6, 2),
    "da_price_mean": ("Day-ahead price, $/MWh", 1, 3),
    "welfare": ("Welfare, M$", 1e6, 2),
}
CHECKS = {
    "seeds": ("Bill's interval over seeds alone, $", "± {:.2f}"),
    "balance": ("Open balance, left out of the bill, $", "{:+z.2f}"),
    "drift": ("Operator's `drift_gain`, M$", "{:+z.2f}"),
    "move": ("Largest move of the area's load, %", "{:.1f}"),
}


def run(data: Path, out: Path) -> None:
    """Make each agent passive in turn, and write `who_moves_whom.csv` and `who_moves_whom.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2018 and 2019.
        out: The folder to write in.
    """
    table = pd.DataFrame(
        {"size": size} | row for size in SIZES for row in _rows(on_year(data, YEAR, {}, size))
    )
    write(out, "who_moves_whom", table, *(_markdown(*group) for group in table.groupby("size", sort=False)))


def _runs(scenario: Scenario, values: dict[str, Any]) -> list[Results]:
    values = {f"agents.{key}": value for key, value in values.items()}
    return [scenario.with_values(values | {"seed": seed}).run(threads=1) for seed in range(SEEDS)]


def _rows(scenario: Scenario) -> Iterator[dict[str, Any]]:
    active = _runs(scenario, {})
    for mover, values in PASSIVE.items():
        yield from _effects(mover, active, _runs(scenario, values))
    zone = active[0].tables["zone"]
    true_mean = {"operator.reference_cost": np.average(zone["input_da_price"], weights=zone["input_load"])}
    yield from _effects(
        NO_DRIFT, _runs(scenario, true_mean), _runs(scenario, true_mean | PASSIVE["Operator"])
    )


def _effects(mover: str, active: list[Results], passive: list[Results]) -> Iterator[dict[str, Any]]:
    """A row for each outcome, then one for each artefact that could pass for an effect."""
    variant, baseline = Variant(active), Variant(passive)
    for metric, (title, unit, digits) in OUTCOMES.items():
        found, mean = variant.less(baseline, metric), variant.mean(metric)
        level = "" if metric == "welfare" else f"{mean / unit:,.{min(digits, 1)}f}"
        texts = {"title": title, "level": level, "cell": effect(found, unit, digits)}
        yield {"mover": mover, "metric": metric, "mean": mean} | asdict(found) | texts
    bill = variant.less(baseline, "homes.mean_settled_bill")
    checks = {
        "seeds": bill.high - bill.difference,
        "balance": variant.less(baseline, "homes.mean_balance").difference,
        "drift": np.mean([run.metrics["operator.drift_gain"] for run in active]) / 1e6,
        "move": 100 * max(moves(run).max() for run in active + passive),
    }
    for name, value in checks.items():
        title, form = CHECKS[name]
        cell = "" if name == "drift" and not mover.startswith("Operator") else form.format(value)
        yield {"mover": mover, "metric": name, "mean": value, "title": title, "level": "", "cell": cell}


def _markdown(size: object, rows: pd.DataFrame) -> str:
    movers = [*PASSIVE, NO_DRIFT]
    cells = rows.pivot(index="title", columns="mover", values="cell")
    table = rows.loc[rows["mover"] == movers[0], ["title", "level"]].join(cells, on="title")
    columns = {"Effect on": "{title}", "Level": "{level}"} | {mover: f"{{{mover}}}" for mover in movers}
    return f"### `{size}`\n\n{markdown(table, columns)}"
