"""Puts series on one regular grid of time, weighting by time, and joins those that several files share."""

from dataclasses import dataclass

import numpy as np

from twosettle.market.errors import InputError
from twosettle.scenarios.data.notes import Notes, listed, moment
from twosettle.scenarios.data.series import Series
from twosettle.scenarios.data.table import Values

__all__: list[str] = []

# Publishers round to the cent, so the mean of a 5-minute file meets their hourly one only so nearly.
_AGREEMENT = 0.0101


@dataclass(frozen=True)
class Grid:
    """`count` intervals of `step` seconds, the first starting at `first` seconds since 1970."""

    first: int
    step: int
    count: int

    @classmethod
    def spanning(cls, series: list[Series], step: int) -> "Grid":
        first = min(int(one.start[0]) for one in series) // step * step
        return cls(first, step, -((first - max(int(one.end[-1]) for one in series)) // step))

    def time(self, place: int | np.integer) -> str:
        return moment(self.first + int(place) * self.step)


def on_grid(parts: list[Series], grid: Grid, notes: Notes) -> Values:
    """One series from all its parts. An interval has a value if data covers at least half of it."""
    means, covered = np.zeros(grid.count), np.zeros(grid.count)
    giver = np.zeros(grid.count, dtype=np.int32)
    name, minutes = parts[0].name, grid.step // 60
    for number, part in enumerate(parts):
        at, mean, cover = _averaged(part, grid)
        held, held_cover = means[at], covered[at]
        if number:
            _check_agreement(
                parts, number, giver[at], (held, held_cover), (mean, cover), at.start, grid, notes
            )
        # Two files may each hold a part of an interval. Where they overlap, the fuller one counts.
        apart = (held_cover > 0) & (cover > 0) & (held_cover + cover <= grid.step)
        mean[apart] = (held * held_cover + mean * cover)[apart] / (held_cover + cover)[apart]
        cover[apart] += held_cover[apart]
        fuller = cover > held_cover
        held[fuller], held_cover[fuller], giver[at][fuller] = mean[fuller], cover[fuller], number
        lengths = part.end - part.start
        if (lengths < 0.75 * grid.step).any():
            notes.add(name, f"shorter intervals were averaged by time into steps of {minutes} minutes")
        if (lengths >= 1.5 * grid.step).mean() > 0.01:
            notes.add(name, f"longer intervals were repeated in steps of {minutes} minutes")
    enough = 2 * covered >= grid.step
    for text, where in (
        ("steps that are the mean of the part that has data", enough & (covered < grid.step)),
        ("steps left missing because under half has data", ~enough & (covered > 0)),
    ):
        if where.any():
            notes.add(name, text, int(where.sum()), grid.time(where.argmax()))
    means[~enough] = np.nan
    return means


def _averaged(series: Series, grid: Grid) -> tuple[slice, Values, Values]:
    """The steps that a series reaches, its mean in each, and the seconds of each that it covers."""
    start, end, values = series.start - grid.first, series.end - grid.first, series.values
    place = start // grid.step
    pieces = (end - 1) // grid.step - place + 1
    if pieces.max() > 1:
        place = np.repeat(place - np.cumsum(pieces) + pieces, pieces) + np.arange(pieces.sum())
        start = np.maximum(np.repeat(start, pieces), place * grid.step)
        end = np.minimum(np.repeat(end, pieces), (place + 1) * grid.step)
        values = np.repeat(values, pieces)
    at = slice(int(place[0]), int(place[-1]) + 1)
    place -= place[0]
    cover = np.bincount(place, end - start).astype(np.float64)
    # Weights that sum to one give a lone value back to the last bit.
    mean = np.bincount(place, values * ((end - start) / cover[place])).astype(np.float64)
    return at, mean, cover


def _check_agreement(
    parts: list[Series],
    number: int,
    givers: np.ndarray,
    held: tuple[Values, Values],
    new: tuple[Values, Values],
    offset: int,
    grid: Grid,
    notes: Notes,
) -> None:
    part = parts[number]
    twice = (held[1] >= 0.95 * grid.step) & (new[1] >= 0.95 * grid.step)
    clash = np.flatnonzero(twice & ~np.isclose(held[0], new[0], rtol=1e-6, atol=_AGREEMENT))
    if clash.size:
        first, other = clash[0], parts[givers[clash[0]]]
        fix = "choose a sheet with --zone" if part.origin.sheet != other.origin.sheet else "leave one out"
        times = listed([grid.time(offset + place) for place in clash[:3]])
        raise InputError(
            f"{other.origin} and {part.origin} disagree on {part.name} in {clash.size:,} of the steps they "
            f"share, from {times} ({held[0][first]:.10g} against {new[0][first]:.10g}); {fix}"
        )
    if twice.any():
        notes.add(
            part.name,
            "steps given twice and alike, taken once",
            int(twice.sum()),
            grid.time(offset + twice.argmax()),
        )
