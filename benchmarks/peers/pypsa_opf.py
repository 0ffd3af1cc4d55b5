"""DC optimal power flow over many hours in PyPSA with HiGHS: `pypsa_opf.py PROBLEM.json`.

It prints the best of three times for `optimize`, which solves all the hours as one linear program.
"""

import json
import logging
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa


def build(problem):
    network, buses = pypsa.Network(), problem["buses"]
    network.set_snapshots(range(len(problem["loads"])))
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(problem["loads"], network.snapshots, buses))
    for component in ("Line", "Generator"):
        columns = dict(problem[component])
        network.add(component, columns.pop("name"), **columns)
    return network


def main(path):
    logging.disable(logging.WARNING)
    problem, seconds = json.loads(Path(path).read_text()), []
    for _ in range(3):
        network = build(problem)
        started = time.perf_counter()
        network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
        seconds.append(time.perf_counter() - started)
    prices = network.buses_t.marginal_price[problem["buses"]].to_numpy().tolist()
    print("\n" + json.dumps({"seconds": min(seconds), "prices": prices, "version": pypsa.__version__}))


if __name__ == "__main__":
    main(sys.argv[1])
