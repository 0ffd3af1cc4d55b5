"""What the energy load's policies save it, and what they do to imbalance and to others' bills."""

from pathlib import Path

import pandas as pd

from studies.support.data import YEARS, on_year, only
from studies.support.effects import Variant, effect
from studies.support.tables import markdown, write

__all__ = ["run"]

NAMES = ("scheduled", "exact", "correlated", "qarg", "greedy", "heuristic_greedy")
POLICIES = {f"`{name}`": {"agents.energy_load.policy": name} for name in NAMES} | {
    "`exact`, as a price taker": {"agents.energy_load.price_maker": False}
}
COLUMNS = {
    "Year": "{year}",
    "Policy": "{policy}",
    "Full cost, M$": "{full_cost:.2f}",
    "Change in it": "{cost_effect}",
    "In r.m.s. imbalance, MW": "{imbalance_effect}",
    "In the rest of the zone's cost, M$": "{others_effect}",
}


def run(data: Path, out: Path) -> None:
    """Run each policy in each year, and write `charging.csv` and `charging.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2011, 2012, 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for year in YEARS:
        scenario = on_year(data, year, only("energy_load"))
        variants = {name: Variant([scenario.with_values(keys).run()]) for name, keys in POLICIES.items()}
        passive = variants["`scheduled`"]
        rows += [
            {
                "year": year,
                "policy": name,
                "full_cost": variant.mean("energy_load.full_cost") / 1e6,
                "cost_effect": effect(variant.less(passive, "energy_load.full_cost"), 1e6),
                "imbalance_rms_mw": variant.mean("imbalance_rms_mw"),
                "imbalance_effect": effect(variant.less(passive, "imbalance_rms_mw"), digits=1),
                "others_cost": variant.mean("rest_of_zone.cost") / 1e6,
                "others_effect": effect(variant.less(passive, "rest_of_zone.cost"), 1e6, 3),
            }
            for name, variant in variants.items()
        ]
    table = pd.DataFrame(rows)
    write(out, "charging", table, markdown(table, COLUMNS))
