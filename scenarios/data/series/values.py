"""One column's numbers on their own intervals: each time once, in order, and in our units."""

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.column import Column
from twosettle.scenarios.data.notes import Inconsistent, Origin, is_small, listed, moment, quoted
from twosettle.scenarios.data.table import Indices, Mask, Rows, Seconds, Values
from twosettle.scenarios.data.times.axis import Axis
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.spacing import ascending, own_lengths
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.zones import offsets_at

__all__: list[str] = []

AGREEMENT = 0.0101
"""Publishers round to the cent, so two of their files meet only so nearly."""
_COLDEST, _HOTTEST = -90.0, 60.0
_WILD_LOAD, _WILD_DEGREES = 100, 30.0  # times the median; above the hottest
_OUR_UNITS = {"price": "a price per MWh", "temperature": "°C", "irradiance": "W/m²", "power": "MW"}


def our_unit(column: Column) -> str:
    return _OUR_UNITS[column.kinds[0]]


def timed_values(
    numbers: Values, axis: Axis, rows: Rows, column: Column, hold: bool
) -> tuple[Seconds, Seconds, Values]:
    """The starts, ends and converted values of a column's rows that have a value."""
    present = axis.real & ~np.isnan(numbers)
    if (wild := present & _wild(numbers, column)).any() and is_small(wild.sum(), int(present.sum())):
        text = f"values of {column.series} far beyond what it can be, taken as missing"
        rows.origin.note(text, wild.sum(), rows.place(wild.argmax()))
        present &= ~wild
    tidy = present.all() and ascending(axis.start)
    # A slice spares the copies, which for millions of rows take longer than the parsing.
    kept = slice(None) if tidy else _in_order(np.flatnonzero(present), numbers, axis, rows, column)
    start, length = axis.start[kept], axis.length[kept]
    if (present != axis.real).any():
        stamps = start + length * axis.ending
        length = own_lengths(stamps, length, axis.ending, int(np.median(axis.length)) if axis.spaced else 0)
        start = stamps - length * axis.ending
    converted = _converted(numbers[kept], length, column, rows, kept)
    end = start + length
    if axis.doubled:
        end += length * np.isin(start, axis.start[axis.doubled])
    np.minimum(end[:-1], start[1:], out=end[:-1])
    gaps = np.flatnonzero(end[:-1] < start[1:])
    if gaps.size and hold:
        rows.origin.note(f"values of {column.series} held until the next", gaps.size, moment(start[gaps[0]]))
        end[:-1] = start[1:]
    elif gaps.size and column.is_price and tidy and np.diff(converted).all():
        advice = rows.origin.option("hold", True)
        rows.origin.note(
            f"it has gaps, and no price repeats the last; if repeats were left out, give {advice}"
        )
    return start, end, converted


def _wild(numbers: Values, column: Column) -> Mask:
    """A sensor's or a database's codes for no value, such as 999.9 °C or a load of 2,147,483,647."""
    if column.series.endswith("load") and (usual := np.nanmedian(numbers)) > 0:
        return np.asarray(numbers > _WILD_LOAD * usual, dtype=bool)
    if column.series != "temperature":
        return np.zeros(len(numbers), dtype=bool)
    celsius = numbers * column.unit.scale + column.unit.shift if column.unit else numbers
    # A few mild days of a winter in °F are just over the limit, and are the only sign of that unit.
    return (celsius < _COLDEST) | (celsius > _HOTTEST + _WILD_DEGREES)


