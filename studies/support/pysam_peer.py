"""Yearly bills by PySAM under several rates: `pysam_peer.py PROBLEM.json`, in PySAM's own environment."""

import json
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

__all__: list[str] = []


def main(path: str) -> None:
    problem, bills = json.loads(Path(path).read_text("utf-8")), []
    for record in problem["rates"]:
        model = import_module("benchmarks.peers.pysam_bills").model_for(record)
        model.Load.load, model.SystemOutput.gen = problem["load"], problem["pv"]
        model.execute(0)
        bills.append([model.Outputs.utility_bill_wo_sys_year1, model.Outputs.utility_bill_w_sys_year1])
    print(json.dumps({"bills": bills, "version": version("nrel-pysam")}))


if __name__ == "__main__":
    main(sys.argv[1])
