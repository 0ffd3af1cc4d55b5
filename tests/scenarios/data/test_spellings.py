"""The same few numbers under other units, report names, layouts and code pages."""

import numpy as np
import pandas as pd
import pytest

from support.market_files import assert_series, hourly, noted, read, refused

VALUES = np.array([10.5, 20.5, 30.5])


@pytest.mark.parametrize(
    ("top", "name", "factor", "currency"),
    [
        ("time,price\n,kr/kWh", "da_price", 1000, None),
        ("time,price (円/kWh)", "da_price", 1000, "JPY"),
        ("time,price (TRY/MWh)", "da_price", 1, "TRY"),
        ("time,price (R$/MWh)", "da_price", 1, "BRL"),
        ("Prices in cents per kilowatt-hour\ntime,price", "da_price", 10, None),
        ("Prices in ct/kWh\ntime,price (EUR)", "da_price", 10, "EUR"),
        ("time,load\n,W", "load", 1e-6, None),
        ("Load in kilowatts\ntime,load", "load", 1e-3, None),
    ],
)
def test_a_unit_counts_wherever_it_stands(write, top, name, factor, currency):
    data = read(write(hourly(top)))
    assert_series(data, name, "2024-01-15", VALUES * factor)
    assert data.currency == currency


def test_a_column_of_units(write):
    assert_series(read(write(hourly("time,price,unit", ["2,ct/kWh"]))), "da_price", "2024-01-15", [20])
    with refused("price"):
        read(write(hourly("time,price,unit", ["2,ct/kWh", "20,EUR/MWh"])))


@pytest.mark.parametrize(
    ("top", "name", "unit", "factor"),
    [
        ("time,price\n,Rp./kWh", "da_price", "c/kWh", 10),
        ("Prices in Rp./kWh\ntime,price", "da_price", "c/kWh", 10),
        ("Prices in Rp./kWh\ntime,price (CHF)", "da_price", "c/kWh", 10),
        ("time,load (1000 MW)", "load", "1000 MW", 1000),
        ("time,temperature (0.1 C)", "temperature", "0.1 C", 0.1),
    ],
)
def test_an_unknown_unit_is_refused_until_an_option_gives_it(write, top, name, unit, factor):
    file = write(hourly(top))
    with refused("units="):
        read(file)
    assert_series(read(file, units={name: unit}), name, "2024-01-15", VALUES * factor)


def test_only_a_files_own_unit_overrules_its_header(write):
    file = write(["time,Wind (MWh)", "2024-01-15T00:00Z,6", "2024-01-15T00:30Z,8"])
    assert_series(read(file, units={"wind": "MW"}), "wind", "2024-01-15", [14])
    assert_series(read(file, options={file: {"units": {"wind": "MW"}}}), "wind", "2024-01-15", [7])


@pytest.mark.parametrize("zone", ["N.Y.C.", "Zone F", "ZONE_W"])
def test_the_last_letter_of_a_zone_is_no_unit(write, zone):
    assert_series(read(write(hourly(f"time,{zone}")), columns={"load": zone}), "load", "2024-01-15", VALUES)


@pytest.mark.parametrize(
    ("name", "top"),
    [
        ("a.csv", "time,load (%)"),
        ("a.csv", "time,wind\n,m/s"),
        ("a.csv", "Weather observations\ntime,wind"),
        ("a.csv", "Wind forecast in MW\ntime,Day-ahead"),
        ("a.csv", "Gas prices (EUR/MWh)\ntime,price"),
        ("XBID.csv", "time,price"),
        ("intraday_auction.csv", "time,spot price"),
        ("price_fcst.csv", "time,price"),
    ],
)
def test_what_is_something_else_is_refused(write, name, top):
    with refused(name):
        read(write(hourly(top), name))