def _in_order(kept: Indices, numbers: Values, axis: Axis, rows: Rows, column: Column) -> Indices:
    """The rows sorted by time, each time once. A time with two different values is missing, or refused."""
    if ascending(axis.start[kept]):
        return kept
    kept = kept[np.argsort(axis.start[kept], kind="stable")]
    again = np.flatnonzero(np.diff(axis.start[kept]) == 0)
    one, other = kept[again], kept[again + 1]
    apart = np.zeros(len(again), dtype=bool) if rows.parts is None else rows.parts[one] != rows.parts[other]
    rounding = AGREEMENT / (column.unit.scale if column.unit else 1)
    clash = ~np.isclose(numbers[one], numbers[other], rtol=1e-9, atol=rounding * apart)
    if (clash & apart).any():
        _refuse_files(one[clash & apart], other[clash & apart], numbers, axis, rows, column)
    doubtful = np.unique(axis.start[one[clash]])
    if doubtful.size:
        if not is_small(doubtful.size, len(kept)) or _is_clock_change(doubtful, axis):
            _refuse_rows(one[clash], other[clash], numbers, axis, rows, column)
        text = f"times with different values of {column.series}, left missing"
        rows.origin.note(text, doubtful.size, moment(doubtful[0]))
    if not clash.all():
        first = moment(axis.start[one[~clash][0]])
        rows.origin.note(f"exact duplicates of {column.series} dropped", (~clash).sum(), first)
    kept = np.delete(kept, again + 1)
    return kept[~np.isin(axis.start[kept], doubtful)]


def _is_clock_change(times: Seconds, axis: Axis) -> bool:
    """Whether times come twice early on a Sunday in autumn, which shows that the file's zone is wrong."""
    if axis.clock is None:
        return False
    wall = times + offsets_at(axis.clock, times)
    month = wall.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    return bool(((wall // DAY % 7 == 3) & (wall % DAY <= 3 * HOUR) & np.isin(month, (4, 10, 11))).all())


def _refuse_rows(
    ones: Indices, others: Indices, numbers: Values, axis: Axis, rows: Rows, column: Column
) -> None:
    one, other, times = ones[0], others[0], np.unique(axis.start[ones])
    fix = (
        f"if a column tells them apart, keep one kind with {rows.origin.option('rows.HEADER', 'CELL')}, "
        "or else delete one"
    )
    if _is_clock_change(times, axis):
        local = rows.origin.option("timezone", "ZONE", own=True)
        fix = f"clocks go back at that hour, so give the local time zone in place of {axis.clock}, as {local}"
    raise rows.origin_of(one).refusal(
        f"{quoted(column.header)} has different values for the same time, at {listed(times, 3, moment)}: "
        f"first {numbers[one]:.10g} on line {rows.lines[one]} "
        f"and {numbers[other]:.10g} on line {rows.lines[other]}; {fix}"
    )


def _refuse_files(
    ones: Indices, others: Indices, numbers: Values, axis: Axis, rows: Rows, column: Column
) -> None:
    origins = rows.origin_of(ones[0]), rows.origin_of(others[0])
    times = listed(np.unique(axis.start[ones]), 3, moment)
    raise disagreement(*origins, column.series, times, (numbers[ones[0]], numbers[others[0]]))


def disagreement(
    one: Origin, other: Origin, name: str, times: str, values: tuple[float, float]
) -> InputError:
    """The refusal of two files or sheets that give a series differently."""
    fix = f"choose a sheet with {option('zone')}" if one.sheet != other.sheet else "leave one out"
    return Inconsistent(
        f"{one} and {other} disagree on {name} at {times} "
        f"(first {values[0]:.10g} against {values[1]:.10g}); {fix}"
    )


def _converted(numbers: Values, length: Seconds, column: Column, rows: Rows, kept: Indices | slice) -> Values:
    if unit := column.unit:
        numbers = numbers * unit.scale + unit.shift
        per_interval = unit.is_summed and bool((length != HOUR).any())
        if per_interval:
            numbers *= HOUR / length
        if per_interval or unit.scale != 1 or unit.shift:
            source = unit.label + (" per interval" if unit.is_summed else "")
            rows.origin.note(f"{column.series} converted from {source} to {our_unit(column)}")
    if column.series == "temperature" and (wrong := (numbers < _COLDEST) | (numbers > _HOTTEST)).any():
        cause = f"is no air temperature in {unit.label if unit else '°C'}"
        advice = rows.origin.option("units.temperature", "K" if numbers.min() > 180 else "F")
        raise rows.refusal(
            column.index,
            np.arange(len(rows))[kept][wrong.argmax()],
            f"{cause}; correct it, or give {advice}",
        )
    return numbers
