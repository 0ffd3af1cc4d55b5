"""The time axis: the interval in UTC that each row of a table stands for."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.notes import Origin, moment
from twosettle.scenarios.data.table import Mask, Seconds, matching
from twosettle.scenarios.data.times.clock_change import Placed, WallTimes, place
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.spacing import lengths_between, usual_gap
from twosettle.scenarios.data.times.stamps import HOUR, NO_OFFSET, Stamps
from twosettle.scenarios.data.times.written import WrittenTimes
from twosettle.scenarios.data.times.zones import keeps_local_days, offsets_at, zone_fitting

__all__: list[str] = []


@dataclass(frozen=True)
class Axis:
    """Each row's interval, which rows are real, those that stand for two hours, and the file's own zone."""

    start: Seconds
    length: Seconds
    real: Mask
    doubled: list[int]
    ending: bool
    timezone: str | None
    clock: str | None
    """The zone in which its times were read; None if each has its offset."""
    spaced: bool
    """Whether the lengths come from the spacing of the rows, as the file does not give them."""


def time_axis(times: WrittenTimes, hollow: Mask) -> Axis:
    """Places a table's rows in time. `hollow` marks the rows with nothing but empty cells and zeros."""
    stamps, ending, counted = times.read()
    stamps = _without_stray_offsets(stamps, times.table.origin)
    placed = _place(times, stamps, ending, hollow, counted)
    length = _lengths(times, stamps, placed, ending)
    start = placed.instants - length if ending else placed.instants
    clock = times.clock if (stamps.offset == NO_OFFSET).any() else None
    if clock:
        _note_other_clock(times, clock, start)
    named = (times.table.origin.own.timezone, times.publisher.timezone, clock)
    zone = next((zone for zone in named if zone and keeps_local_days(zone)), None) or _zone_shown(
        times, stamps
    )
    return Axis(start, length, placed.real, placed.doubled, ending, zone, clock, stamps.length is None)


def _note_other_clock(times: WrittenTimes, clock: str, instants: Seconds) -> None:
    stated, given, origin = times.stated_clock, times.settings.timezone, times.table.origin
    days = instants[:: max(len(instants) // 1000, 1)]
    if not (stated or origin.own.timezone or times.publisher.timezone):
        origin.note(f"its times name no zone, and were read in {clock}")
    if not stated or not given or (offsets_at(stated, days) == offsets_at(given, days)).all():
        return
    if clock == stated:
        advice = origin.option("timezone", given, own=True)
        origin.note(
            f"it says that its times are in {stated}, so they were not read in {given}; {advice} does that"
        )
    else:
        origin.note(f"it says that its times are in {stated}, but its own option has them read in {given}")


def _without_stray_offsets(stamps: Stamps, origin: Origin) -> Stamps:
    """Rows whose clock keeps step with their neighbours', but whose offset does not, take theirs."""
    edges = np.flatnonzero(stamps.offset[1:] != stamps.offset[:-1]) + 1
    if not 2 <= len(edges) <= 4 + len(stamps.offset) // 50:  # more, and the rows are in no order
        return stamps
    offset = stamps.offset.copy()
    for first, after in pairwise(edges):
        usual, steps = offset[first - 1], np.diff(stamps.wall[first - 1 : after + 1])
        even = (steps == steps[0]).all() and 0 < abs(steps.sum()) <= DAY + HOUR
        if (
            even
            and offset[after] == usual
            and NO_OFFSET not in (usual, offset[first])
            and offset[first] != usual
        ):
            offset[first:after] = usual
            text = "times with a stray offset from UTC, given that of the rows around them"
            origin.note(text, int(after - first), moment(stamps.wall[first], " local time"))
    return replace(stamps, offset=offset)


def _place(times: WrittenTimes, stamps: Stamps, ending: bool, hollow: Mask, counted: Mask) -> Placed:
    wall, bare = stamps.wall, stamps.offset == NO_OFFSET
    placed = Placed(wall - stamps.offset, np.ones(len(wall), dtype=bool), [])
    if (counted := counted & bare).any():
        zone, midnight = times.required_clock, stamps.midnight[counted]
        placed.instants[counted] = wall[counted] - offsets_at(
            zone, midnight - offsets_at(zone, midnight - DAY)
        )
    if not (bare := bare & ~counted).any():
        return placed
    rows = slice(None) if bare.all() else bare
    part = place(
        WallTimes(
            origin=times.table.origin,
            refusal=lambda row, cause: times.rows.refusal_at(np.flatnonzero(bare)[row], cause),
            zone=times.required_clock,
            wall=wall[rows],
            ending=ending,
            marked=stamps.marked[rows],
            hollow=hollow[rows],
            numbered=stamps.numbered,
            always_24_hours=times.publisher.always_24_hours,
        )
    )
    placed.instants[rows], placed.real[rows] = part.instants, part.real
    return replace(placed, doubled=np.flatnonzero(bare)[part.doubled].tolist())


def _lengths(times: WrittenTimes, stamps: Stamps, placed: Placed, ending: bool) -> Seconds:
    if stamps.length is not None and 0 < np.median(stamps.length) <= HOUR:
        # Across a clock change the written end is whole hours out. An end such as 00:59 is inclusive.
        length = (stamps.length - 1) % HOUR + 1
        return np.where(length % 300 >= 240, length - length % 300 + 300, length)
    real = slice(None) if placed.real.all() else placed.real
    length, instants = np.full(len(placed.real), HOUR, dtype=np.int64), placed.instants[real]
    if (stamps.numbered and times.when.minute is None) or not instants.size:
        return length
    if (gap := usual_gap(instants)) > HOUR + 60 and not times.settings.hold:
        raise times.table.origin.refusal(
            f"its times are {gap / HOUR:g} hours apart, and the data must be hourly or finer; "
            f"if the hours are in a column of their own, name it with {option('columns.hour', 'HEADER')}"
            + times.table.origin.advice("; if each value lasts until the next, give {}", "hold", True)
        )
    length[real] = lengths_between(-instants if ending else instants)
    return length


def _zone_shown(times: WrittenTimes, stamps: Stamps) -> str | None:
    """The time zone that a column's type names, or that its offsets fit."""
    typed, when, rows = times.typed_zone, times.when, times.rows
    if typed and "/" in typed:
        return typed
    if times.settings.timezone:
        return times.settings.timezone if keeps_local_days(times.settings.timezone) else None
    if when.local is not None and matching(rows.text(when.local), ".").all():
        stamps = times.stamps_in(when.local, rows.text(when.local))
    elif typed and typed != "UTC":
        stamps = times.stamps_in(when.date, rows.text(when.date))
    given = stamps.offset != NO_OFFSET
    zone = zone_fitting((stamps.wall - stamps.offset)[given], stamps.offset[given])
    if zone:
        times.table.origin.note(f"its offsets from UTC fit {zone}; {option('timezone')} names another zone")
    return zone
