"""Values that publishers write in place of the true ones, and what is done about each."""

import numpy as np

from twosettle.scenarios.data.notes import Notes, Origin, moment
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import PRICES
from twosettle.scenarios.data.table import Values
from twosettle.scenarios.data.times.axis import Axis
from twosettle.scenarios.data.times.dates import DAY
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.zones import offsets_at

__all__: list[str] = []

_LOADS = ("load", "da_load", "system_load")
_PLACEHOLDERS = (-999.0, -9999.0, -99999.0)
_LONGEST_NIGHT_HOURS = 18
_DOUBTFUL_ZERO_HOURS, _UNPUBLISHED_ZERO_HOURS = 3, 22


def repair(values: dict[str, Values], axis: Axis, publisher: Publisher, origin: Origin) -> None:
    """Corrects a table's series in place, with a note for each change."""
    for numbers in values.values() if publisher.missing else ():
        numbers[np.isin(numbers, publisher.missing)] = np.nan
    _split_summed_hours(values, axis, origin)
    if publisher.blank_at_night and publisher.timezone and "solar" in values:
        _zero_at_night(values["solar"], axis, publisher.timezone, origin)
    for name, numbers in values.items():
        _blank_placeholders(name, numbers, axis, origin)


def _split_summed_hours(values: dict[str, Values], axis: Axis, origin: Origin) -> None:
    """Halves the autumn rows that hold the sum of both repeated hours, where others hold their mean.

    A sum is nearer twice its neighbours than once. Real-time prices jump too much to tell by,
    so day-ahead prices speak for them.
    """
    for row in axis.doubled:
        beside = np.isin(axis.start, [axis.start[row] - HOUR, axis.start[row] + 2 * HOUR])
        halved: list[str] = []
        for group in (_LOADS, PRICES):
            names = [name for name in group if name in values and np.isfinite(values[name][row])]
            near = values[names[0]][beside] if names else np.array([])
            near = near[np.isfinite(near)]
            if near.size and values[names[0]][row] > 1.5 * near.mean() > 0:
                halved += names
            elif near.size:
                break  # prices are never summed where loads are not
        for name in halved:
            values[name][row] /= 2
        how = f", with {', '.join(halved)} halved from their sum" if halved else ""
        origin.note(f"autumn rows spread over both repeated hours{how}", 1, moment(axis.start[row]))


def _blank_placeholders(name: str, values: Values, axis: Axis, origin: Origin) -> None:
    """Makes missing what cannot be a measurement: -999 and its like, and a zone's load of exactly 0.

    So too a rare day-ahead load below 0. Virtual bids can clear one, but it tells nothing of the zone's use.
    """
    if name.endswith("price") or not (values <= 0).any():
        return
    false = np.isin(values, _PLACEHOLDERS)
    if name == "da_load" and (values > 0).sum() > 10 * (values <= 0).sum():
        false |= values <= 0
    if name != "temperature" and (values[~false] < 0).any():
        return  # a net quantity, which may take any value
    if name in _LOADS and (values > 0).sum() > 10 * (values == 0).sum():
        false |= values == 0
    if (false := false & axis.real).any():
        first = f"{values[false.argmax()]:g} at {moment(axis.start[false.argmax()])}"
        origin.note(f"values of {name} that cannot be real, taken as missing", false.sum(), first)
        values[false] = np.nan


def blank_unpublished(name: str, prices: Values, step: int, first: int, notes: Notes) -> None:
    """Some services give 0 for prices not yet out. A last day of them is missing; fewer get a note."""
    known = np.flatnonzero(~np.isnan(prices))
    priced = known[prices[known] != 0]
    zeros = known[known > priced[-1]] if priced.size else known
    hours = len(zeros) * step / HOUR
    if hours < _DOUBTFUL_ZERO_HOURS:
        return
    text = f"its last {hours:g} hours, from {moment(first + zeros[0] * step)}, are exactly 0"
    if hours >= _UNPUBLISHED_ZERO_HOURS and priced.size:
        prices[zeros] = np.nan
        notes.warn(name, f"{text}, and were left out as not yet published")
    else:
        notes.warn(name, f"{text}; if they were not yet published, delete those rows")


def _zero_at_night(solar: Values, axis: Axis, zone: str, origin: Origin) -> None:
    """Sets to 0 each run of blanks that spans a midnight and is no longer than a winter's night."""
    order = np.argsort(axis.start, kind="stable")
    start, blank = axis.start[order], np.isnan(solar[order])
    run = np.cumsum(np.diff(blank, prepend=~blank[0]) != 0) - 1
    hour = (start + offsets_at(zone, start)) % DAY // HOUR
    at_midnight = np.bincount(run, (hour == 0) | (hour == 23)) > 0
    night = blank & (at_midnight & (np.bincount(run) <= _LONGEST_NIGHT_HOURS))[run]
    dark = night | (blank & ((hour < 4) | (hour >= 21)))
    if dark.any():
        solar[order[dark]] = 0.0
        origin.note("night hours, which the publisher leaves blank, given a solar output of 0", dark.sum())
