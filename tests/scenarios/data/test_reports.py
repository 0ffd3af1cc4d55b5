"""Publishers' present exports and weather files, with made-up numbers: each column is what its report says."""

# ruff: noqa: E501  (rows stand as their publishers write them)

import numpy as np
import pandas as pd
import pytest

from support.market_files import assert_series, hourly, noted, read, refused

DAY = np.arange(24) + 1.0
CELLS = ",".join(map(str, DAY))
MTU = "01/07/2024 00:00:00 - 01/07/2024 01:00:00,BZN|NO1"
PORTAL, HOUR = "Delivery Start (CET);Delivery End (CET)", "01.07.2024 00:00:00;01.07.2024 01:00:00"
ERCOT = "DeliveryDate,HourEnding,Coast,East"
OMIE = "OMIE - Mercado de electricidad;Fecha Emisión :30/06/2024 - 13:23;;01/07/2024;Precio del mercado diario (EUR/MWh);;"


def new_england(market):
    return [
        f'"C","{market} Energy Market Hourly LMP Report"',
        '"C","Report generated: 07/02/2024 12:57:12 EDT"',
        '"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price","Energy Component"',
        '"H","Date","HE","String","String","Number","Number"',
        '"D","07/01/2024","01","4001",".Z.MAINE",9.5,1',
        f'"D","07/01/2024","01","4004",".Z.CONNECTICUT",{len(market)},1',
        '"T","2 lines"',
    ]


