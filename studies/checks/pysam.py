"""One metered home's bills under real rates, here and by NREL's PySAM."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import in_process, peer_python
from studies.support.tables import markdown, write
from twosettle.agents.billing import bill, gather
from twosettle.agents.billing.urdb import from_urdb, urdb_name
from twosettle.market.arrays import Array

__all__ = ["run"]

RULES = {"net metering": "Net Metering", "net billing": "Net Billing Instantaneous"}
TOLERANCE = 0.001
COUNTS = {"Case": "{case}", "Yearly bills within a tenth of a cent": "{sum} of {size}"}
MISSES = {"Case": "{case}", "Rate": "`{rate}`", "Our bill less PySAM's, $": "{difference:+.2f}"}


def run(data: Path, out: Path) -> None:
    """Write `pysam.csv` and `pysam.md`. The first run installs PySAM under `build/peers`.

    Args:
        data: A folder whose `rates/` holds answers of the URDB's API as `*.json`, and `meter.csv.gz`, with
            `time, load_kw, pv_kw` for each hour of a year that starts on a Monday.
        out: The folder to write in.
    """
    meter = pd.read_csv(data / "rates" / "meter.csv.gz", index_col=0, parse_dates=True)
    files = sorted((data / "rates").glob("*.json"))
    records = [record for file in files for record in json.loads(file.read_text("utf-8"))["items"]]
    rows = []
    for name, rule in RULES.items():
        rates = [record | {"dgrules": rule} for record in records]
        peer = _by_pysam(rates, meter)
        for record, theirs in zip(rates, peer["bills"], strict=True):
            without, with_panels = _by_us(record, meter) - theirs
            cases = {"no panels": without} if name == "net metering" else {}
            rows += [
                {"case": case, "rate": urdb_name(record), "difference": difference, "pysam": peer["version"]}
                for case, difference in (cases | {f"panels, {name}": with_panels}).items()
            ]
    table = pd.DataFrame(rows)
    agrees = table["difference"].abs() < TOLERANCE
    counts = agrees.groupby(table["case"], sort=False).agg(["sum", "size"]).reset_index()
    misses = [] if agrees.all() else [markdown(table[~agrees], MISSES)]
    write(out, "pysam", table, markdown(counts, COUNTS), *misses)


def _by_pysam(rates: list[dict[str, Any]], meter: pd.DataFrame) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.json"
        hours = {"load": meter["load_kw"].tolist(), "pv": meter["pv_kw"].tolist()}
        problem.write_text(json.dumps({"rates": rates, **hours}), "utf-8")
        script = Path(__file__).parents[1] / "support" / "pysam_peer.py"
        return in_process(script, problem, python=peer_python("nrel-pysam")).answer


def _by_us(record: dict[str, Any], meter: pd.DataFrame) -> Array:
    """The year's bill without the panels and with them."""
    rate, total, credit = from_urdb(record, lambda note: None), np.zeros(2), None
    kw = np.column_stack([meter["load_kw"], meter["load_kw"] - meter["pv_kw"]])
    for used in gather(rate, pd.DatetimeIndex(meter.index), kw):
        month = bill(rate, used, credit)
        total, credit = total + month.total, month.credit
    return total
