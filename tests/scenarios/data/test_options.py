"""Options for one file, with which any regular table can be read."""

# ruff: noqa: E501  (a case to a line)

import numpy as np
import pytest

from support.market_files import assert_series, hourly, noted, read, refused
from twosettle.scenarios import load
from twosettle.scenarios.data import read_market_data

T0, T1 = "2024-01-15 00:00", "2024-01-15 01:00"
DAY = np.arange(24) + 1
CELLS = ",".join(map(str, DAY))


@pytest.mark.parametrize(
    ("lines", "own", "values"),
    [
        ([f"{T0};1,5;7", f"{T1};2,5;8"], {"header": "none", "columns": {"load": 2}}, [1.5, 2.5]),
        (["A title", "2024,1,15,1,5", "2024,1,15,2,6"], {"header": "none", "stamps": "end", "columns": {"year": 1, "month": 2, "day": 3, "hour": 4, "load": 5}}, [5, 6]),
        (["date,load,time", "when,load", f"{T0},1", f"{T1},2"], {"header": 2}, [1, 2]),
        ([f"date,{CELLS},25,total", f"2024-01-15,{CELLS},,300"], {"columns": {"load": "values"}}, DAY),
        (["date,00:00,01:00", "2024-01-15,1,2"], {"across": True, "columns": {"load": "values"}}, [1, 2]),
        (["Load on 15.01.2024", f"zone,{CELLS}", f"A,{CELLS}"], {}, DAY),
        ([f"date,item,{CELLS}", f"2024-01-15,Load (GW),{CELLS}", f"2024-01-15,Other,{CELLS}"], {}, 1000 * DAY),
        (["time,what,n,unit", f"{T0},use,1,GW", f"{T0},rain,9,mm", f"{T1},use,2,GW"], {"columns": {"type": "what", "value": "n", "load": "use"}}, [1000, 2000]),
        (["time,run,load", f"{T0},first,1", f"{T0},final,2"], {"rows": {"run": "final"}}, [2]),
        (["time,load", f"{T0},1", "2024-01-15 02:30,3", "2024-01-15 05:00,5"], {"hold": True}, [1, 1, 2, 3, 3, 5]),
        (["time,load", f"{T1},1000"], {"stamps": "end", "units": {"load": "kW"}}, [1]),
        (["time,zone,load", f"{T0},A,1", f"{T0},B,2"], {"zone": "B"}, [2]),
    ],
)  # fmt: skip
def test_a_files_own_options_leave_the_others_alone(write, lines, own, values):
    file, prices = write(lines), write(["time,da_price", f"{T1},7"], "other.csv")
    data = read(file, prices, timezone="Europe/Berlin", options={file: {"timezone": "UTC", **own}})
    assert_series(data, "load", "2024-01-15", values)
    assert_series(data, "da_price", "2024-01-15", [7])
    assert data.timezone == "Europe/Berlin"


def test_numbered_meters_are_not_hours(write):
    data = read(
        write([f"time,{CELLS}", f"{T0},{CELLS}", f"{T1},{CELLS}"]), timezone="UTC", columns={"load": "7"}
    )
    assert_series(data, "load", "2024-01-15", [7, 7])


def test_a_file_in_a_folder_has_its_options_over_the_folders(write):
    first, second = write(["time,load", f"{T0},1"], "in/a.csv"), write(["time,load", f"{T0},2"], "in/b.csv")
    options = {second: {"timezone": "Etc/GMT+1"}, first.parent: {"timezone": "UTC", "units": {"load": "GW"}}}
    assert_series(read(first.parent, options=options), "load", "2024-01-15", [1000, 2000])


def test_options_that_reach_nothing_are_not_passed_over(write):
    file, other = write(hourly()), write(hourly("time,use"), "other.csv")
    with refused("dta.csv"):
        read(file, options={"dta.csv": {"hold": True}})
    with refused("'use'"):
        read(file, options={file: {"columns": {"load": "use"}}})
    assert noted(read(file, options={other: {"columns": {"load": "use"}}}), "other.csv")


def test_a_scenario_finds_a_files_options_from_its_own_folder(write):
    write(["time,da_price", f"{T0},1"], "in/p.csv")
    lines = ['base = "passive"', 'data.files = ["p.csv"]', '[data.options."p.csv"]', 'timezone = "Etc/GMT+1"']
    settings = load(write(lines, "in/s.toml")).settings.data
    assert_series(read_market_data(settings), "da_price", "2024-01-15 01:00", [1])
    assert type(settings)(**settings.model_dump(mode="json", exclude_none=True)) == settings
