"""From wall-clock times to UTC, through each way that files write the two days when clocks change."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.data.notes import Origin, moment
from twosettle.scenarios.data.table import Indices, Mask, Seconds
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.zones import Change, changes, fixed_zone, offset_at

__all__: list[str] = []

_NEAR = 6 * HOUR
_ROWS_TO_SPARE_AN_HOUR = 48


@dataclass(frozen=True)
class WallTimes:
    """Rows' times on a zone's clock, with all else that helps to place them."""

    origin: Origin
    refusal: Callable[[int, str], InputError]
    """Makes the error for a row from its cause."""
    zone: str
    wall: Seconds
    ending: bool
    marked: Mask
    hollow: Mask
    """Rows with nothing but empty cells and zeros."""
    numbered: bool
    always_24_hours: bool


@dataclass(frozen=True)
class Placed:
    """Each row's instant in UTC, whether it is real, and the rows that stand for both repeated hours."""

    instants: Seconds
    real: Mask
    doubled: list[int]


def place(times: WallTimes) -> Placed:
    """The instant of each row's stamp."""
    wall = times.wall
    known = changes(times.zone, wall)
    first = known[0].before if known else offset_at(times.zone, int(wall[0]))
    offsets = np.array([first, *(change.after for change in known)])
    instants = wall - offsets[np.searchsorted([change.walls[1] for change in known], wall, "right")]
    placed = Placed(instants, np.ones(len(wall), dtype=bool), [])
    order = np.argsort(wall, kind="stable")
    in_order = wall[order]

    def rows_within(low: int, high: int) -> Indices:
        """Rows of the intervals from one wall time to another, in the file's order."""
        edges = np.searchsorted(in_order, [low, high], "right" if times.ending else "left")
        return np.sort(order[edges[0] : edges[1]])

    repeats, countable = _repeats(times, known), times.numbered and not times.always_24_hours
    skipped: list[tuple[Change, Indices]] = []
    for change in known:
        low, high = change.walls
        midnight = low // DAY * DAY
        if countable and _count_hours(times, change, rows_within(midnight, midnight + DAY), placed):
            continue
        rows = rows_within(low - times.ending, high)
        if change.after > change.before:
            if rows_within(low - _NEAR, high + _NEAR).size:
                skipped.append((change, _spring(times, change, rows, placed)))
        elif rows.size:
            _autumn(times, change, rows, repeats, placed)
    _check_springs(times, skipped)
    return placed


def _check_springs(times: WallTimes, skipped: list[tuple[Change, Indices]]) -> None:
    """Values in the hour that a zone skips mean another clock, unless most springs have none."""
    wrong = [(change, int(rows[0])) for change, rows in skipped if rows.size]
    if wrong and 2 * len(wrong) >= len(skipped):
        change, row = wrong[0]
        standard = times.origin.option("timezone", fixed_zone(change.before), own=True)
        raise times.refusal(
            row,
            f"{moment(times.wall[row], '')} is in the hour that {times.zone} skips, so the file keeps "
            f"another clock; if that is standard time all year, give {standard}, and if it is UTC, "
            f"{times.origin.option('timezone', 'UTC', own=True)}",
        )


def _repeats(times: WallTimes, known: list[Change]) -> Mask:
    """Rows flagged as the second of two. A flag that is set on other days too means summer time instead."""
    elsewhere = times.marked.copy()
    for change in known:
        if change.after < change.before and elsewhere.any():
            elsewhere &= (times.wall < change.walls[0]) | (times.wall > change.walls[1])
    return ~times.marked if elsewhere.any() else times.marked


def _count_hours(times: WallTimes, change: Change, rows: Indices, placed: Placed) -> bool:
    """Places a short day whose hours are numbered straight through, 1 to 23, if this is one."""
    midnight = change.walls[0] // DAY * DAY
    hours = (times.wall[rows] - midnight - times.ending) // HOUR
    padding = times.hollow[rows] & (hours == 23) & ~times.hollow[rows[hours < 23]].any()
    if change.after < change.before or np.unique(hours[~padding]).tolist() != list(range(23)):
        return False
    placed.real[rows[padding]] = False
    placed.instants[rows] = times.wall[rows] - change.before
    times.origin.note("short days whose hours are numbered straight through", 1, moment(midnight, "")[:10])
    return True


