from datetime import date

import numpy as np
import pandas as pd
import pytest

from twosettle.market.errors import InputError
from twosettle.scenarios.data import DataSettings
from twosettle.scenarios.inputs.prepare import prepare_inputs
from twosettle.scenarios.results.run import provenance

BERLIN = "Europe/Berlin"
ALWAYS = ["da_price", "rt_price", "da_load", "load", "temperature"]


def prepare(frame=None, timezone=BERLIN, **given):
    options = {"start": None, "end": None, "step_minutes": 60, "seed": 1, "needs": ()} | given
    return prepare_inputs(DataSettings(timezone=timezone), frame=frame, **options)


def made_up(columns=ALWAYS, first="2023-03-13", days=21, minutes=60, timezone=BERLIN):
    """Three weeks that hold the spring clock change."""
    start = pd.Timestamp(first)
    since, until = (day.tz_localize(timezone) for day in (start, start + pd.Timedelta(days=days)))
    time = pd.date_range(since, until, freq=f"{minutes}min", inclusive="left", name="time")
    values = np.random.default_rng(0).uniform(10, 30, (len(time), len(columns)))
    return pd.DataFrame(values, time.tz_convert("UTC"), columns)


def test_no_data_gives_a_synthetic_year_and_the_year_before():
    inputs = prepare(timezone=None, needs=["wind"])
    assert (inputs.start, inputs.end) == (date(2025, 1, 1), date(2025, 12, 31))
    assert (inputs.synthetic, inputs.timezone, inputs.currency) == (True, "America/New_York", "USD")
    assert list(inputs.table) == [*ALWAYS, "wind"]
    assert inputs.table.index[0] == pd.Timestamp("2024-01-01 05:00Z")
    assert len(inputs.table) == 8784 + 8760
    assert inputs.table.notna().all(axis=None)


def test_a_synthetic_date_depends_on_neither_the_span_nor_the_step():
    year = prepare().table
    week = prepare(start=date(2025, 10, 23), end=date(2025, 10, 29), step_minutes=15).table
    hourly = week.resample("h").mean()
    pd.testing.assert_frame_equal(hourly, year.loc[hourly.index], check_freq=False)


@pytest.mark.parametrize("timezone", ["America/Santiago", "Asia/Kolkata", "America/Havana"])
def test_days_are_whole_in_zones_with_odd_midnights(timezone):
    for frame in (None, made_up(first="2023-03-01", days=40, timezone=timezone)):
        inputs = prepare(frame, timezone, start=date(2023, 3, 12), end=date(2023, 4, 1))
        after = inputs.table.index[-1] + pd.Timedelta(hours=1)
        assert f"{after.tz_convert(timezone):%F %H:%M}" == "2023-04-02 00:00"
        assert inputs.table.notna().all(axis=None)


def test_complete_data_comes_through_unchanged():
    frame = made_up()
    inputs = prepare(frame, start=date(2023, 3, 20))
    np.testing.assert_allclose(inputs.table, frame, rtol=1e-12)
    assert (inputs.synthetic, inputs.stand_ins, inputs.warnings) == (False, {}, ())
    assert inputs.end == date(2023, 4, 2)
    assert "7 days of data before the start" in " ".join(inputs.notes)


def test_earlier_data_stops_at_366_days_even_inside_a_gap():
    frame = made_up(first="2021-01-01", days=400)
    frame.loc["2021-01-30 22:00Z":"2021-01-30 23:00Z", "load"] = np.nan
    table = prepare(frame, start=date(2022, 2, 1)).table
    assert table.index[0] == pd.Timestamp("2021-01-31", tz=BERLIN)
    assert table["load"].iloc[0] == pytest.approx(frame.loc["2021-01-30 21:00Z", "load"])


def test_the_run_covers_the_whole_days_of_the_overlap_and_says_what_it_cut():
    frame = made_up()
    frame.iloc[:30, 0] = frame.iloc[-3:, 3] = np.nan
    inputs = prepare(frame)
    assert (inputs.start, inputs.end) == (date(2023, 3, 15), date(2023, 4, 1))
    assert "2023-03-15 to 2023-04-01" in " ".join(inputs.notes)


def test_a_short_gap_is_held_then_follows_yesterday_and_is_counted():
    frame = made_up()
    load = frame["load"].to_numpy().copy()
    frame.iloc[100:106, 3] = np.nan
    inputs = prepare(frame)
    np.testing.assert_allclose(
        inputs.table["load"].iloc[100:107], [load[99], load[99], *load[78:82], load[106]]
    )
    assert "Filled 6 missing 60-minute values of load" in " ".join(inputs.notes)


