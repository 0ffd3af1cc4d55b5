"""A small flaw does not block a large file, and a sign of the wrong clock still does."""

import numpy as np
import pandas as pd
import pytest

from support.market_files import assert_series, hourly, noted, read, refused

ZONE = "America/New_York"


def lines(start, hours, spelling="%Y-%m-%d %H:%M"):
    times = pd.date_range(start, periods=hours, freq="h", tz=ZONE)
    return [f"{time:{spelling}},{n + 1}" for n, time in enumerate(times)]


def missing(data):
    values = data.table.iloc[:, 0].to_numpy()
    assert (np.isnan(values) | (values == np.arange(len(values)) + 1)).all()
    return np.flatnonzero(np.isnan(values)).tolist()


def test_days_newest_first_keep_their_repeated_hour(write):
    rows = lines("2024-11-02", 73)
    assert missing(read(write(["time,load", *rows[49:], *rows[24:49], *rows[:24]]), timezone=ZONE)) == []


def test_a_repeated_hour_that_cannot_be_placed_is_a_gap(write):
    rows = lines("2024-11-02", 73)
    data = read(write(["time,load", *rows[::2], *rows[1::2][::-1]]), timezone=ZONE)
    assert missing(data) == [25, 26]
    assert noted(data, "2024-11-03")


@pytest.mark.parametrize(("flaw", "note"), [("2024-01-02 00:00,7", "2024-01-02 05:00"), (None, "line 26")])
def test_one_doubtful_row_is_a_gap(write, flaw, note):
    rows = lines("2024-01-01", 600)
    rows[24:25] = [rows[24], flaw] if flaw else [rows[24] + "s"]
    data = read(write(["time,load", *rows]), timezone=ZONE)
    assert missing(data) == [24]
    assert noted(data, note)


def test_local_times_read_as_utc_are_refused_however_long_the_file(write):
    with refused("2024-11-03 01:00", "timezone"):
        read(write(["time,load", *lines("2024-10-01", 1500)]), timezone="UTC")


def test_a_value_in_one_of_many_skipped_hours_is_dropped(write):
    rows = [row for year in ("2022-03-13", "2023-03-12", "2024-03-10") for row in lines(year, 5)]
    data = read(write(["time,load", *rows, "2024-03-10 02:00,99"]), timezone=ZONE)
    assert data.table.load.dropna().tolist() == [1, 2, 3, 4, 5] * 3


def test_a_stray_offset_takes_that_of_its_neighbours(write):
    rows = lines("2024-01-01", 9, "%Y-%m-%dT%H:%M%z")
    rows[3] = rows[3].replace("-0500", "-0600")
    data = read(write(["time,load", *rows]))
    assert missing(data) == []
    assert noted(data, "2024-01-01 03:00")
    rows[3] = "2024-01-01T08:00+0000,4"  # the right instant, on another clock
    assert missing(read(write(["time,load", *rows]))) == []


def test_a_rare_negative_day_ahead_load_is_a_gap(write):
    data = read(write(hourly("time,da_load", [1, -4.5, *range(3, 20)])))
    assert missing(data) == [1]
    assert noted(data, "-4.5")


@pytest.mark.parametrize(("zeros", "kept", "warned"), [(2, 26, False), (5, 29, True), (24, 24, True)])
def test_prices_that_end_in_zeros(write, zeros, kept, warned):
    rows = lines("2024-01-01", 24 + zeros)
    data = read(write(["time,da_price", *rows[:24], *(row[:17] + "0" for row in rows[24:])]), timezone=ZONE)
    assert (len(data.table), noted(data, "2024-01-02 05:00 UTC, are exactly 0")) == (kept, warned)


def test_a_half_hourly_price_in_rows_of_five_minutes(write):
    ends = pd.date_range("2024-01-15 00:05", periods=24, freq="5min")
    rows = [f"{end},{'' if end.minute % 30 else n},9" for n, end in enumerate(ends)]
    assert_series(read(write(["end (UTC),rt_price,load", *rows])), "rt_price", "2024-01-15", [8, 20])


def test_an_empty_summary_row_does_not_cut_a_reading_short(write):
    stamps = ["15T21:45Z,4", "15T22:45Z,8", "15T23:45Z,12", "15T23:59Z,", "16T00:45Z,16", "16T01:45Z,20"]
    data = read(write(["time,temperature", *(f"2024-01-{stamp}" for stamp in stamps)]))
    assert_series(data, "temperature", "2024-01-15 22:00", [5, 9, 13, 17, 20])


@pytest.mark.parametrize(
    "stamps",
    [
        ["11/03/2024 01", "11/03/2024 02", "11/03/2024 02*"],
        ["11/3/2024 1 a.m. EDT", "11/3/2024 1 a.m. EST", "11/3/2024 2 a.m. EST"],
    ],
)
def test_bare_hours_with_a_mark_or_a_zone(write, stamps):
    file = write(["Date (HE),load", *(f"{stamp},{n}" for n, stamp in enumerate(stamps, 1))])
    assert_series(read(file, timezone=ZONE, day_first=False), "load", "2024-11-03 04:00", [1, 2, 3])