def _spring(times: WallTimes, change: Change, rows: Indices, placed: Placed) -> Indices:
    """Drops the rows of the skipped hour, and returns those of them that should not have had values."""
    low, high = change.walls
    wall, hollow = times.wall[rows], times.hollow[rows]
    unreal = np.ones(len(rows), dtype=bool)
    if times.ending:
        # The hour before the jump ends at 02:00 on the old clock and at 03:00 on the new: files use either.
        old, new = wall == low, wall == high
        use_new = new.any() and (
            times.always_24_hours or (hollow[old].all() and not (old.any() and hollow[new].all()))
        )
        unreal = ~(new if use_new else old)
        placed.instants[rows[~unreal]] = change.instant
    if unreal.any():
        placed.real[rows[unreal]] = False
        first = moment(wall[unreal.argmax()], " local time")
        times.origin.note("rows dropped for the hour that the clock skips in spring", unreal.sum(), first)
    return rows[:0] if times.always_24_hours else rows[unreal & ~hollow]


def _autumn(times: WallTimes, change: Change, rows: Indices, repeats: Mask, placed: Placed) -> None:
    wall, day = times.wall[rows], moment(change.walls[0], "")[:10]
    second = repeats[rows]
    if second.all() or not second.any():
        second = _second_by_order(times, rows, change)
        if second.any():
            times.origin.note("repeated hours in autumn told apart by the order of rows", 1, day)
        elif len(np.unique(wall)) < len(wall) and not times.always_24_hours:
            _leave_out(times, change, rows, placed)
            return
    if times.ending and (wall == change.walls[1]).sum() == 1 and second.any():
        second = second | (wall == change.walls[1])
    placed.instants[rows] = wall - np.where(second, change.after, change.before)
    inside = rows[wall > change.walls[0]] if times.ending else rows
    if second.any() or not inside.size:
        return
    if times.always_24_hours:
        placed.doubled.extend(inside.tolist())
    else:
        times.origin.note("repeated hours in autumn given only once, and taken as the first", 1, day)


def _leave_out(times: WallTimes, change: Change, rows: Indices, placed: Placed) -> None:
    cause = "neither a flag nor the order of rows tells which is which"
    if len(times.wall) < _ROWS_TO_SPARE_AN_HOUR:
        raise times.refusal(
            int(rows[0]),
            f"the hour from {moment(change.walls[0], '')} came twice in {times.zone}, and {cause}; "
            "keep the rows in order, or give times with offsets",
        )
    before = times.ending & (times.wall[rows] == change.walls[0])
    placed.real[rows if before.sum() > 1 else rows[~before]] = False
    times.origin.note(
        f"repeated hours in autumn left missing, as {cause}", 1, moment(change.walls[0], "")[:10]
    )


def _second_by_order(times: WallTimes, rows: Indices, change: Change) -> Mask:
    """Which rows come after the clock went back, judged within each unbroken run of rows."""
    second = np.zeros(len(rows), dtype=bool)
    runs = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows) > 1) + 1)
    for run in runs:
        direction = _direction(times.wall, rows[run], change)
        if direction:
            second[run[::direction]] = _after_jump(times.wall[rows[run]][::direction])
    if len(np.unique(times.wall[rows])) < len(rows) and len(runs) > 1:
        # Where a file begins within the repeated hour, its first rows lead on to the morning.
        for run in runs:
            near = _near(_around(times.wall, rows[run], change), change)
            if (
                not second[run].any()
                and len(near) > 3
                and (near[near != change.walls[0]] >= change.walls[1]).all()
            ):
                second[run] = len(np.unique(times.wall[rows[run]])) == len(run) and not times.ending
    return second


def _around(wall: Seconds, run: Indices, change: Change) -> Seconds:
    """The times of the three rows on either side of a run, with that of the change between them."""
    return np.concatenate(
        [wall[max(run[0] - 3, 0) : run[0]], change.walls[:1], wall[run[-1] + 1 : run[-1] + 4]]
    )


def _near(walls: Seconds, change: Change) -> Seconds:
    return walls[np.abs(walls - change.walls[0]) <= _NEAR]


def _direction(wall: Seconds, run: Indices, change: Change) -> int:
    """1 if the rows around a run go forward in time, -1 if backward, 0 if they are in no order.

    Days or files may follow each other in any order, so the rows of the same night are enough.
    """
    around = _around(wall, run, change)
    near = _near(around, change)
    for steps in (np.diff(around), np.diff(near if len(near) > 3 else around)):
        if (steps >= 0).all() or (steps <= 0).all():
            return 1 if (steps >= 0).all() else -1
    return 0


def _after_jump(wall: Seconds) -> Mask:
    back = np.flatnonzero(np.diff(wall) < 0)
    if back.size:
        return np.arange(len(wall)) > (back[0] if back.size == 1 else len(wall))
    # Sorted by the clock, each time stands twice in a row.
    first, last = np.searchsorted(wall, wall, "left"), np.searchsorted(wall, wall, "right")
    return np.asarray(2 * (np.arange(len(wall)) - first) >= last - first, dtype=bool)
