import numpy as np
import pytest

from support.market_files import assert_series, hourly, noted, read, refused

NEW_YORK = "America/New_York"


def stamped(write, times, header="time", **settings):
    """Reads rows whose prices count from 1."""
    return read(
        write([f"{header};da_price", *(f"{stamp};{n}" for n, stamp in enumerate(times, 1))]), **settings
    )


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-05 13:00",
        "2024-03-05T13",
        "2024-03-05T14:00:00.000+01:00",
        "2024-03-05 08:00-05:00",
        "2024-03-05 08:00 EST",
        "20240305T130000Z",
        "202403051300",
        "5.3.2024 13.00",
        "5. März 2024 13:00",
        "5 mars 2024 13h00",
        "March 5th, 2024 1:00 p.m.",
        "Tue, 05 Mar 2024 13:00:00 GMT",
        "1709643600",
        "1709643600000",
        "45356.541667",
    ],
)
def test_spellings_of_a_time(write, stamp):
    assert_series(stamped(write, [stamp], timezone="UTC"), "da_price", "2024-03-05 13:00", [1])


def test_a_date_in_parts(write):
    data = stamped(
        write,
        ["2024;2;29;23;0", "2024;2;29;23;30"],
        "Year;Month;Day;Hour;Minute",
        timezone="UTC",
        stamps="start",
    )
    assert_series(data, "da_price", "2024-02-29 23:00", [1.5])


def test_midnight_may_be_a_bare_date_or_24(write):
    data = stamped(write, ["2024-02-29 23:00", "2024-03-01", "2024-03-01 01:00"], timezone="UTC")
    assert_series(data, "da_price", "2024-02-29 23:00", [1, 2, 3])
    data = stamped(write, ["2024-02-29 23:00", "2024-02-29 24:00", "2024-03-01 01:00"], timezone="UTC")
    assert_series(data, "da_price", "2024-02-29 22:00", [1, 2, 3])
    hours = ["2024-02-29;22:00", "2024-02-29;23:00", "2024-02-29;00:00", "2024-03-01;01:00"]
    assert_series(
        stamped(write, hours, "Date;Hour ending", timezone="UTC"),
        "da_price",
        "2024-02-29 21:00",
        [1, 2, 3, 4],
    )


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-03-10", [1, 2, *range(4, 25)]),
        ("2024-03-10", [1, *range(3, 25)]),
        ("2024-03-10", range(1, 24)),
        ("2024-11-03", range(1, 26)),
        ("2024-11-03", [1, 2, *range(2, 25)]),
        ("2024-11-03", [1, 2, 25, *range(3, 25)]),
        ("2024-11-03", [1, 2, "2*", *range(3, 25)]),
        ("2024-11-03", [1, "2A", "2B", *range(3, 25)]),
    ],
)
def test_each_way_to_number_the_hours_of_a_clock_change(write, day, hours):
    data = stamped(write, [f"{day};{hour}" for hour in hours], "Date;HE", timezone=NEW_YORK)
    assert_series(data, "da_price", f"{day} {5 if len(hours) == 23 else 4}:00", np.arange(len(hours)) + 1)


def test_half_hours_numbered_through_a_long_day(write):
    periods = [f"2024-10-27;{period}" for period in range(1, 51)]
    data = stamped(write, periods, "Settlement Date;Settlement Period", timezone="Europe/London", step=30)
    assert_series(data, "da_price", "2024-10-26 23:00", range(1, 51))


@pytest.mark.parametrize(
    ("stamps", "zone", "words"),
    [
        (["2024-01-15 00:00"], None, ("line 2", "timezone=")),
        (["01/02/2024 00:00"], "UTC", ("01/02/2024", "day_first=")),
        (["13/01/2024 00:00", "01/14/2024 00:00"], "UTC", ("13/01/2024", "01/14/2024")),
        (["2023-02-28 23:00", "2023-02-29 00:00"], "UTC", ("line 3", "2023-02-29")),
        (["24-01-15 23:00", "24-01-16 00:00"], "UTC", ("year first",)),
        (["2024-11-01 00:00", "2024-12-01 00:00", "13/01/2024 00:00"], "UTC", ("swapped day and month",)),
        (["2024-03-10 01:00", "2024-03-10 02:00"], NEW_YORK, ("line 3", "Etc/GMT+5")),
        (
            ["2024-11-03 01:00", "2024-11-03 05:00", "2024-11-03 01:00", "2024-11-03 00:00"],
            NEW_YORK,
            ("came twice",),
        ),
        (["2024-01-15", "2024-01-16"], "UTC", ("24 hours apart",)),
        (["2024-01-15 24:00", "2024-01-15 25:00"], NEW_YORK, ("line 3", "past the end")),
        ([f"2024-01-15 {hour}:00" for hour in range(1, 24)] + ["2024-01-16 0:00"], NEW_YORK, ("stamps=",)),
        (["2024-01-15 00:00", "soon", "2024-01-15 02:00"], "UTC", ("line 3", "'soon'")),
        (
            ["2024-01-15 00:00", "2024-01-15 01:00", "2024-01-15 02:00", "2164-01-15 03:00"],
            "UTC",
            ("mistyped year",),
        ),
    ],
)
def test_times_that_cannot_be_trusted_are_refused(write, stamps, zone, words):
    with refused(*words):
        stamped(write, stamps, timezone=zone)


def test_options_settle_what_the_file_does_not(write):
    data = stamped(write, ["01/02/2024 01:00"], timezone="Europe/Berlin", day_first=True, stamps="end")
    assert_series(data, "da_price", "2024-01-31 23:00", [1])


def test_the_time_zone_follows_the_offsets(write):
    assert stamped(write, ["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"]).timezone == "Europe/Brussels"
    assert noted(read(write(hourly())), "`timezone`")


def test_missing_quarters_are_not_taken_for_an_hourly_row(write):
    minutes = [0, 15, 30, 45, 60, 120, 135, 165]
    data = stamped(write, [f"2024-01-15T{minute // 60:02}:{minute % 60:02}Z" for minute in minutes])
    assert_series(data, "da_price", "2024-01-15", [2.5, np.nan, 7])
    assert noted(data, "mean of the part that has data: 1")


def test_hourly_values_are_repeated_at_a_shorter_step(write):
    data = read(write(hourly(values=[1, 2])), step=30)
    assert_series(data, "da_price", "2024-01-15", [1, 1, 2, 2])
    assert noted(data, "repeated")


def test_an_hourly_price_in_a_table_of_quarters_lasts_its_hour(write):
    rows = [f"2024-01-15T{q // 4:02}:{q % 4 * 15:02}Z,{q if q % 4 == 0 else ''},{q}" for q in range(8)]
    data = read(write(["time,da_price,rt_price", *rows]))
    assert data.table.to_numpy().tolist() == [[0, 1.5], [4, 5.5]]
