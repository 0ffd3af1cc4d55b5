"""From files to one table of market data: container, table, columns, time axis, then one grid for all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.combine import columns_of, currency_of, of_one_zone, source_of, timezone_of
from twosettle.scenarios.data.files.containers import tables_in
from twosettle.scenarios.data.files.typed import frame_hash, frame_table
from twosettle.scenarios.data.gathering import Gathering
from twosettle.scenarios.data.notes import Notes, Origin, listed
from twosettle.scenarios.data.series.extraction import Series, paths_of
from twosettle.scenarios.data.series.resample import TimeGrid
from twosettle.scenarios.data.series.typical_year import on_common_dates
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import Values

__all__ = ["MarketData", "read_market_data"]

STEP_MINUTES = (5, 15, 30, 60)
MAX_YEARS = 120
_FRAME = "DataFrame"


@dataclass(frozen=True)
class MarketData:
    """What was read, and how."""

    table: pd.DataFrame
    """Interval starts in UTC by the series found: prices per MWh, power in MW, °C. NaN is missing."""
    timezone: str
    currency: str | None
    notes: tuple[str, ...]
    """What was recognised, converted, dropped and found missing."""
    hashes: dict[str, str]
    """The SHA-256 of each file, by its path."""
    zone: str | None = None
    """The zone of the load, or else of the prices, as its file calls it: `CT`, `NEMASSBOST`, `N.Y.C.`."""
    publisher: str | None = None
    """The kind of file that gave that zone, such as `ISO New England SMD`. None for a plain table."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that put a run's results in doubt, such as prices that end in zeros."""


def read_market_data(
    settings: DataSettings, step_minutes: int = 60, frame: pd.DataFrame | None = None
) -> MarketData:
    """Read the settings' files, and a DataFrame if given, into one table that spans them all.

    Finer data is averaged by time and coarser data is repeated. Gaps stay NaN. Whatever is damaged or
    can be read in two ways raises an `InputError` that names the place and the setting that settles it.

    Args:
        settings: The files, and the options for all of them or for one.
        step_minutes: The length of the table's rows: 5, 15, 30 or 60.
        frame: A table in memory, read like a file.

    Returns:
        The table, with prices per MWh, power in MW, irradiance in W/m² and °C, and notes on how it was read.
    """
    if step_minutes not in STEP_MINUTES:
        raise InputError(f"step_minutes should be one of {listed(STEP_MINUTES)}, not {step_minutes}")
    if not settings.files and frame is None:
        raise InputError(f"no market data was given; name a file with {option('files')}")
    try:
        return _read(settings, step_minutes, frame)
    except MemoryError:
        source = listed(settings.files, 3) or _FRAME
        raise InputError(
            f"{source}: too large for the memory that this process may use; give a shorter span"
        ) from None


def _read(settings: DataSettings, step_minutes: int, frame: pd.DataFrame | None) -> MarketData:
    notes, hashes = Notes(), dict[str, str]()
    gathering = Gathering(settings, notes)
    for path in dict.fromkeys(settings.files):
        gathering.add(tables_in(path, settings, notes, hashes), str(path))
    if frame is not None:
        gathering.add([frame_table(frame, Origin(_FRAME, notes, among=0))], _FRAME)
        hashes[_FRAME] = frame_hash(frame)
    series = of_one_zone(gathering.series(), settings, notes)
    currency, timezone = currency_of(series, settings, notes), timezone_of(series, settings, notes)
    grid = _grid(series, 60 * step_minutes, timezone)
    if any(one.typical_clock for one in series):
        series = on_common_dates(series)
        grid = _grid(series, 60 * step_minutes, timezone)
    table = _table(columns_of(series, grid, notes), grid, notes)
    return MarketData(table, timezone, currency, notes.lines(), hashes, *source_of(series), notes.warnings())


def _grid(series: list[Series], step: int, timezone: str) -> TimeGrid:
    grid = TimeGrid.spanning(series, step, timezone)
    if grid.count * step > MAX_YEARS * 366 * 86_400:
        raise InputError(
            f"{paths_of(series)}: the times run from {grid.time(0)} "
            f"to {grid.time(grid.count)}, over the limit of {MAX_YEARS} years; look for a mistyped year"
        )
    return grid


def _table(columns: dict[str, Values], grid: TimeGrid, notes: Notes) -> pd.DataFrame:
    present = {name: np.flatnonzero(~np.isnan(values)) for name, values in columns.items()}
    present = {name: places for name, places in present.items() if places.size}
    if not present:
        raise InputError(
            f"the data covers under half of any step of {grid.step // 60} minutes; give more of it"
        )
    for name, places in present.items():
        notes.add(name, f"{places.size:,} steps from {grid.time(places[0])} to {grid.time(places[-1] + 1)}")
        gaps = np.diff(places) - 1
        if gaps.any():
            longest = f"{gaps.max():,} from {grid.time(places[gaps.argmax()] + 1)}"
            notes.add(name, f"steps missing in between: {gaps.sum():,} (the longest gap: {longest})")
    first = min(int(places[0]) for places in present.values())
    stop = max(int(places[-1]) for places in present.values()) + 1
    start = pd.Timestamp(grid.first + first * grid.step, unit="s", tz="UTC")
    index = pd.date_range(start, periods=stop - first, freq=f"{grid.step // 60}min", name="time", unit="ns")
    return pd.DataFrame({name: columns[name][first:stop] for name in present}, index)