# The file's name and lines, the zone, the first hour in UTC, and all that it gives.
REPORTS = {
    "ISO-NE day-ahead": ("a.csv", new_england("Day-Ahead"), "CT", "07-01 04:00", {"da_price": [9]}),
    "ISO-NE real-time": ("a.csv", new_england("Real-Time"), "4004", "07-01 04:00", {"rt_price": [9]}),
    "ISO-NE demand": ("a.csv", ['"C","Day-Ahead Hourly Cleared Demand"', '"H","Date","Hour Ending","Day-Ahead Cleared Demand"', '"H","Date","HE","MWh"', '"D","07/01/2024","01","90"', '"T","1 lines"'], None, "07-01 04:00", {"da_load": [90]}),
    "MISO": ("a.csv", ["Real Time Market LMPs", "07/01/2024", "", ",,,All Hours-Ending are Eastern Standard Time (EST)", "Node,Type,Value," + ",".join(f"HE {h:g}" for h in DAY), "A,Hub,MCC" + ",-.5" * 24, f"A,Hub,LMP,{CELLS}", "B,Hub,LMP" + ",7" * 24], "A", "07-01 05:00", {"rt_price": DAY}),
    "ENTSO-E generation": ("a.csv", ["MTU (CET/CEST),Area,Production Type,Generation (MW)", *(f"{MTU},{row}" for row in ("Biomass,1", "Solar,2", "Wind Offshore,n/e", "Wind Onshore,8"))], None, "06-30 22:00", {"wind": [8], "solar": [2]}),
    "ENTSO-E wind forecast": ("GUI_WIND_SOLAR_GENERATION_FORECAST_ONSHORE.csv", ["MTU (CET/CEST),Area,Day-ahead (MW),Current (MW),Actual (MW)", f"{MTU},1,2,3"], None, "06-30 22:00", {"wind": [3]}),
    "ENTSO-E load, each line quoted": ("a.csv", ['"MTU (CET/CEST),""Area"",""Actual Total Load (MW)"",""Day-ahead Total Load Forecast (MW)"""', f'"{MTU},""5"",""6"""'], None, "06-30 22:00", {"da_load": [6], "load": [5]}),
    "Nord Pool balancing": ("BalanceMarket.csv", [f"{PORTAL};FI Accepted Up Volume (MW);FI Down Price (EUR);FI Imbalance Price (EUR);FI Up Price (EUR)", f"{HOUR};1;2;3;4"], None, "06-30 22:00", {"rt_price": [3]}),
    "Nord Pool consumption": ("Consumption_2024.csv", [f"{PORTAL};NO1 Volume (MW);NO2 Volume (MW)", f"{HOUR};1;2"], "NO2", "06-30 22:00", {"load": [2]}),
    "Nord Pool forecast": ("ConsumptionForecast_2024.csv", [f"{PORTAL};NO1 Volume (MW)", f"{HOUR};1"], None, "06-30 22:00", {"da_load": [1]}),
    "Nord Pool production": ("Production.csv", [f"{PORTAL};NO1 Solar (MW);NO1 Wind Onshore (MW);NO1 Total (MW)", f"{HOUR};1;2;3"], None, "06-30 22:00", {"wind": [2], "solar": [1]}),
    "Nord Pool in two header rows": ("DayAhead.csv", [f"{PORTAL};AT;BE", ";;Price (EUR);Price (EUR)", f"{HOUR};1;2"], "BE", "06-30 22:00", {"da_price": [2]}),
    "Nord Pool's zone of two countries": ("DayAhead.csv", [f"{PORTAL};DE-LU Price (EUR);FR Price (EUR)", f"{HOUR};1;2"], "DE-LU", "06-30 22:00", {"da_price": [1]}),
    "ERCOT temperatures": ("a.csv", [ERCOT, "07/01/2024,01:00,50,60"], "Coast", "07-01 05:00", {"temperature": [10]}),
    "ERCOT forecast": ("a.csv", [f"{ERCOT},SystemTotal,Model,InUseFlag", "07/01/2024,1:00,50,60,110,A,N", "07/01/2024,1:00,51,60,111,E,Y"], "Coast", "07-01 05:00", {"da_load": [51]}),
    "OMIE": ("a.txt", [OMIE, "", ";" + ";".join(f"H{h:g}Q{q}" for h in DAY for q in range(1, 5)) + ";", *(f"Precio marginal en el sistema {zone} (EUR/MWh);" + "".join(f" {h * k:g},{q};" for h in DAY for q in (0, 0, 5, 5)) for zone, k in (("español", 1), ("portugués", 2)))], None, "06-30 22:00", {"da_price": DAY + 0.25}),
    "OMIE from hours to quarters": ("a.1", ["MARGINALPDBC;", *(f"2024;07;0{day};{n + 1};{n // per + 1}.00;9.00;" for day, per in ((1, 1), (2, 4)) for n in range(24 * per)), "*"], "Portugal", "06-30 22:00", {"da_price": [*DAY, *DAY]}),
    "Open-Meteo": ("a.csv", ["latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation", "1.5,2.5,3,7200,Europe/Berlin,GMT+2", "", "time,temperature_2m (°F)", "2024-07-01T00:00,50", "2024-07-01T01:00,59", "", "time,temperature_2m_max (°F),rain_sum (mm)", "2024-07-01,80,1"], None, "06-30 22:00", {"temperature": [10, 15]}),
    "NSRDB": ("a.csv", ["Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone", "NSRDB,12,-,41.5,-72.5,-5,30,-5", "Year,Month,Day,Hour,Minute,GHI,Temperature", "2024,7,1,0,0,1,5", "2024,7,1,0,30,3,7"], None, "07-01 05:00", {"temperature": [6], "irradiance": [2]}),
    "NOAA ISD": ("a.csv", ["STATION,DATE,REPORT_TYPE,TMP", *(f'7,2024-07-01T0{h}:00:00,FM-15,"{cell}"' for h, cell in enumerate(["+0025,1", "-0013,5", "+0410,7", "+9999,9", "+0306,C"]))], None, "07-01", {"temperature": [2.5, -1.3, float("nan"), float("nan"), 30.6]}),
    "sunshine summed over quarters": ("a.csv", ["time,GHI (Wh/m2)", *(f"2024-07-01T00:{m:02}Z,100" for m in range(0, 60, 15))], None, "07-01", {"irradiance": [400]}),
    "a forecast by its name": ("load_forecast.csv", ["time,load", "2024-07-01T00:00Z,5"], None, "07-01", {"da_load": [5]}),
    "data for forecasting": ("load_forecasting.csv", ["time,load", "2024-07-01T00:00Z,5"], None, "07-01", {"load": [5]}),
}  # fmt: skip


