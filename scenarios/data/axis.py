"""The time axis: the interval in UTC that each row of a table stands for."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twosettle.scenarios.data.clock_change import Placed, WallTimes, place
from twosettle.scenarios.data.dates import DAY, UNREAD, DateOrder
from twosettle.scenarios.data.names import squashed
from twosettle.scenarios.data.notes import moment, quoted
from twosettle.scenarios.data.publishers import Publisher
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.spacing import lengths_between, usual_gap
from twosettle.scenarios.data.stamps import HOUR, NO_OFFSET, Stamps, offset_named, read_clocks, read_stamps
from twosettle.scenarios.data.table import Mask, Rows, Seconds, Table, distinct, matching
from twosettle.scenarios.data.time_columns import TimeColumns, meaning
from twosettle.scenarios.data.timezones import offset_at, offsets_at, zone_fitting

__all__: list[str] = []

_EARLIEST, _LATEST = (int(np.datetime64(year, "s").astype(np.int64)) for year in ("1900", "2200"))
_SET = ("y", "yes", "true", "t", "1", "x", "dst", "wahr", "ja")


@dataclass(frozen=True)
class Axis:
    """Each row's interval, which rows are real, those that stand for two hours, and the file's own zone."""

    start: Seconds
    length: Seconds
    real: Mask
    doubled: list[int]
    ending: bool
    timezone: str | None


@dataclass(frozen=True)
class Clockwork:
    """Reads one table's times."""

    table: Table
    rows: Rows
    when: TimeColumns
    publisher: Publisher
    settings: DataSettings

    def axis(self, hollow: Mask) -> Axis:
        stamps = self._stamps()
        ending = self._is_ending(stamps)
        stamps, counted = self._within_day(stamps, ending)
        zone = self._clock()
        placed = self._place(stamps, zone, ending, hollow, counted)
        length = self._lengths(stamps, placed, ending)
        start = placed.instants - length if ending else placed.instants
        own = self.publisher.timezone or (None if zone in ("UTC", self.settings.timezone) else zone)
        return Axis(start, length, placed.real, placed.doubled, ending, own or self._zone_shown(stamps))

    def _read(self, column: int, text: "pa.Array | None" = None) -> Stamps:
        cells, order = self.rows.cells[column], DateOrder(self.settings.day_first, self.publisher.day_first)
        if text is None and not pa.types.is_timestamp(cells.type):
            text = self.rows.text(column)
        stamps = read_stamps(cells, text, order, self.table.origin)
        wrong = stamps.unread | (stamps.midnight < _EARLIEST) | (stamps.midnight >= _LATEST)
        if wrong.any():
            raise self.rows.refusal(
                column, wrong.argmax(), "is not a date and time; write it like 2024-01-31 13:00"
            )
        return stamps

    def _read_clocks(self, column: int) -> Stamps:
        clocks = read_clocks(self.rows.text(column))
        if clocks.unread.any():
            cause = f"under {quoted(self.table.headers[column])} is not a time of day or a whole number"
            raise self.rows.refusal(column, clocks.unread.argmax(), f"{cause}; correct it")
        return clocks

    def _stamps(self) -> Stamps:
        """The date, the time of day, and what other columns add to them."""
        when, rows, text = self.when, self.rows, None
        if when.year is not None and when.month is not None:
            text = pc.binary_join_element_wise(*map(rows.text, (when.year, when.month, when.date)), "-")
        stamps = self._read(when.date, text)
        if when.hour is not None:
            if self._typed_zone():
                stamps = self._read(when.date, pc.utf8_slice_codeunits(rows.text(when.date), 0, 10))
            stamps = replace(self._read_clocks(when.hour), midnight=stamps.midnight)
            if when.minute is not None:
                stamps = replace(stamps, clock=stamps.clock + self._read_clocks(when.minute).clock // 60)
        if when.end is not None:
            end = self._read(when.end) if when.hour is None else self._read_clocks(when.end)
            stamps = replace(stamps, length=(end.clock - stamps.clock) % DAY)
        if when.repeat is not None:
            flags, which = distinct(rows.text(when.repeat))
            stamps = replace(
                stamps, marked=stamps.marked | np.array([squashed(f) in _SET for f in flags])[which]
            )
        if when.offset is not None:
            names, which = distinct(rows.text(when.offset))
            offset = np.array([offset_named(name) for name in names])[which]
            stamps = replace(stamps, offset=np.where(stamps.offset == NO_OFFSET, offset, stamps.offset))
        return stamps

    def _is_ending(self, stamps: Stamps) -> bool:
        """Whether stamps mark the ends of their intervals."""
        column = self.when.date if self.when.hour is None else self.when.hour
        earliest, latest = stamps.clock.min(), stamps.clock.max()
        said = "start" if stamps.length is not None else meaning(self.table, column).edge
        if self.when.interval is not None or (not said and earliest > 0 and latest >= DAY):
            said = "end"
        if not said and self.publisher.subhourly_stamps and (stamps.clock % HOUR).any():
            said = self.publisher.subhourly_stamps
        said = said or self.publisher.stamps
        if said and self.settings.stamps not in (None, said):
            self.table.origin.note(f"times mark the {said} of their intervals, whatever --stamps says")
        said = said or self.settings.stamps or ("start" if stamps.numbered and earliest == 0 else None)
        if said:
            return said == "end"
        wall = stamps.wall
        one_step_in = (
            0 < wall.min() % DAY == usual_gap(wall) and wall.max() % DAY == 0 and stamps.offset.all()
        )
        if stamps.numbered or latest >= DAY or (one_step_in and meaning(self.table, column).clock != "UTC"):
            raise self.table.origin.refusal(
                f"the times under {quoted(self.table.headers[column])}, from {moment(wall.min(), '')} to "
                f"{moment(wall.max(), '')}, could mark either end of their intervals; "
                "give --stamps start or --stamps end"
            )
        self.table.origin.note(
            "times were taken as the starts of their intervals; --stamps end says otherwise"
        )
        return False

    def _within_day(self, stamps: Stamps, ending: bool) -> tuple[Stamps, Mask]:
        """Turns numbered periods into times. Also says which rows count time since midnight, not the clock."""
        clock, length, when = stamps.clock, stamps.length, self.when
        everywhere = stamps.numbered and clock.max() > 25 * HOUR
        if everywhere and when.hour is not None:
            periods = next((n for n in (48, 96, 288) if 0.9 * n < clock.max() / HOUR <= n * 25 / 24), None)
            if periods is None:
                raise self.rows.refusal(when.hour, clock.argmax(), "is not an hour of the day; correct it")
            clock, length = clock // HOUR * (DAY // periods), np.full(len(clock), DAY // periods)
        elif when.interval is not None:
            part = self._read_clocks(when.interval).clock // HOUR
            if (wrong := (part < 1) | (part > 12)).any():
                raise self.rows.refusal(when.interval, wrong.argmax(), "is not a part of an hour, 1 to 12")
            length = np.full(len(clock), HOUR // (4 if part.max() <= 4 else 12))
            clock = clock - (HOUR if clock.min() > 0 else 0) + part * length
        elif when.hour is not None and ending:
            # Some files end a day with 00:00 under that same day's date.
            wraps = (clock[1:] == 0) & (clock[:-1] >= DAY - HOUR) & (np.diff(stamps.midnight) == 0)
            clock = np.where(clock == 0, DAY, clock) if wraps.any() else clock
        stamps = replace(stamps, clock=clock, length=length)
        if everywhere:
            return stamps, np.ones(len(clock), dtype=bool)
        return self._long_days(stamps, ending)

    def _long_days(self, stamps: Stamps, ending: bool) -> tuple[Stamps, Mask]:
        """Finds the days with a 25th hour, which is their last unless it stands right after the repeated one."""
        clock, marked = stamps.clock.copy(), stamps.marked.copy()
        for row in np.flatnonzero(clock >= DAY + ending):
            if not self._is_long_day(int(stamps.midnight[row])) or clock[row] >= DAY + HOUR + ending:
                column = self.when.date if self.when.hour is None else self.when.hour
                raise self.rows.refusal(column, row, "is past the end of its day; check it and --timezone")
            if (
                0 < row < len(clock) - 1
                and 0 < clock[row - 1] <= 4 * HOUR
                and clock[row + 1] == clock[row - 1] + HOUR
            ):
                clock[row], marked[row] = clock[row - 1], True
        long_days = np.unique(stamps.midnight[clock >= DAY + ending])
        if long_days.size:
            first = moment(long_days[0], "")[:10]
            self.table.origin.note(
                "long days whose hours are numbered straight through", long_days.size, first
            )
        return replace(stamps, clock=clock, marked=marked), np.isin(stamps.midnight, long_days)

    def _is_long_day(self, midnight: int) -> bool:
        zone = self._required(self._clock())
        return offset_at(zone, midnight - DAY // 2) > offset_at(zone, midnight + DAY)

    def _clock(self) -> str | None:
        """The zone of stamps without offsets: as the header says, else the publisher, else the user."""
        stated = meaning(self.table, self.when.date).clock or meaning(self.table, self.when.hour).clock
        return stated or self.publisher.timezone or self.settings.timezone

    def _required(self, zone: str | None) -> str:
        if zone is None:
            raise self.rows.refusal(
                self.when.date,
                0,
                "does not say its time zone; give one, as in --timezone Europe/Berlin or --timezone UTC",
            )
        return zone

    def _place(self, stamps: Stamps, zone: str | None, ending: bool, hollow: Mask, counted: Mask) -> Placed:
        wall = stamps.wall
        placed = Placed(wall - stamps.offset, np.ones(len(wall), dtype=bool), [])
        bare = stamps.offset == NO_OFFSET
        if (counted := counted & bare).any():
            midnight = stamps.midnight[counted]
            near = midnight - offsets_at(self._required(zone), midnight - DAY)
            placed.instants[counted] = wall[counted] - offsets_at(self._required(zone), near)
        if not (bare := bare & ~counted).any():
            return placed
        part = place(
            WallTimes(
                self.table.origin,
                self.rows.lines[bare],
                self._required(zone),
                wall[bare],
                ending,
                stamps.marked[bare],
                hollow[bare],
                stamps.numbered,
                self.publisher.always_24_hours,
            )
        )
        placed.instants[bare], placed.real[bare] = part.instants, part.real
        return replace(placed, doubled=np.flatnonzero(bare)[part.doubled].tolist())

    def _lengths(self, stamps: Stamps, placed: Placed, ending: bool) -> Seconds:
        instants = placed.instants[placed.real]
        gap = usual_gap(instants)
        if gap > HOUR + 60 and not (
            stamps.numbered or (stamps.length is not None and 0 < np.median(stamps.length) <= HOUR)
        ):
            raise self.table.origin.refusal(
                f"its times are {gap / HOUR:g} hours apart, and the data must be hourly or finer; "
                "if the hours are in a column of their own, name it with --column hour=HEADER"
            )
        if stamps.length is not None:
            # Across a clock change the written end is whole hours out. An end such as 00:59 is inclusive.
            return np.asarray(
                -(-((stamps.length - 1) % HOUR + 1) // 300) * 300
                if gap >= 300 or not gap
                else (stamps.length - 1) % HOUR + 1
            )
        length = np.full(len(placed.real), HOUR, dtype=np.int64)
        if instants.size and not (stamps.numbered and self.when.minute is None):
            length[placed.real] = lengths_between(-instants if ending else instants)
        return length

    def _typed_zone(self) -> str | None:
        zone: str | None = getattr(self.rows.cells[self.when.date].type, "tz", None)
        return zone

    def _zone_shown(self, stamps: Stamps) -> str | None:
        """The time zone that a column's type names, or that its offsets fit."""
        typed = self._typed_zone()
        if typed and "/" in typed and not typed.startswith("dateutil"):
            return typed
        if self.settings.timezone:
            return None
        if self.when.local is not None and matching(self.rows.text(self.when.local), ".").all():
            stamps = self._read(self.when.local, self.rows.text(self.when.local))
        elif typed and typed != "UTC":
            stamps = self._read(self.when.date, self.rows.text(self.when.date))
        given = (stamps.offset != NO_OFFSET) & (stamps.midnight != UNREAD)
        zone = zone_fitting((stamps.wall - stamps.offset)[given], stamps.offset[given])
        if zone:
            self.table.origin.note(f"its offsets from UTC fit {zone}; --timezone names another zone")
        return zone
