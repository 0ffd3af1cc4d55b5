"""The demand curves that utilities' residential sales suggest for the operator's users."""

from pathlib import Path

import numpy as np
import pandas as pd

from studies.support.data import SALES_BY_UTILITY
from studies.support.tables import markdown, write
from twosettle.analysis.problems.demand_curves import DemandCurvesProblem

__all__ = ["run"]

RESIDENTIAL = {
    "sheet": "States",
    "where": {"Part": "A"},
    "revenue": "Residential Revenue Thousand Dollars",
    "price_factor": 1000,
    "sales": "Residential Sales Megawatthours",
    "customers": "Residential Customers Count",
}
COLUMNS = {
    "A curve for": "{users}",
    "Fitted": "{fitted}",
    "Not falling with the price": "{not_falling}",
    "ξ, MWh a customer": "{xi:.1f}",
    "φ, per $/MWh": "{phi:.4f}",
    "R²": "{r_squared:.2f}",
}


def run(data: Path, out: Path) -> None:
    """Fit the curves, and write their medians to `demand_curves.csv` and `demand_curves.md`.

    Args:
        data: A folder whose `eia861/` holds the sales by utility for 2019.
        out: The folder to write in.
    """
    rows = []
    for users, column in {"each state": "State", "the country": None}.items():
        given = RESIDENTIAL | {"file": data / SALES_BY_UTILITY, "user": column}
        found = DemandCurvesProblem.model_validate(given).solve()
        not_falling = sum("do not fall" in cause for cause in found["users_left_out"].values())
        medians = {key: np.median(found[key]) for key in ("xi", "phi", "r_squared")}
        rows.append({"users": users, "fitted": len(found["users"]), "not_falling": not_falling} | medians)
    table = pd.DataFrame(rows)
    write(out, "demand_curves", table, markdown(table, COLUMNS))
