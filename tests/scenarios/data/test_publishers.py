"""Each publisher's layout, with made-up numbers, in other years and languages too."""

# ruff: noqa: E501  (rows stand as their publishers write them)

import numpy as np
import pytest

from support.market_files import assert_series, noted, read, refused

OLD_SMD = "Date,Hour,DA_DEMD,DEMAND,DA_LMP,RT_LMP,DryBulb"
NEW_SMD = "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,RT_LMP,Dry_Bulb"
NYISO = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"


@pytest.mark.parametrize("second_hour", [["2,0,0,0,0,41"], ["2,95,95,25,25,41"], []])
def test_new_england_has_no_second_hour_in_spring(write, second_hour):
    hours = ["1,100,100,30,0,32", *second_hour, "3,90,90,20,21,50", "4,80,80,10,11,50"]
    data = read(write([OLD_SMD, *(f"2013-03-10,{hour}" for hour in hours)]))
    assert_series(data, "rt_price", "2013-03-10 05:00", [0, 21, 11])
    assert_series(data, "temperature", "2013-03-10 05:00", [0, 10, 10])
    assert (data.timezone, data.currency) == ("America/New_York", "USD")


@pytest.mark.parametrize(
    ("second_hours", "loads", "prices"),
    [
        (["2,190,192,58,40,50"], [96, 96], [20, 20]),  # all summed
        (["2,190,192,29,90,50"], [96, 96], [90, 90]),  # loads summed, and a spike in real time
        (["2,95,96,58,40,50"], [96, 96], [40, 40]),  # the mean, and a spike a day ahead
        (["02,95,97,29,22,50", "02X,93,94,28,23,50"], [97, 94], [22, 23]),
    ],
)
def test_new_england_has_two_second_hours_in_autumn(write, second_hours, loads, prices):
    hours = ["1,100,100,30,31,50", *second_hours, "3,90,90,28,29,50"]
    data = read(write([NEW_SMD, *(f"11/3/2013,{hour}" for hour in hours)]))
    assert_series(data, "load", "2013-11-03 04:00", [100, *loads, 90])
    assert_series(data, "rt_price", "2013-11-03 04:00", [31, *prices, 29])
    assert_series(data, "temperature", "2013-11-03 04:00", [10] * 4)


def test_new_england_solar_is_zero_at_night_and_missing_at_noon(write):
    output = [5 if 7 <= hour <= 18 and hour != 12 else "" for hour in range(1, 25)]
    rows = [f"2015,1-Jun-15,{hour:02},{mwh}" for hour, mwh in enumerate(output, 1)]
    data = read(write(["year,local_day,LOCAL_HOUR_END,tot_solar_mwh", *rows]))
    assert_series(data, "solar", "2015-06-01 04:00", [0] * 6 + [5] * 5 + [np.nan] + [5] * 6 + [0] * 6)


def test_only_its_name_tells_which_market_a_nyiso_file_is(write):
    rows = [NYISO, "07/01/2023 00:00,WEST,1,20.5,1", "07/01/2023 01:00,WEST,1,21.5,1"]
    assert list(read(write(rows, "20230701damlbmp_zone.csv")).table) == ["da_price"]
    assert list(read(write(rows, "20230701rtlbmp_zone.csv")).table) == ["rt_price"]
    with refused("export.csv", "name", "columns="):
        read(write(rows, "export.csv"))
    assert list(read(write(rows, "export.csv"), columns={"rt_price": "LBMP"}).table) == ["rt_price"]


