"""How far 100 MW moves Connecticut's prices in the `history` market, on each of its files."""

import tomllib
from pathlib import Path

import pandas as pd

from studies.support.data import WORKBOOK, connecticut, only
from studies.support.tables import markdown, write
from twosettle.market.clearing.historical.slopes import slope
from twosettle.scenarios import load

__all__ = ["run"]

WINTER = {"time.end": "2019-02-28"}
COLUMNS = {
    "Data": "{data}",
    "`k_day_ahead`": "{k_day_ahead:.2f}",
    "`k_real_time`": "{k_real_time:.2f}",
    "100 MW day-ahead, $/MWh": "{k_day_ahead_100_mw:.2f}",
    "100 MW in real time": "{k_real_time_100_mw:.2f}",
}


def run(data: Path, out: Path) -> None:
    """Fit the slopes on each file, and write `slopes.csv` and `slopes.md`.

    Args:
        data: A folder whose `isone/` holds Connecticut's files for 2012, 2018 and 2019, and the workbook.
        out: The folder to write in.
    """
    cases: dict[str, tuple[list[Path], dict[str, str]]]
    cases = {f"Connecticut's file, {year}": (connecticut(data, year), {}) for year in (2012, 2018, 2019)}
    cases["The same, January and February"] = connecticut(data, 2019), WINTER
    cases["The workbook, those months"] = [data / WORKBOOK], WINTER | {"data.zone": "CT"}
    rows = []
    for name, (files, values) in cases.items():
        passive = only("energy_load") | {"agents.energy_load.policy": "scheduled"}
        results = load(values=passive | values, data=files).run()
        market = tomllib.loads(results.scenario_text)["market"]
        zone, fits = results.tables["zone"], {key: market[key] for key in ("k_day_ahead", "k_real_time")}
        area_mw = zone["input_da_load"].to_numpy() / market["zone_share"]
        per_k = 100 * slope(1, zone["input_da_price"].to_numpy(), area_mw, market["slope_floor"]).mean()
        rows.append({"data": name} | fits | {f"{key}_100_mw": k * per_k for key, k in fits.items()})
    table = pd.DataFrame(rows)
    write(out, "slopes", table, markdown(table, COLUMNS))
