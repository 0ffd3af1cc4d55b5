"""Billing against PySAM's Utilityrate5, from hourly loads to a year's bills. Both must find the same."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import ROOT, Row, in_process, peer_python
from twosettle.agents.billing import Rate, bill, gather, marginal_prices
from twosettle.agents.billing.urdb import from_urdb

HOMES, PEER_HOMES, MANY = 2000, 50, 1_000_000
TIMES = pd.date_range("2018-01-01", periods=8760, freq="h")  # PySAM's year starts on a Monday


def run() -> Iterator[Row]:
    load, pv = homes()
    for rule in ("Net Metering", "Net Billing Instantaneous"):
        yield from against_pysam(record(rule), load, pv)
    yield a_million(from_urdb(record("Net Metering"), print), load - pv)


def against_pysam(urdb: dict[str, object], load: np.ndarray, pv: np.ndarray) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder) / "problem.json"
        hours = {"load": load.T[:PEER_HOMES].tolist(), "pv": pv.T[:PEER_HOMES].tolist()}
        problem.write_text(json.dumps({"rate": urdb, **hours}))
        script = ROOT / "benchmarks" / "peers" / "pysam_bills.py"
        peer = in_process(script, problem, python=peer_python("nrel-pysam")).answer
    rate, net = from_urdb(urdb, print), np.empty_like(load)

    def both() -> np.ndarray:
        return np.column_stack([year(rate, load), year(rate, np.subtract(load, pv, out=net))])

    gap = np.abs(both()[:PEER_HOMES] - peer["bills"]).max()
    rule = rate.export.rule.replace("_", " ")
    for what, work in (
        (f"A home-year under {rule}, from its hourly net load", lambda: year(rate, net)),
        ("The same from load and panels, billed with them and without, as PySAM does", both),
    ):
        seconds = cpu_seconds(work) / HOMES
        ratio = peer["seconds"] / seconds
        measured = (
            f"{1e6 * seconds:.1f} µs against {1e3 * peer['seconds']:.2f} ms (PySAM {peer['version']}): "
            f"{ratio:.0f}×; bills within {gap:.0e}"
        )
        yield Row(what, measured, "50×", ratio >= 50 and gap < 0.005)


def a_million(rate: Rate, net: np.ndarray) -> Row:
    july = gather(rate, TIMES, net)[6]
    tables = {name: np.tile(getattr(july, name), MANY // HOMES) for name in ("bought", "sold", "peak_kw")}
    july = replace(july, **tables)
    bills, prices = cpu_seconds(lambda: bill(rate, july)), cpu_seconds(lambda: marginal_prices(rate, july), 1)
    return Row(
        "A month of 1,000,000 homes from their determinants: bills, and marginal prices",
        f"{bills:.2f} s and {prices:.2f} s",
    )


def year(rate: Rate, kw: np.ndarray) -> np.ndarray:
    total, credit = np.zeros(kw.shape[1]), None
    for used in gather(rate, TIMES, kw):
        month = bill(rate, used, credit)
        total, credit = total + month.total, month.credit
    return total


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs, as the peer is timed."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def homes() -> tuple[np.ndarray, np.ndarray]:
    """Load and panels' output in kW, by hour and home."""
    rng = np.random.default_rng(0)
    load = rng.exponential(1.0, (len(TIMES), HOMES)) * rng.uniform(0.4, 2.0, HOMES)
    season = 1 - 0.4 * np.cos(2 * np.pi * TIMES.day_of_year.to_numpy() / 365)
    sun = np.maximum(np.sin(np.pi * (TIMES.hour.to_numpy() - 6) / 13), 0) * season
    return load, np.outer(sun, rng.uniform(0, 4, HOMES))


def record(rule: str) -> dict[str, object]:
    """A tiered time-of-use rate, with a minimum and tiered demand charges, both flat and by period.

    Net billing has no minimum and no tiers of selling prices, for which PySAM has other rules.
    """
    weekday, weekend = [[int(16 <= hour < 21) for hour in range(24)]] * 12, [[0] * 24] * 12
    return {
        "dgrules": rule,
        "fixedchargefirstmeter": 11.0,
        "fixedchargeunits": "$/month",
        "mincharge": 40.0 if rule == "Net Metering" else 0.0,
        "minchargeunits": "$/month",
        "energyratestructure": [
            [{"max": 500, "rate": low, "sell": low / 2}, {"rate": low + 0.05, "sell": low / 2}]
            for low in (0.11, 0.29)
        ],
        "energyweekdayschedule": weekday,
        "energyweekendschedule": weekend,
        "demandratestructure": [[{"max": 4, "rate": low}, {"rate": low + 1.5}] for low in (0.5, 2.0)],
        "demandweekdayschedule": weekday,
        "demandweekendschedule": weekend,
        "flatdemandstructure": [[{"rate": 1.0}], [{"max": 6, "rate": 1.5}, {"rate": 2.5}]],
        "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
    }
