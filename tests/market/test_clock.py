from datetime import date

import pytest

from twosettle.market.clock import Clock
from twosettle.market.errors import InputError
from twosettle.market.timeline.move_order import move_order


@pytest.mark.parametrize(
    ("zone", "short", "long"),
    [
        ("America/New_York", date(2012, 3, 11), date(2012, 11, 4)),
        ("Europe/Berlin", date(2012, 3, 25), date(2012, 10, 28)),
        ("America/Sao_Paulo", date(2012, 10, 21), date(2012, 2, 25)),  # its clocks changed at midnight
        ("Australia/Adelaide", date(2012, 10, 7), date(2012, 4, 1)),
    ],
)
def test_a_leap_year_has_one_short_and_one_long_day_and_gates_at_noon(zone, short, long):
    clock = Clock(date(2012, 1, 1), date(2012, 12, 31), zone, 15)
    assert len(clock.intervals) == 4 * 8784
    assert {day.date: len(day.hours) for day in clock.days if len(day.hours) != 24} == {short: 23, long: 25}
    for day in clock.days:
        gate = clock.hour_starts[day.gate_hour].tz_convert(zone)
        assert (gate.hour, (day.date - gate.date()).days) == (12, 1)
        assert clock.times[day.intervals[0]].tz_convert(zone).date() == day.date


def test_plans_cover_the_run_without_gap_or_overlap():
    clock = Clock(date(2011, 11, 17), date(2013, 2, 3), "America/New_York")
    for due, reach, count in (
        (clock.starts_month, clock.month_from, 16),
        (clock.starts_year, clock.year_from, 2),
    ):
        plans = [reach(day) for day in clock.days if due(day)]
        assert len(plans) == count
        assert [hour for plan in plans for hour in plan] == list(clock.hours)


def test_leaders_move_first_and_late_movers_last():
    leaders = {"homes": ["shop"], "ev": [], "shop": [], "bus": [], "farm": []}
    assert move_order(leaders, {"ev", "bus"}) == [["farm", "shop"], ["homes"], ["bus", "ev"]]


def test_a_cycle_names_its_agents():
    with pytest.raises(InputError, match=r"'a'.*'b'.*'c'.*'a'"):
        move_order({"a": ["c"], "b": ["a"], "c": ["b"], "d": ["a"]})