@pytest.mark.parametrize(
    ("name", "top", "cells", "series"),
    [
        ("LOADFORECAST.csv", "time,load", "5", "da_load"),
        ("Lastvorhersage.csv", "time,Last", "5", "da_load"),
        ("a.csv", "time,type,load", "forecast,5", "da_load"),
        ("RTBM-LMP-SL.csv", "time,Settlement Location,LMP", "A,5", "rt_price"),
        ("intraday.csv", "time,spot price,intraday price", "5,6", "da_price"),
    ],
)
def test_a_report_tells_its_series(write, name, top, cells, series):
    assert read(write(hourly(top, [cells]), name)).table.to_dict("list") == {series: [5]}


@pytest.mark.parametrize(
    "lines",
    [
        ["time(UTC),T2m", "20240115:0000,1", "20240115:0100,2"],
        ["time,temp", "2024年1月15日 00:00,1", "2024年1月15日 01:00,2"],
        ["date,time,temp", "2024-01-15,0000,1", "2024-01-15,0100,2"],
        ["date time temp", "2024-01-15  00:00  1", "2024-01-15  01:00  2"],
        ["time               air temp", "2024-01-15 00:00   1", "2024-01-15 01:00   2"],
        [
            "time,temp,rain",
            "2024-01-16T16:15,9,0",
            "",
            "time,temp",
            "2024-01-15T00:00,1",
            "2024-01-15T01:00,2",
        ],
        [
            "Source,Location ID,Latitude,Longitude,Time Zone,Elevation",
            "NSRDB,12,41.5,-72.5,-5,30",
            "Year,Month,Day,Hour,Minute,Temperature",
            "2024,1,14,19,30,1",
            "2024,1,14,20,30,2",
        ],
    ],
    ids=["PVGIS", "Chinese", "hhmm", "spaces", "wide gaps", "a lone row above", "NSRDB"],
)
def test_other_layouts(write, lines):
    assert_series(read(write(lines), timezone="UTC"), "temperature", "2024-01-15", [1, 2])


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("价格", "gbk"),
        ("出清结果", "gbk"),
        ("가격", "cp949"),
        ("価格", "cp932"),
        ("Цена", "cp1251"),
        ("Cena elektřiny", "cp1250"),
    ],
)
def test_a_short_header_in_a_legacy_code_page(write, header, encoding):
    data = read(write(hourly(f"time,{header}").encode(encoding)), columns={"da_price": header})
    assert_series(data, "da_price", "2024-01-15", VALUES)


@pytest.mark.parametrize(("header", "encoding"), [("时间", "gbk"), ("시간", "cp949"), ("Время", "cp1251")])
def test_a_word_for_time_tells_the_code_page(write, header, encoding):
    assert noted(read(write(hourly(f"time,load,{header}", ["1,2"]).encode(encoding))), header)


def test_files_are_joined_however_each_was_saved(write):
    forms = ("time,load\n{0},{1}\n", "Time;Load\n{0};{1}\n", "LOAD,note,TIME\n{1},x,{0}\n")
    times = pd.date_range("2024-01-15", periods=8, freq="15min", tz="UTC")
    files = [write(forms[n % 3].format(t.isoformat(), 2**n), f"{n}.csv") for n, t in enumerate(times)]
    assert_series(read(*files), "load", "2024-01-15", [15 / 4, 240 / 4])


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("load", "2024-02-30T00:00Z,5"),
        ("load", "#VALUE!,5"),
        ("load", "{},inf"),
        ("load", "{},2147483647"),
        ("temperature", "{},999.9"),
    ],
)
def test_one_bad_row_of_many_is_a_gap(write, name, row):
    times = pd.date_range("2024-01-15", periods=600, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    rows = [(row if n == 300 else "{},5").format(time) for n, time in enumerate(times)]
    data = read(write([f"time,{name}", *rows]))
    assert_series(data, name, "2024-01-15", np.where(np.arange(600) == 300, np.nan, 5))
    assert noted(data, "line 302")


def test_prices_that_end_in_zeros_are_among_the_warnings(write):
    assert read(write(hourly(values=[5, 0, 0, 5]))).warnings == ()
    (warning,) = read(write(hourly(values=[5, 0, 0, 0]))).warnings
    assert "2024-01-15 01:00" in warning
