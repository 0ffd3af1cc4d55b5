"""How rows are split among files does not matter."""

# ruff: noqa: E501  (a case to a line)

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.market_files import assert_series, read, refused

ZONE = "America/Chicago"


def times(start, count, minutes):
    return pd.date_range(start, periods=count, freq=f"{minutes}min", tz=ZONE)


def numbered(header, cells):
    return [header, *(f"{cell},{(7 * n) % 23}.5" for n, cell in enumerate(cells))]


QUARTERS = times("2024-08-20 22:00", 16, 15)
RUNS = times("2024-08-20 19:00", 24, 5) + pd.Timedelta(seconds=12)
RUNS = RUNS.union(RUNS[3:14] + pd.Timedelta(seconds=131))
STEPS = times("2025-09-30 18:00", 6, 60).append(times("2025-10-01", 12, 15))
TABLES = {
    "quarters": numbered(
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice",
        [f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{node}" for t in QUARTERS for node in "ABC"],
    ),
    "dispatch runs": numbered("SCEDTimestamp,SettlementPoint,LMP", RUNS.strftime("%m/%d/%Y %H:%M:%S,A")),
    "a change of step": numbered("Interval End,Load (MWh)", STEPS.strftime("%Y-%m-%d %H:%M")),
    "dates that only some rows settle": numbered("time,load", times("2024-03-12 20:00", 9, 60).strftime("%d/%m/%Y %H:%M")),
    "an hour beside the stamp": numbered("time,hour,load", times("2024-03-12 23:00", 9, 15).strftime("%Y-%m-%d %H:%M,%H")),
    "types": numbered("time,variable,value", [f"{t.isoformat()},{kind}" for t in QUARTERS for kind in ("load", "wind")]),
    "empty cells": ["time,rt_price,load", *(f"{t.isoformat()},{'' if t.minute % 30 else t.hour},9" for t in QUARTERS)],
    "autumn": numbered("time,load", times("2024-11-02 23:00", 14, 30).strftime("%Y-%m-%d %H:%M")),
}  # fmt: skip


def read_parts(header, parts):
    with tempfile.TemporaryDirectory() as folder:
        for number, rows in enumerate(parts):
            Path(folder, f"part{number}.csv").write_text("\n".join([header, *rows, ""]))
        return read(folder, zone="A", timezone=ZONE).table


@pytest.mark.parametrize("name", TABLES)
def test_a_file_for_each_row(name):
    header, *rows = TABLES[name]
    pd.testing.assert_frame_equal(read_parts(header, [[row] for row in rows]), read_parts(header, [rows]))


@given(name=st.sampled_from(list(TABLES)), draw=st.data())
def test_any_split_gives_the_same_table(name, draw):
    header, *rows = TABLES[name]
    files = draw.draw(st.lists(st.integers(0, 4), min_size=len(rows), max_size=len(rows)))
    if name == "autumn":  # only the order of its rows tells the repeated hours apart
        files.sort()
    parts = [
        [row for row, file in zip(rows, files, strict=True) if file == each] for each in sorted({*files})
    ]
    pd.testing.assert_frame_equal(read_parts(header, parts), read_parts(header, [rows]))


def test_files_cut_within_the_repeated_hour_may_come_in_any_order():
    header, *rows = TABLES["autumn"]
    pd.testing.assert_frame_equal(read_parts(header, [rows[6:], rows[:6]]), read_parts(header, [rows]))


def test_extra_dispatch_runs_are_weighted_by_how_long_each_held():
    header, *rows = TABLES["dispatch runs"]
    each_second = pd.Series([float(row.split(",")[-1]) for row in rows], RUNS).resample("s").ffill()
    first = each_second["2024-08-20 19:00":"2024-08-20 19:59"].mean()
    assert read_parts(header, [rows]).rt_price.iloc[0] == pytest.approx(first)


def test_an_hourly_report_may_lie_beside_a_finer_one_of_the_same_day(write):
    hours, halves = times("2024-01-15", 24, 60), times("2024-01-15", 48, 30)
    coarse = write(["time,load", *(f"{t.isoformat()},{t.hour + 10}" for t in hours)], "a.csv")
    fine = write(["time,load", *(f"{t.isoformat()},{t.hour + 9 + t.minute / 15}" for t in halves)], "b.csv")
    assert_series(read(coarse, fine), "load", "2024-01-15 06:00", np.arange(24) + 10)


def test_a_split_does_not_hide_a_doubt(write):
    header, *rows = numbered("time,load", times("2024-01-15 01:00", 72, 60).strftime("%Y-%m-%d %H:%M"))
    with refused("stamps="):
        read(write([header, *rows[:36]], "a.csv"), write([header, *rows[36:]], "b.csv"), timezone=ZONE)


def test_a_bad_cell_is_named_with_its_own_file(write):
    header, *rows = TABLES["autumn"]
    with refused("b.csv, line 3", "'soon'"):
        read(write([header, rows[0]], "a.csv"), write([header, rows[1], rows[2][:17] + "soon"], "b.csv"))
