"""Small runs and comparisons for the reports' tests, each made once."""

import re
from functools import cache

import numpy as np
import pandas as pd

from support.toys import PriceList, SteadyLoad, homes, scenario
from twosettle.analysis import compare

SCRIPT, FORMULA, BOLD, LINK = "<script>", "=1+1", "<b>R&D</b>", "<a href='#'>x</a>"
ZONE = "Europe/Helsinki"
PEAK = pd.Timestamp("2024-10-29 18:00", tz=ZONE)


def numbers(text):
    """The numbers in some text, in order."""
    found = re.findall(r"(?<![\w.])[−+-]?\d+(?:,\d{3})*(?:\.\d+)?", text)
    return [float(number.replace(",", "").replace("−", "-")) for number in found]


def findings(report):
    """Each finding's text by its topic."""
    return dict(report._page.sections[0].blocks[0].items)


def market_data(start="2024-10-25", days=10):
    """Prices that are negative at night, and one clear peak of load. The clock goes back on 27 October."""
    times = pd.date_range(start, periods=24 * days + 1, freq="h", tz=ZONE, name="time")
    wave = -np.cos(2 * np.pi * times.hour.to_numpy() / 24)
    load = 5000 + 800 * wave + 2000 * (times == PEAK)
    columns = {"da_price": 20 + 30 * wave, "rt_price": 25 + 40 * wave, "load": load, "da_load": load - 50}
    return pd.DataFrame(columns, times)


def on_data(agents, start="2024-10-26", end="2024-11-02", **values):
    keys = {"data__timezone": ZONE, "data__currency": "EUR"} | values
    return scenario(agents, start, end, market_data(), **keys)


@cache
def history_run():
    agents = {"shop": PriceList(evening=60), "homes": homes(count=60), "mill": SteadyLoad()}
    return on_data(agents).run()


@cache
def crowded_run():
    """A congested network with retail competition, in which every name looks like markup or a formula."""
    market = {
        "kind": "network",
        "nodes": {BOLD: 0, SCRIPT: 1, "7": 1},
        "lines": {
            LINK: {"source": BOLD, "target": SCRIPT, "limit_mw": 1000},
            "free": {"source": SCRIPT, "target": "7"},
        },
    }
    switching = {"suppliers": [SCRIPT, FORMULA], "attention": 0.6, "inertia": 0, "peer_pull": 0}
    agents = {
        BOLD: {"kind": "generator", "node": BOLD, "capacity_mw": 9000, "costs": [10]},
        "dear": {"kind": "generator", "node": "7", "capacity_mw": 9000, "costs": [50]},
        SCRIPT: PriceList(price=200, node=SCRIPT),
        FORMULA: PriceList(price=50, node="7"),
        LINK: homes(SCRIPT, count=90, switching=switching),
    }
    return scenario(agents, "2025-07-29", "2025-08-02", market=market, name=f"</title>{SCRIPT}").run()


@cache
def game():
    """A shop that can only gain by a higher price, and a mill that can only gain by taking less."""
    agents = {SCRIPT: PriceList(), BOLD: homes(SCRIPT, count=30), FORMULA: SteadyLoad(ahead_mw=0)}
    vary = {f"agents.{SCRIPT}.price": [80, 120], f"agents.{FORMULA}.actual_mw": [100, 50]}
    return compare(scenario(agents, "2025-07-30", "2025-08-02"), vary, seeds=4, bill_seeds=1, jobs=1)