@pytest.mark.parametrize("report", REPORTS)
def test_a_report_is_read_with_no_options(write, report):
    name, lines, zone, first, series = REPORTS[report]
    data = read(write(lines, name), zone=zone)
    assert list(data.table) == list(series)
    for column, values in series.items():
        assert_series(data, column, f"2024-{first}", values)


def test_a_price_mapped_for_all_files_keeps_the_market_of_its_title(write):
    files = write(new_england("Day-Ahead"), "a.csv"), write(new_england("Real-Time (final)"), "b.csv")
    for names in (["da_price"], ["da_price", "rt_price"]):
        data = read(*files, zone="CT", columns=dict.fromkeys(names, "Locational Marginal Price"))
        assert data.table.iloc[0].to_dict() == {"da_price": 9, "rt_price": 17}


@pytest.mark.parametrize(("name", "header"), [("da_price", "Day-ahead (MW)"), ("load", "Load (°C)")])
def test_no_option_turns_one_quantity_into_another(write, name, header):
    file = write(hourly(f"time,{header}"))
    with refused(header):
        read(file)
    with refused(header, name):
        read(file, columns={name: header}, units={name: "EUR/MWh" if name == "da_price" else "MW"})


def test_the_prices_of_reserves_are_not_real_time_prices(write):
    with refused("Price Up", "columns="):
        read(write(hourly("time,Price Up,Price Down", ["1,2"]), "BALANCING_RESERVES.csv"))


def weather_year(kind):
    """Each month from another year. The temperature is the month, plus the day and the hour as decimals."""
    hours = pd.date_range("2001-01-01", "2001-12-31 23:00", freq="h")
    hours = hours[hours.month.isin([1, 2, 3, 12])]
    cells = [
        (1976 + 2 * t.month, t.month, t.day, t.hour + 1, t.month + t.day / 100 + t.hour / 1e4) for t in hours
    ]
    if kind == "EPW":
        top = ["LOCATION,A,-,USA,TMY3,1,41.9,-72.7,-5.0,49.0", "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
        return top + [f"{y},{m},{d},{h},60,?9?9,{c:.4f},1,2,3,4,5,6,{10 * h},7" for y, m, d, h, c in cells]
    top = [
        '1,"A",CT,-5.0,41.9,-72.7,49',
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),Dry-bulb (C)",
    ]
    return top + [f"{m:02}/{d:02}/{y},{h:02}:00,0,{10 * h},{c:.4f}" for y, m, d, h, c in cells]


@pytest.mark.parametrize("kind", ["EPW", "TMY3"])
def test_a_typical_year_is_laid_on_the_dates_of_the_prices(write, kind):
    hours = pd.date_range("2023-12-30", "2024-03-20", freq="h", tz="America/New_York")
    data = read(write(weather_year(kind)), frame=pd.DataFrame({"da_price": 1.0}, hours))
    standard = hours.tz_convert("Etc/GMT+5")
    day = np.where((standard.month == 2) & (standard.day == 29), 28, standard.day)
    np.testing.assert_allclose(data.table.temperature, standard.month + day / 100 + standard.hour / 1e4)
    np.testing.assert_allclose(data.table.irradiance, 10 * (standard.hour + 1))
    assert noted(data, "typical year")
    assert data.timezone == "America/New_York"


def test_a_weather_file_of_the_same_days_stays_as_measured(write):
    hours = pd.date_range("1978-01-01 05:00", periods=3, freq="h", tz="UTC")
    lines = weather_year("EPW")[:5]
    lines[3] = lines[3].replace("1.0101", "99.9")
    data = read(write(lines), frame=pd.DataFrame({"da_price": 1.0}, hours))
    assert_series(data, "temperature", "1978-01-01 05:00", [1.01, np.nan, 1.0102])
    assert not noted(data, "typical year")
