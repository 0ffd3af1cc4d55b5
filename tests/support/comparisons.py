"""Small comparisons, and a user's folder to run them from."""

import sys

import pandas as pd

from support.toys import PriceList, homes, scenario
from twosettle.analysis import compare
from twosettle.scenarios.inputs.synthetic import synthetic_table

POLICY = """
import os, signal
from pathlib import Path

from evenings import surcharge

from twosettle.agents.retailer import Tariff


class Evening(Tariff):
    tripwire: str = ""

    def prices(self, view):
        if self.tripwire and view.day.index == 1:
            trip(Path(self.tripwire))
        return 80 + surcharge(view.observation.clock.hour_of_day[view.day.hours])


def trip(wire):
    '''Kills the one process that finds the wire.'''
    try:
        wire.unlink()
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL)
"""
NEIGHBOUR = "def surcharge(hours):\n    return 60.0 * (hours >= 17)\n"
SCENARIO = """
[time]
start = 2025-07-01
end = 2025-07-03
[agents]
retailer = { kind = "retailer", tariff = "flat", purchase = "expected_demand" }
homes = { kind = "consumer", supplier = "retailer", count = 50, weight = 2000 }
"""


def market_data(days=10):
    """From 2025-06-29 on, without a temperature, so that each seed draws its own."""
    index = pd.date_range("2025-06-29 04:00", periods=24 * days, freq="h", tz="UTC", name="time")
    return synthetic_table(index, "America/New_York", 7)[["da_price", "rt_price", "da_load", "load"]]


def users_folder(folder, monkeypatch):
    """A scenario, market data, and a tariff that imports the file beside it."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    for module in ("tariffs", "evenings"):  # another test's
        sys.modules.pop(module, None)
    folder.mkdir(exist_ok=True)
    market_data().to_csv(folder / "market.csv")
    (folder / "study.toml").write_text(
        SCENARIO + '[data]\nfiles = "market.csv"\ntimezone = "America/New_York"\n'
    )
    (folder / "tariffs.py").write_text(POLICY)
    (folder / "evenings.py").write_text(NEIGHBOUR)
    return folder


def shop(end="2025-07-03", more=None, **values):
    return scenario(
        {"shop": PriceList(), "homes": homes(count=60, weight=3000)} | (more or {}), end=end, **values
    )


def compared(chosen, vary, seeds=2, bill_seeds=1, **options):
    return compare(chosen, vary, seeds=seeds, bill_seeds=bill_seeds, **({"jobs": 1} | options))


def rows_of(comparison, variant=-1):
    table = comparison.differences
    return table[table["variant"] == comparison.variants[variant]].set_index("metric")


def assert_same(one, other):
    assert one.summary["tables"] == other.summary["tables"]
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True, obj=name)
