"""Puts series on one regular grid of time, weighting by time, and joins those that several files share."""

from dataclasses import dataclass

import numpy as np

from twosettle.scenarios.data.notes import Notes, listed, moment
from twosettle.scenarios.data.series.extraction import Series
from twosettle.scenarios.data.series.values import AGREEMENT, disagreement
from twosettle.scenarios.data.table import Values
from twosettle.scenarios.data.times.zones import offset_at

__all__: list[str] = []


@dataclass(frozen=True)
class TimeGrid:
    """`count` intervals of `step` seconds, the first starting at `first` seconds since 1970."""

    first: int
    step: int
    count: int

    @classmethod
    def spanning(cls, series: list[Series], step: int, timezone: str) -> "TimeGrid":
        """The grid that covers some series and keeps to a zone's hours, which may be UTC's half hours."""
        earliest, latest = min(int(one.start[0]) for one in series), max(int(one.end[-1]) for one in series)
        first = earliest - (earliest + offset_at(timezone, earliest)) % step
        return cls(first, step, -((first - latest) // step))

    def time(self, place: int | np.integer) -> str:
        return moment(self.first + int(place) * self.step)


@dataclass(frozen=True)
class _Stretch:
    """Steps of a grid, a series' mean in each, and the seconds of each that its data covers."""

    at: slice
    mean: Values
    cover: Values


def on_grid(parts: list[Series], grid: TimeGrid, notes: Notes) -> Values:
    """One series from all its parts. A step has a value if data covers at least half of it."""
    means, covered = np.zeros(grid.count), np.zeros(grid.count)
    for number, part in enumerate(parts):
        new = _averaged(part, grid)
        held = _Stretch(new.at, means[new.at], covered[new.at])
        if held.cover.any():
            _check_agreement(parts[:number], part, held, new, grid, notes)
            _absorb(held, new, grid.step)
        else:
            held.mean[:], held.cover[:] = new.mean, new.cover
        _note_resampling(part, grid.step, notes)
    enough = 2 * covered >= grid.step
    for text, where in (
        ("steps that are the mean of the part that has data", enough & (covered < grid.step)),
        ("steps left missing because under half has data", ~enough & (covered > 0)),
    ):
        if where.any():
            notes.add(parts[0].name, text, int(where.sum()), grid.time(where.argmax()))
    means[~enough] = np.nan
    return means


def _averaged(series: Series, grid: TimeGrid) -> _Stretch:
    start, end, values = series.start, series.end, series.values
    place = (start - grid.first) // grid.step
    if (end > place * grid.step + (grid.first + grid.step)).any():
        # Cut each interval that runs into later steps at their edges.
        pieces = (end - (grid.first + 1)) // grid.step - place + 1
        place = np.repeat(place - np.cumsum(pieces) + pieces, pieces) + np.arange(pieces.sum())
        edges = grid.first + place * grid.step
        start, end = (
            np.maximum(np.repeat(start, pieces), edges),
            np.minimum(np.repeat(end, pieces), edges + grid.step),
        )
        values = np.repeat(values, pieces)
    at = slice(int(place[0]), int(place[-1]) + 1)
    place -= at.start
    weights = np.subtract(end, start, dtype=np.float64)
    cover = np.asarray(np.bincount(place, weights), dtype=np.float64)
    # Weights that sum to one give a lone value back to the last bit.
    weights /= cover[place]
    weights *= values
    return _Stretch(at, np.asarray(np.bincount(place, weights), dtype=np.float64), cover)


def _absorb(held: _Stretch, new: _Stretch, step: int) -> None:
    """Two files may each have a part of a step. Where they overlap instead, the fuller one counts."""
    total = held.cover + new.cover
    apart = (held.cover > 0) & (new.cover > 0) & (total <= step)
    fuller = ~apart & (new.cover > held.cover)
    held.mean[apart] = (held.mean * held.cover + new.mean * new.cover)[apart] / total[apart]
    held.cover[apart] = total[apart]
    held.mean[fuller], held.cover[fuller] = new.mean[fuller], new.cover[fuller]


def _check_agreement(
    earlier: list[Series], part: Series, held: _Stretch, new: _Stretch, grid: TimeGrid, notes: Notes
) -> None:
    twice = np.flatnonzero(np.minimum(held.cover, new.cover) >= 0.95 * grid.step)
    clash = twice[~np.isclose(held.mean[twice], new.mean[twice], rtol=1e-6, atol=AGREEMENT)]
    if clash.size:
        begins = grid.first + (new.at.start + clash[0]) * grid.step
        other = next(one for one in earlier if ((one.start < begins + grid.step) & (one.end > begins)).any())
        times = listed(new.at.start + clash, 3, grid.time)
        raise disagreement(
            other.origin, part.origin, part.name, times, (held.mean[clash[0]], new.mean[clash[0]])
        )
    if twice.size:
        first = grid.time(new.at.start + twice[0])
        notes.add(part.name, "steps given twice and alike, taken once", twice.size, first)


def _note_resampling(part: Series, step: int, notes: Notes) -> None:
    lengths = part.end - part.start
    if (lengths < 0.75 * step).any():
        notes.add(part.name, f"shorter intervals were averaged by time into steps of {step // 60} minutes")
    if (lengths >= 1.5 * step).mean() > 0.1:
        notes.add(part.name, f"longer intervals were repeated in steps of {step // 60} minutes")
