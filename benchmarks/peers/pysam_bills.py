"""Yearly bills by PySAM's Utilityrate5: `pysam_bills.py PROBLEM.json`.

The rate is set once. The time is for handing over each home's hours and running the model, which bills the
home both with its panels and without. It prints the best of three.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates


def model_for(record):
    model = Utilityrate5.new()
    model.ElectricityRates.assign(URDBv8_to_ElectricityRates(record))
    model.ElectricityRates.rate_escalation = [0]
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.degradation = [0]
    return model


def main(path):
    problem, seconds = json.loads(Path(path).read_text()), []
    model = model_for(problem["rate"])
    for _ in range(3):
        started, bills = time.process_time(), []
        for load, pv in zip(problem["load"], problem["pv"], strict=True):
            model.Load.load, model.SystemOutput.gen = load, pv
            model.execute(0)
            bills.append([model.Outputs.utility_bill_wo_sys_year1, model.Outputs.utility_bill_w_sys_year1])
        seconds.append((time.process_time() - started) / len(bills))
    print(json.dumps({"seconds": min(seconds), "bills": bills, "version": version("nrel-pysam")}))


if __name__ == "__main__":
    main(sys.argv[1])