def test_a_long_gap_is_refused_only_where_the_run_uses_it():
    frame = made_up()
    frame.iloc[100:107, 1] = np.nan
    with pytest.raises(InputError, match="rt_price is missing from 2023-03-17 04:00 CET to 2023-03-17 11:00"):
        prepare(frame)
    assert len(prepare(frame, end=date(2023, 3, 16)).table) == 4 * 24
    later = prepare(frame, start=date(2023, 3, 20))
    assert later.table.index[0] == pd.Timestamp("2023-03-18", tz=BERLIN)
    assert "used only from 2023-03-18" in " ".join(later.notes)


def test_days_without_a_load_forecast_repeat_the_last_one():
    frame = made_up()
    frame.iloc[48:120, 2] = np.nan
    np.testing.assert_allclose(prepare(frame).table["da_load"].iloc[98:120], frame["da_load"].iloc[26:48])


def test_a_gap_in_a_series_that_nobody_needs_does_not_matter():
    frame = made_up([*ALWAYS, "solar"])
    frame.iloc[100:200, 5] = np.nan
    assert list(prepare(frame).table) == ALWAYS


@pytest.mark.parametrize(
    "columns", [["da_price"], ["rt_price"], ["rt_price", "load"], ["da_price", "da_load"]]
)
def test_every_missing_series_gets_a_named_stand_in(columns):
    inputs = prepare(made_up(columns), needs=["wind", "solar"])
    assert set(inputs.stand_ins) == {*ALWAYS, "wind", "solar"} - set(columns)
    assert inputs.table.notna().all(axis=None)
    assert any("no spread" in warning for warning in inputs.warnings) == ("rt_price" not in columns)


@pytest.mark.parametrize("columns", [["da_price"], ["rt_price", "load"], ["da_price", "da_load"], ALWAYS])
def test_later_data_changes_no_earlier_value(columns):
    frame = made_up(columns, minutes=15)
    frame.iloc[np.r_[300:310, 995:1010]] = np.nan
    before = prepare(frame, step_minutes=15, needs=["wind"]).table
    for cut in (1, 50, 1001):
        changed = frame.copy()
        changed.iloc[cut:] *= 1.2
        after = prepare(changed, step_minutes=15, needs=["wind"]).table
        np.testing.assert_allclose(after.iloc[:cut], before.iloc[:cut], rtol=1e-12)
        assert not after.equals(before)


def test_a_day_ahead_stand_in_is_known_at_gate_closure():
    frame = made_up(["rt_price", "load"])
    changed = frame.copy()
    changed.loc[pd.Timestamp("2023-03-21 12:00", tz=BERLIN) :] *= 2
    published = slice(pd.Timestamp("2023-03-22 23:00", tz=BERLIN))
    before, after = (prepare(data).table.loc[published, ["da_price", "da_load"]] for data in (frame, changed))
    np.testing.assert_allclose(after, before, rtol=1e-12)
    workdays = [pd.Timestamp(2023, 3, day, 23, tz=BERLIN) for day in (14, 15, 16, 17, 20)]
    assert before["da_price"].iloc[-1] == pytest.approx(frame["rt_price"][workdays].mean())


@pytest.mark.parametrize(
    ("frame", "dates", "message"),
    [
        (made_up(["load"]), {}, "no price was found"),
        (made_up().iloc[5:40], {}, "needs a whole day"),
        (
            made_up(),
            {"start": date(2023, 3, 1)},
            "time.start: 2023-03-01 is outside.*2023-03-13 to 2023-04-02",
        ),
        (made_up(), {"end": date(2023, 4, 3)}, "time.end: 2023-04-03 is outside"),
        (None, {"start": date(2023, 3, 2), "end": date(2023, 3, 1)}, "time.end: 2023-03-01 is before"),
        (None, {"start": date(23, 3, 2)}, "time.start.*1900"),
    ],
)
def test_what_cannot_be_run_is_refused_with_its_cause(frame, dates, message):
    with pytest.raises(InputError, match=message):
        prepare(frame, **dates)


def test_a_stand_in_taken_from_the_data_is_not_called_synthetic():
    said = provenance({"synthetic": False, "stand_ins": {"rt_price": "The day-ahead price stands in."}})
    assert "rt_price" in said and "synthetic" not in said
