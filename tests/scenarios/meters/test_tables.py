import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from support.damage import damaged_file, result_or_refusal
from support.meters import read, table
from twosettle.market import InputError
from twosettle.scenarios.meters import MeterSettings, read_meters

OPOWER = """Name,A PERSON
Account Number,1

TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES
Electric usage,2024-01-15,00:00,00:14,1.00,0.25,$0.13,
Electric usage,2024-01-15,00:15,00:29,0.00,2.00,$0.00,
"""
WITH_NET = """Resource,Electric
Reading Start,1/15/2024 00:00
UOM,kWh
Meter Number,Date,Start Time,Duration,Consumption,Generation,Net
"007","1/15/2024","12:00 AM","15","1.0000","0.2500","0.7500"
"007","1/15/2024","12:15 AM","15","0.0000","2.0000","-2.0000"
"""
BY_FLOW = """ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,\
CONSUMPTION_SURPLUSGENERATION
'10,01/15/2024,01/16/2024 07:00:00,00:00,00:15,1.0,Consumption
'10,01/15/2024,01/16/2024 07:00:00,00:15,00:30,0.0,Consumption
'10,01/15/2024,01/16/2024 07:00:00,00:00,00:15,0.25,Surplus Generation
'10,01/15/2024,01/16/2024 07:00:00,00:15,00:30,2.0,Surplus Generation
"""
DELIVERED = """Energy Usage Information

Date,Energy Consumption time Period Start,Energy Consumption time Period End,Delivered,Received
"01/15/2024 ","01/15/2024 12:00AM ","01/15/2024 12:15AM ","1.000","0.250"
"01/15/2024 ","01/15/2024 12:15AM ","01/15/2024 12:30AM ","0.000","2.000"
"""


def net(meters):
    return {home: list(meter.bought_kwh - meter.sold_kwh) for home, meter in meters.items()}


@pytest.mark.parametrize(
    ("header", "keys", "kwh"),
    [
        ("load_kw,pv_kw", {}, [1, -0.5]),
        ("Consumption (kWh),Solar (kWh)", {}, [4, -2]),
        ("load [W],PV [W]", {}, [0.001, -0.0005]),
        ("From grid (Wh),To grid (Wh)", {}, [0.004, -0.002]),
        ("load,pv", {"unit": "kW"}, [1, -0.5]),
        ("a,b", {"unit": "kWh", "columns": {"load": "b", "pv": "a"}}, [-4, 2]),
        ("mains_kw,pv_kw", {"columns": {"load": "mains_kw"}}, [1, -0.5]),
        ("load_kw,heat_pump_kw", {}, [1.25, 0.25]),
        ("load_kwh,net_kwh", {}, [1, 3]),
        ("id,kwh", {}, [1, 3]),
    ],
)
def test_units_and_flows(tmp_path, header, keys, kwh):
    meters, _ = read(tmp_path, table(f"time,{header}", "5,1", "1,3", step="15min"), **keys)
    assert net(meters) == {"home": approx(kwh)}


@pytest.mark.parametrize(
    ("content", "home", "keys"),
    [(OPOWER, "home", {}), (WITH_NET, "007", {}), (BY_FLOW, "10", {}), (DELIVERED, "home", {"unit": "kWh"})],
)
def test_utilities_forms_keep_both_directions(tmp_path, content, home, keys):
    meter = read(tmp_path, content, **keys)[0][home]
    assert (list(meter.bought_kwh), list(meter.sold_kwh), list(meter.seconds)) == (
        [1, 0],
        [0.25, 2],
        [900] * 2,
    )
    assert meter.local[0] == pd.Timestamp("2024-01-15").timestamp()


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Flat 3W,WHITE HOUSE,temperature_c", {"Flat 3W": [5], "WHITE HOUSE": [2]}),
        ("load_1,pv_1,load_2", {"1": [3], "2": [1]}),
        ("a_kw,gas_heated_kw,total_kw", {"a": [5], "gas_heated": [2]}),
        ("Solar Street,Water Street,7", {"Solar Street": [5], "Water Street": [2], "7": [1]}),
    ],
)
def test_wide_tables(tmp_path, header, expected):
    meters, _ = read(tmp_path, table(f"time,{header}", "5,2,1", "5,2,1"))
    assert net(meters) == {home: kwh * 2 for home, kwh in expected.items()}


