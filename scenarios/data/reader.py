"""From files to one table of market data: container, table, columns, time axis, then one grid for all."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twosettle.market.errors import InputError
from twosettle.scenarios.data.columns.detection import chosen_column
from twosettle.scenarios.data.combine import columns_of, currency_of, of_one_zone, source_of, timezone_of
from twosettle.scenarios.data.files.containers import tables_in
from twosettle.scenarios.data.files.typed import frame_hash, frame_table
from twosettle.scenarios.data.notes import Notes, NotMarketData, Origin, listed, quoted
from twosettle.scenarios.data.resample import TimeGrid
from twosettle.scenarios.data.series import Series, paths_of, series_in
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import RawTable, Values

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


def read_market_data(
    settings: DataSettings, step_minutes: int = 60, frame: pd.DataFrame | None = None
) -> MarketData:
    """Read the settings' files, and a DataFrame if given, into one table that spans them all.

    Finer data is averaged by time and coarser data is repeated. Gaps stay NaN. Whatever is damaged or
    can be read in two ways raises an `InputError` that names the place and the setting that settles it.
    """
    if step_minutes not in STEP_MINUTES:
        raise InputError(f"step_minutes should be one of {listed(STEP_MINUTES)}, not {step_minutes}")
    if not settings.files and frame is None:
        raise InputError("no market data was given; name a file with --data")
    notes, hashes = Notes(), dict[str, str]()
    gathered = _Gathered(settings)
    for path in dict.fromkeys(settings.files):
        gathered.add(tables_in(path, settings, notes, hashes), Origin(str(path), notes))
    if frame is not None:
        gathered.add([frame_table(frame, Origin(_FRAME, notes))], Origin(_FRAME, notes))
        hashes[_FRAME] = frame_hash(frame)
    gathered.check_mapping()
    series = of_one_zone(gathered.series, settings, notes)
    currency, timezone = currency_of(series, settings, notes), timezone_of(series, settings, notes)
    grid = _grid(series, 60 * step_minutes, timezone)
    table = _table(columns_of(series, grid, notes), grid, notes)
    return MarketData(table, timezone, currency, notes.lines(), hashes, *source_of(series))


class _Gathered:
    """The series of every table so far, and which of the user's column names have been met."""

    def __init__(self, settings: DataSettings) -> None:
        self.settings = settings
        self.series: list[Series] = []
        self._unmet = dict(settings.columns)
        self._headers: dict[str, None] = {}

    def add(self, tables: Iterable[RawTable | NotMarketData], origin: Origin) -> None:
        """Takes in one path's tables. Some of them may be of no use, but not all."""
        before, reasons = len(self.series), []
        for table in tables:
            try:
                if isinstance(table, NotMarketData):
                    raise table
                self._meet(table)
                self.series += series_in(table, self.settings)
            except NotMarketData as reason:
                reasons.append(str(reason))
        if len(self.series) == before:
            if self._headers:
                self.check_mapping()
            raise InputError(reasons[0] if reasons else f"{origin} holds no files; check the path")
        for text in reasons:
            origin.note("files or sheets passed over", 1, text.partition("; ")[0])

    def _meet(self, table: RawTable) -> None:
        self._headers |= dict.fromkeys(filter(None, table.headers))
        for name in list(self._unmet):
            if chosen_column(table, self.settings, name) is not None:
                del self._unmet[name]

    def check_mapping(self) -> None:
        if self._unmet:
            name, header = next(iter(self._unmet.items()))
            raise InputError(
                f"--column {name}: no column is headed {quoted(header)}; there are {listed(self._headers)}"
            )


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
