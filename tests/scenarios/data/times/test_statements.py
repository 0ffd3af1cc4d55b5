"""What a file says of itself comes before an option for all files."""

import pytest

from support.market_files import assert_series, noted, read, refused

ROWS = ["2024-07-15 12:00,1", "2024-07-15 13:00,2"]
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"


@pytest.mark.parametrize(
    ("top", "first"),
    [
        (["Prices, time in UTC", "time,da_price"], "12:00"),
        (["# Units: time in UTC, local_time in Asia/Tokyo, power in kW", "time,da_price"], "12:00"),
        (["Timezone,GMT", "time,da_price"], "12:00"),
        (["# time zone: America/Chicago", "time,da_price"], "17:00"),
        (["All hours are Eastern Standard Time (EST)", "time,da_price"], "17:00"),
        (["Times mark the end of each interval (UTC+03:00)", "time,da_price"], "08:00"),
        (["obs_time_utc,da_price"], "12:00"),
        (["MeasurementEndUTC,da_price"], "11:00"),
        (["Date (GMT+1),da_price"], "11:00"),
        (["time,da_price", "UTC,EUR/MWh"], "12:00"),
        ([METEO, "1.5,2.5,3,0,GMT,GMT", "", "time,da_price"], "12:00"),
        ([METEO, "1.5,2.5,3,-18000,America/New_York,EST", "", "time,da_price"], "17:00"),
        ([METEO, "1.5,2.5,3,19800,Asia/Kolkata,GMT+5:30", "", "time,da_price"], "06:30"),
    ],
)
def test_a_stated_clock_and_edge_are_kept_and_the_difference_is_noted(write, top, first):
    data = read(write([*top, *ROWS]), timezone="Europe/Berlin", step=30)
    assert_series(data, "da_price", f"2024-07-15 {first}", [1, 1, 2, 2])
    assert noted(data, "not read in Europe/Berlin")
    assert data.timezone == "Europe/Berlin"


@pytest.mark.parametrize(
    "top",
    [
        ["Generated 2024-08-01 09:00 UTC", "time,da_price"],
        ["Times are local (UTC+1 in winter)", "time,da_price"],
        ["Times in CET (UTC+1)", "time,da_price"],
        ["Delivery in UTC and local time", "local time,da_price"],
        ["Last update,2024-08-01 09:00 UTC", "time,da_price"],
        ["A wet weekend", "time,da_price"],
    ],
)
def test_other_mentions_of_a_clock_change_nothing(write, top):
    assert_series(
        read(write([*top, *ROWS]), timezone="Europe/Berlin"), "da_price", "2024-07-15 10:00", [1, 2]
    )


def test_a_header_may_give_the_order_of_day_and_month(write):
    data = read(write(["Time (DD/MM/YYYY HH:MM),load", "01/02/2024 00:00,5"]), timezone="UTC")
    assert_series(data, "load", "2024-02-01", [5])


@pytest.mark.parametrize(
    ("top", "value", "currency"),
    [
        (["time (UTC),Day Ahead Auction", ',"Price (EUR/MWh, EUR/tCO2)"'], 1, "EUR"),
        (["Prices in SEK", "time (UTC),da_price"], 1, "SEK"),
        (["Prices in pence per kWh", "time (UTC),da_price"], 10, "GBP"),
        (["Load in GW", "time (UTC),load"], 1000, None),
    ],
)
def test_units_under_and_above_the_header(write, top, value, currency):
    data = read(write([*top, *ROWS]))
    assert (data.table.iloc[0, 0], data.currency) == (pytest.approx(value), currency)


@pytest.mark.parametrize(
    ("top", "first"),
    [
        (["All times are Coordinated Universal Time", "time,load"], "12:00"),
        (["Zeitangaben in Weltzeit", "time,load"], "12:00"),
        (["Times are UTC not local", "time,load"], "12:00"),
        (["Downloaded from the portal with all times in UTC", "time,load"], "12:00"),
        (["timezone,Etc/GMT+5", "time,load"], "17:00"),
        (["utc_offset,-5", "time,load"], "17:00"),
        (["Time zone: +09:00", "time,load"], "03:00"),
        (["Times in Eastern European Time", "time,load"], "09:00"),
        (["Times in CET, no DST", "time,load"], "11:00"),
        (["Times in GMT/BST", "time,load"], "11:00"),
        (["7 days (last updated 2024-08-01 11:07) Pacific Time", "time,load"], "19:00"),
        (["time (Z),load"], "12:00"),
        (["OBSTIMEUTC,load"], "12:00"),
        (["time_edt,load"], "16:00"),
        (["Time (JST),load"], "03:00"),
        (["valid_to,load"], "09:00"),
        (["Sluttid,load"], "09:00"),
        (["Run at 2024-08-01 09:00 EDT", "time,load"], "10:00"),
        (["IST-Werte der KST 4", "time,load"], "10:00"),
    ],
)
def test_other_ways_to_state_a_clock_or_an_edge(write, top, first):
    assert_series(read(write([*top, *ROWS]), timezone="Europe/Berlin"), "load", f"2024-07-15 {first}", [1, 2])


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("a.csv", ["time,load", *ROWS, "", "All times are in UTC"]),
        ("load_UTC.csv", ["time,load", *ROWS]),
        ("a.csv", ["time,load,timezone", *(f"{row},Atlantic/Reykjavik" for row in ROWS)]),
    ],
)
def test_a_footer_a_name_or_a_column_may_state_the_clock(write, name, lines):
    assert_series(read(write(lines, name), timezone="Europe/Berlin"), "load", "2024-07-15 12:00", [1, 2])


@pytest.mark.parametrize("top", [["time (EST),load"], ["All times EST", "time,load"]])
def test_a_clock_that_settles_nothing_still_rules_out_other_zones(write, top):
    file = write([*top, *ROWS])
    with refused("EST", "options="):
        read(file, timezone="Europe/Berlin")
    assert_series(read(file, timezone="America/New_York"), "load", "2024-07-15 16:00", [1, 2])
    own = {file: {"timezone": "Etc/GMT+5"}}
    assert_series(read(file, timezone="Europe/Berlin", options=own), "load", "2024-07-15 17:00", [1, 2])
