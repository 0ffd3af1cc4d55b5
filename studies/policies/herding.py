"""What happens to prices and bills when much of a price area answers one tariff."""

from pathlib import Path

import pandas as pd

from studies.support.data import on_year
from studies.support.effects import Variant, effect, moves
from studies.support.tables import markdown, write
from twosettle.market.clearing.historical.market import FAR_MOVE

__all__ = ["run"]

YEAR, COUNT = 2019, 2000
CASES = (
    (500_000, "yesterday"),
    (1_500_000, "yesterday"),
    (2_500_000, "yesterday"),
    (2_500_000, "recent"),
)
TARIFFS = {
    "flat": "flat",
    "price taker": {"name": "dynamic", "price_maker": False},
    "price maker": {"name": "dynamic", "price_maker": True},
}
COLUMNS = {
    "Homes": "{homes:,}",
    "Forecaster": "`{forecaster}`",
    "Tariff": "{tariff}",
    "Swing, $/MWh": "{swing:.1f}",
    "Peak load, MW": "{peak_load_mw:,.0f}",
    "Settled bill less flat's, $": "{bill_effect}",
    "Discomfort less flat's": "{discomfort_effect}",
    "Largest move, %": "{largest_move:.0f}",
    "Hours too far": "{far_hours}",
}


def run(data: Path, out: Path) -> None:
    """Run each tariff at each size, and write `herding.csv` and `herding.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2018 and 2019.
        out: The folder to write in.
    """
    rows = []
    for homes, forecaster in CASES:
        size = {"agents.homes.count": COUNT, "agents.homes.weight": homes / COUNT}
        scenario = on_year(data, YEAR, size | {"agents.retailer.forecaster": forecaster}, "herding")
        runs = {
            name: scenario.with_values({"agents.retailer.tariff": tariff}).run(threads=1)
            for name, tariff in TARIFFS.items()
        }
        flat = Variant([runs["flat"]])
        for name, results in runs.items():
            variant = Variant([results])
            rows.append(
                {
                    "homes": homes,
                    "forecaster": forecaster,
                    "tariff": name,
                    "swing": results.prices["da_price"].diff().std(),
                    "peak_load_mw": results.metrics["peak_load_mw"],
                    "settled_bill": results.metrics["homes.mean_settled_bill"],
                    "bill_effect": effect(variant.less(flat, "homes.mean_settled_bill")),
                    "discomfort": results.metrics["homes.mean_discomfort"],
                    "discomfort_effect": effect(variant.less(flat, "homes.mean_discomfort")),
                    "largest_move": 100 * moves(results).max(),
                    "far_hours": (moves(results) > FAR_MOVE).sum(),
                }
            )
    table = pd.DataFrame(rows)
    write(out, "herding", table, markdown(table, COLUMNS))