@pytest.mark.parametrize("order", ["home", "time"])
def test_a_long_table_through_the_repeated_hour(tmp_path, order):
    times = pd.date_range("2024-11-02 22:00", periods=8, freq="h", tz="America/New_York")
    rows = pd.DataFrame([(h, t, i + k) for h, k in (("b", 10), ("a", 0)) for i, t in enumerate(times)])
    rows = rows.set_axis(["home", "time", "kwh"], axis=1).sort_values(order, kind="stable")
    content = rows.to_csv(index=False, date_format="%Y-%m-%d %H:%M")
    meters, _ = read(tmp_path, content, timezone="America/New_York")
    assert net(meters) == {"a": list(range(8)), "b": list(range(10, 18))}
    assert list(meters["a"].local // 3600 % 24) == [22, 23, 0, 1, 1, 2, 3, 4]
    assert list(meters["a"].start) == [time.timestamp() for time in times]
    with pytest.raises(InputError, match="--timezone"):
        read(tmp_path, content)


def test_the_local_clock_comes_from_offsets_or_the_time_zone(tmp_path):
    utc = "time,load_kw\n2024-07-01T04:00Z,1\n2024-07-01T05:00Z,2\n"
    offsets = "time,load_kw\n2024-07-01T00:00-04:00,1\n2024-07-01T01:00-04:00,2\n"
    for meters, _ in (read(tmp_path, utc, timezone="America/New_York"), read(tmp_path, offsets)):
        assert list(meters["home"].local % 86_400) == [0, 3600]
    with pytest.raises(InputError, match="--timezone"):
        read(tmp_path, utc)


def test_gaps_and_repeats_are_told(tmp_path):
    content = table("time,load_kw,pv_kw", "1,0", "2,", ",1", "4,1") + "2024-01-15 00:00,1,0\n"
    meters, notes = read(tmp_path, content)
    assert net(meters) == {"home": [1, 2, 3]}
    assert all(f"2024-01-15 0{hour}:00" in notes for hour in range(3))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (table("time,load", 1, 2, step="30min"), "--unit"),
        (table("time,load", 800, 900), "--unit"),
        (table("time,load_kw,usage_kwh", "1,1", "2,2"), "--column load="),
        (table("time,pv_kw", 1, 2), "--column load="),
        (table("time,price", 1, 2), "--column load="),
        (table("time,kwh", *range(5000, 5030)), "5029"),
        (table("time,import_kwh,export_kwh", "-1,1", "2,2"), "--column net="),
        (table("time,usage,units", "1,therms", "2,therms"), "therms"),
        (table("time,usage,units", "1,kWh", "2,kWhr"), "line 3"),
        (table("time,home,kw", "a,1", "a,1", ",2"), "line 4"),
        (table("time,kwh", 1, 2, 3, step="D"), "24 hours"),
    ],
)
def test_what_would_be_a_guess_is_refused(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, content)


def test_archives_name_homes_by_file_and_join_those_that_name_themselves(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv.gz", gzip.compress(table("time,kw", 1, 2).encode()))
        archive.writestr("jan.csv", table("time,home,kw", "x,3", "x,4"))
        archive.writestr("later.csv", table("time,home,kw", "x,4", "x,5", start="2024-01-15 01:00"))
        archive.writestr("gas.csv", table("time,usage,units", "1,therms", "2,therms"))
        archive.writestr("one/m.csv", table("time,kw", 6, 6))
        archive.writestr("two/m.csv", table("time,kw", 7, 7))
    meters, notes = read(tmp_path, packed.getvalue(), "all.zip")
    assert list(net(meters).values()) == [[1, 2], [3, 4, 5], [6, 6], [7, 7]]
    assert list(meters)[:2] == ["a", "x"] and "gas.csv" in notes


@given(
    content=damaged_file(OPOWER)
    | damaged_file(BY_FLOW)
    | damaged_file(table("time,load_1,pv_1,load_2", *["1.5,2,3"] * 4))
)
def test_a_damaged_table_is_read_or_refused(tmp_path, content):
    for meter in (result_or_refusal(read, tmp_path, content) or [{}])[0].values():
        assert (meter.bought_kwh >= 0).all() and (meter.sold_kwh >= 0).all() and (meter.seconds > 0).all()
        assert (np.diff(meter.start) >= meter.seconds[:-1]).all()


@pytest.mark.parametrize(
    ("name", "homes"), [("ausgrid_2012-13_hourly_kw", 34), ("citylearn2022_17homes_hourly", 17)]
)
def test_real_tables_of_homes(shared, name, homes):
    path = shared(f"data/homes/{name}.csv.gz")
    meters, _ = read_meters(MeterSettings(files=path))
    sums = pd.read_csv(path).iloc[:, 2:].sum()
    expected = sums.sum() - 2 * sums.filter(like="pv").sum()
    assert len(meters) == homes and sum(m.bought_kwh.sum() - m.sold_kwh.sum() for m in meters) == approx(
        expected
    )


@pytest.mark.parametrize("content", ["time,kwh\n2024-01-15,1\n2024-01-16,2\n", "name,kwh\na,1\nb,2\n"])
def test_advice_names_only_options_that_meters_have(tmp_path, content):
    with pytest.raises(InputError, match="columns=") as refusal:
        read(tmp_path, content)
    assert "hold=" not in str(refusal.value) and "header=" not in str(refusal.value)


def test_a_clock_that_settles_nothing_is_taken_as_written(tmp_path):
    (meter,) = read(tmp_path, "time (EST),kwh\n2024-01-15 03:00,1\n2024-01-15 04:00,2\n")[0].values()
    assert (meter.local % 86_400 // 3600).tolist() == [3, 4]
