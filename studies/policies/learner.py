"""How near the example's small learner comes to the energy load's own policies."""

from importlib import import_module
from pathlib import Path

import pandas as pd

from studies.support.tables import markdown, write
from twosettle.scenarios import load

__all__ = ["run"]

LOAD = {"kind": "energy_load", "energy_mwh": 1700}
COLUMNS = {
    "Policy": "`{policy}`",
    "Full cost, $/MWh": "{cost:.2f}",
    "Share of `exact`'s saving": "{share:z.0%}",
}


def run(data: Path, out: Path) -> None:
    """Train and score `examples/learner.py`, and write `learner.csv` and `learner.md`.

    Args:
        data: Not read: the year is synthetic.
        out: The folder to write in.
    """
    learner = import_module("examples.learner")  # needs the extra `rl`

    alone = load("new-england", {"agents": {"load": LOAD}})
    weights = learner.train(alone.with_values(learner.TRAINING))
    costs: pd.Series[float]
    costs = pd.Series(learner.score(alone.with_values(learner.SCORING), weights)).sort_values(ascending=False)
    savings = costs["scheduled"] - costs
    table = pd.DataFrame({"cost": costs, "share": savings / savings["exact"]}).reset_index(names="policy")
    write(out, "learner", table, markdown(table, COLUMNS))
