"""The market data reader against `pandas.read_csv` and `to_datetime`, and its growth to ten million rows."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.harness import Row, in_process, median_seconds
from twosettle.scenarios.data import DataSettings, read_market_data

__all__: list[str] = []

MILLION = 1_000_000
ZONE = "America/New_York"
FORMS = {
    "ISO times in UTC": ("%Y-%m-%dT%H:%M:%SZ", "UTC", ",", "."),
    "ISO local times": ("%Y-%m-%d %H:%M:%S", ZONE, ",", "."),
    "day-first local times, decimal commas": ("%d.%m.%Y %H:%M", ZONE, ";", ","),
}


def write(path: Path, rows: int, form: str) -> None:
    """Five-minute prices and load, a million rows at a time."""
    spelling, zone, delimiter, decimal = FORMS[form]
    draw = np.random.default_rng(0)
    with path.open("w") as file:
        print("time", "da_price", "rt_price", "load", sep=delimiter, file=file)
        for first in range(0, rows, MILLION):
            start = pd.Timestamp("1975-01-01", tz="UTC") + first * pd.Timedelta(minutes=5)
            times = pd.date_range(start, periods=min(MILLION, rows - first), freq="5min", unit="s")
            wall = pa.array(times.tz_convert(zone).tz_localize(None))
            numbers = [
                pa.array(draw.normal(mean, 20, len(times)).round(2)).cast("string") for mean in (40, 40, 3000)
            ]
            cells = [pc.strftime(wall, spelling), *(pc.replace_substring(n, ".", decimal) for n in numbers)]
            print("\n".join(pc.binary_join_element_wise(*cells, delimiter).to_pylist()), file=file)


def ours(path: Path) -> None:
    read_market_data(DataSettings(files=(path,), timezone=ZONE))


def with_pandas(path: Path, form: str) -> None:
    """Only reads and parses, told the format: no time zone, checks, hash or hourly means."""
    spelling, zone, delimiter, decimal = FORMS[form]
    table = pd.read_csv(path, sep=delimiter, decimal=decimal)
    pd.to_datetime(table["time"], format="ISO8601" if zone == "UTC" else spelling)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        for form in FORMS:
            write(path, MILLION, form)
            own = median_seconds(lambda: ours(path), 3)
            peer = median_seconds(lambda form=form: with_pandas(path, form), 3)  # type: ignore[misc]
            measured = f"{own:.2f} s against {peer:.2f} s: {own / peer:.2f} times"
            yield Row(
                f"Read a million rows ({form}), against pandas", measured, "at most 3 times", own <= 3 * peer
            )
        yield from _growth(path)


def _growth(path: Path) -> Iterator[Row]:
    """Each size in a process of its own. Memory is counted above that of reading a thousand rows."""
    runs = []
    for rows in (1000, MILLION, 10 * MILLION):
        write(path, rows, "ISO local times")
        runs.append(in_process("-m", "benchmarks.bench_reader", path))
    idle, small, large = runs
    seconds = [usage.answer["seconds"] for usage in (small, large)]
    megabytes = [usage.answer["peak_mb"] - idle.answer["peak_mb"] for usage in (small, large)]
    for what, (less, more), unit in (("Time", seconds, "{:.1f} s"), ("Memory", megabytes, "{:,.0f} MB")):
        measured = f"{unit.format(more)} against {unit.format(less)}: {more / less:.1f} times"
        yield Row(
            f"{what} to read ten million rows, against a million",
            measured,
            "at most 11 times",
            more <= 11 * less,
        )


def _own_peak_mb() -> float:
    """On Linux the usual figure starts from the parent's peak, which here is larger than a small read."""
    import resource

    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    started = time.perf_counter()
    ours(Path(sys.argv[1]))
    print(json.dumps({"seconds": time.perf_counter() - started, "peak_mb": _own_peak_mb()}))
