"""The time axis: the interval in UTC that each row of a table stands for."""

from dataclasses import dataclass, replace

import numpy as np

from twosettle.scenarios.data.table import Mask, Seconds, matching
from twosettle.scenarios.data.times.clock_change import Placed, WallTimes, place
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.spacing import lengths_between, usual_gap
from twosettle.scenarios.data.times.stamps import HOUR, NO_OFFSET, Stamps
from twosettle.scenarios.data.times.written import WrittenTimes
from twosettle.scenarios.data.times.zones import offsets_at, zone_fitting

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


def time_axis(times: WrittenTimes, hollow: Mask) -> Axis:
    """Places a table's rows in time. `hollow` marks the rows with nothing but empty cells and zeros."""
    stamps, ending, counted = times.read()
    placed = _place(times, stamps, ending, hollow, counted)
    length = _lengths(times, stamps, placed, ending)
    start = placed.instants - length if ending else placed.instants
    stated = None if times.clock in ("UTC", times.settings.timezone) else times.clock
    zone = times.publisher.timezone or stated or _zone_shown(times, stamps)
    return Axis(start, length, placed.real, placed.doubled, ending, zone)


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
            lines=times.rows.lines[rows],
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
    if (gap := usual_gap(instants)) > HOUR + 60:
        raise times.table.origin.refusal(
            f"its times are {gap / HOUR:g} hours apart, and the data must be hourly or finer; "
            "if the hours are in a column of their own, name it with --column hour=HEADER"
        )
    length[real] = lengths_between(-instants if ending else instants)
    return length


def _zone_shown(times: WrittenTimes, stamps: Stamps) -> str | None:
    """The time zone that a column's type names, or that its offsets fit."""
    typed, when, rows = times.typed_zone, times.when, times.rows
    if typed and "/" in typed:
        return typed
    if times.settings.timezone:
        return None
    if when.local is not None and matching(rows.text(when.local), ".").all():
        stamps = times.stamps_in(when.local, rows.text(when.local))
    elif typed and typed != "UTC":
        stamps = times.stamps_in(when.date, rows.text(when.date))
    given = stamps.offset != NO_OFFSET
    zone = zone_fitting((stamps.wall - stamps.offset)[given], stamps.offset[given])
    if zone:
        times.table.origin.note(f"its offsets from UTC fit {zone}; --timezone names another zone")
    return zone
