"""Where a weather file was measured, from the lines above its table."""

import csv
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from twosettle.market.errors import InputError
from twosettle.scenarios.text import decode

__all__: list[str] = []

Site = tuple[float, float]
"""Degrees north and east."""

HEAD_BYTES = 4096


def site_of(files: Iterable[str | Path]) -> Site | None:
    """The place that plain EPW, TMY3, NSRDB or Open-Meteo files name, if they name exactly one."""
    sites = set()
    for path in map(Path, files):
        with suppress(OSError, InputError, ValueError, IndexError, csv.Error):
            if path.is_file():
                with path.open("rb") as file:
                    text = decode(file.read(HEAD_BYTES), str(path))[0]
                north, east = map(float, _cells(*csv.reader(text.splitlines()[:2])))
                if abs(north) <= 90 and abs(east) <= 180:
                    sites.add((north, east))
    return sites.pop() if len(sites) == 1 else None


def _cells(*lines: list[str]) -> list[str]:
    first, second = [cell.strip().lower() for cell in lines[0]], lines[1]
    if first[0] == "location":
        return first[6:8]
    if second[0].lower().startswith("date (mm/dd/yyyy)"):
        return first[4:6]
    return [second[first.index(name)] for name in ("latitude", "longitude")]