LAYOUTS = {
    "NYISO": (
        [NYISO, *(f"07/01/2023 00:{m:02}:00,WEST,1,{p},1" for m, p in ((5, 6), (10, 6), (15, 6), (16, 66), (20, 6), (25, 6), (30, 6)))],
        {}, "rt_price", "2023-07-01 04:00", [8], "USD",
    ),
    "NYISO load": (
        ["Time Stamp,Time Zone,Name,PTID,Integrated Load", "11/05/2023 01:00:00,EST,WEST,1,8", "11/05/2023 01:00:00,EDT,WEST,1,9"],
        {}, "load", "2023-11-05 05:00", [9, 8], None,
    ),
    "PJM": (
        [
            "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_da,total_lmp_da,row_is_current",
            "7/1/2023 4:00:00 AM,7/1/2023 12:00:00 AM,7,A,1,99,False",
            "7/1/2023 4:00:00 AM,7/1/2023 12:00:00 AM,7,A,1,30,True",
            "7/1/2023 4:00:00 AM,7/1/2023 12:00:00 AM,8,B,1,40,True",
        ],
        {"zone": "7"}, "da_price", "2023-07-01 04:00", [30], "USD",
    ),
    "ERCOT real-time": (
        ["Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Type,Settlement Point Price"]
        + [f"11/05/2023,2,{q},{flag},LZ_WEST,{kind},{q + extra}" for q in (1, 2, 3, 4) for flag, kind, extra in (("Y", "LZ", 10), ("N", "LZ", 0), ("N", "LZEW", 5))],
        {}, "rt_price", "2023-11-05 06:00", [2.5, 12.5], "USD",
    ),
    "ERCOT load": (
        ["Hour_End,COAST,NORTH,NORTH_C", "11/05/2023 02:00,1,2,3", "11/05/2023 02:00 DST,4,5,6"],
        {"zone": "north_c"}, "load", "2023-11-05 06:00", [3, 6], None,
    ),
    "CAISO": (
        ["INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,MARKET_RUN_ID,LMP_TYPE,PRC"]
        + [f"2023-07-01T00:00:00-00:00,2023-07-01T00:30:00-00:00,2023-06-30,18,A,RTPD,{kind}" for kind in ("MCC,2", "LMP,30")],
        {}, "rt_price", "2023-07-01 00:00", [30], "USD",
    ),
    "ENTSO-E prices": (
        [
            "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
            "27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET),BZN|DE-LU,Sequence 1,80.5,",
            "27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET),BZN|DE-LU,Sequence 2,99.5,",
            "27/10/2024 02:00:00 (CET) - 27/10/2024 03:00:00,BZN|DE-LU,Sequence 1,70.5,",
            "27/10/2024 03:00:00 - 27/10/2024 04:00:00,BZN|DE-LU,Sequence 1,60.5,",
        ],
        {"zone": "DE-LU"}, "da_price", "2024-10-27 00:00", [80.5, 70.5, 60.5], "EUR",
    ),
    "ENTSO-E generation": (
        [
            "Area,MTU,Wind Offshore  - Actual Aggregated [MW],Wind Onshore  - Actual Aggregated [MW]",
            "BZN|DK1,01.07.2023 00:00 - 01.07.2023 01:00 (CET/CEST),100,50",
        ],
        {}, "wind", "2023-06-30 22:00", [150], None,
    ),
    "Nord Pool Elspot": (
        ["Elspot Prices in NOK/MWh;;;", ";Hours;SYS;Tromsø", "01-07-2019;23\xa0-\xa000;250,10;1 300,25"],
        {"zone": "tromsø"}, "da_price", "2019-07-01 21:00", [1300.25], "NOK",
    ),
    "Nord Pool data portal": (
        ["Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);FI Price (EUR)", "01.07.2024 00:00:00;01.07.2024 01:00:00;20.5;30.5"],
        {"zone": "FI"}, "da_price", "2024-06-30 22:00", [30.5], "EUR",
    ),
    "Energinet": (
        ["TimeUTC;TimeDK;PriceArea;DayAheadPriceEUR;DayAheadPriceDKK", "2025-10-01 00:00;2025-10-01 02:00;DK1;10,00;74,60"],
        {"currency": "dkk"}, "da_price", "2025-10-01 00:00", [74.6], "DKK",
    ),
    "SMARD prices": (
        [
            "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;France [€/MWh] Original resolutions;Remarks",
            "Jul 1, 2023 12:00 AM;Jul 1, 2023 1:00 AM;1,020.50;-;checked",
        ],
        {"zone": "Germany/Luxembourg"}, "da_price", "2023-06-30 22:00", [1020.5], "EUR",
    ),
    "SMARD load": (
        ["Datum;Anfang;Ende;Gesamt (Netzlast) [MWh]", "01.07.2021;00:00;00:15;10.000,5", "01.07.2021;00:15;00:30;9.999,5"],
        {}, "load", "2021-06-30 22:00", [40_000], None,
    ),
    "AEMO": (
        ["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", "NSW1,2019/01/01 00:30:00,7000,60", "NSW1,2019/01/01 01:00:00,7100,70"],
        {}, "rt_price", "2018-12-31 14:00", [65], "AUD",
    ),
    "gridstatus": (
        ["interval_start_utc,interval_end_utc,market,location,lmp"]
        + [f"2024-07-01 00:00:00+00:00,2024-07-01 01:00:00+00:00,{row}" for row in ("DAY_AHEAD_HOURLY,A,30", "REAL_TIME_HOURLY,A,40")],
        {}, "rt_price", "2024-07-01 00:00", [40], None,
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_publishers_layout(write, layout):
    lines, settings, name, first, values, currency = LAYOUTS[layout]
    data = read(write(lines), **settings)
    assert_series(data, name, first, values)
    assert data.currency == currency
    assert noted(data, f"read as {layout.split()[0]}")


def test_smards_forecast_is_not_taken_for_the_load(write):
    assert list(read(write(LAYOUTS["SMARD load"][0], "Prognostizierter_Stromverbrauch.csv")).table) == [
        "da_load"
    ]
