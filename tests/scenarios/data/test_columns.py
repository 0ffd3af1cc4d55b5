import pytest

from support.market_files import assert_series, hourly, noted, read, refused


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("Real-Time Price (¢/kWh)", "rt_price", 500),
        ("Spotpreis in ct/kWh", "da_price", 500),
        ("price_da_usd_per_kwh", "da_price", 50_000),
        ("Load Forecast [GW]", "da_load", 50_000),
        ("wind_kw", "wind", 0.05),
        ("Temperature °F", "temperature", 10),
        ("temp_c", "temperature", 50),
    ],
)
def test_names_and_units(write, header, name, value):
    assert_series(read(write(hourly(f"time,{header}", [50]))), name, "2024-01-15", [value])


def test_a_price_without_a_market_is_day_ahead_and_says_so(write):
    assert noted(read(write(hourly("time,price"))), "taken as day-ahead")
    assert list(read(write(hourly("time,price"), "real_time_2024.csv")).table) == ["rt_price"]


def test_unknown_columns_are_mapped_by_the_user(write):
    file = write(["Zeitpunkt,Börse,Außen", "2024-01-15 01:00,3.5,41"])
    with refused("Börse", "columns="):
        read(file, timezone="UTC")
    with refused("'Markt'", "Börse"):
        read(file, timezone="UTC", columns={"da_price": "Markt"})
    columns, units = {"da_price": "börse", "temperature": "Außen"}, {"da_price": "c/kWh", "temperature": "F"}
    data = read(file, timezone="UTC", columns=columns, units=units)
    assert data.table.iloc[0].tolist() == pytest.approx([35, 5])


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("spot price,DA LMP", "1,2", ("spot price", "DA LMP", "columns=")),
        ("price ($/MMBtu)", "1", ("MMBtu", "units=")),
        ("price_kwh", "1", ("kwh", "units=")),
        ("temperature", "75", ("line 2", "units={'temperature': 'F'}")),
    ],
)
def test_what_cannot_be_known_is_asked(write, header, row, words):
    with refused(*words):
        read(write(hourly(f"time,{header}", [row])))


def test_wind_speed_is_not_taken_for_wind_power(write):
    data = read(write(hourly("time,da_price,wind (m/s)", ["1,2"])))
    assert list(data.table) == ["da_price"]
    assert noted(data, "not used: 'wind (m/s)'")


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"timezone": "Berlin"}, "Europe/Berlin"), ({"columns": {"da_prize": "x"}}, "da_price")],
)
def test_a_mistyped_setting_gets_the_nearest_valid_one(settings, words):
    with pytest.raises(ValueError, match=f"did you mean '{words}'"):
        read("unread.csv", **settings)


def test_a_multiplier_in_another_script_is_not_taken_for_the_unit_alone(write):
    data = read(write(hourly("time,price,load (万kW)", ["30,500"])))
    assert data.table.load.tolist() == [5000]
