"""Each row's time as the table writes it, put together from its date, hour, interval and flag columns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twosettle.scenarios.data.advice import option
from twosettle.scenarios.data.columns.names import squashed
from twosettle.scenarios.data.notes import Inconsistent, moment, quoted
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.settings import DataSettings
from twosettle.scenarios.data.table import Mask, RawTable, Rows, distinct
from twosettle.scenarios.data.times.clocks import UNSURE_CLOCKS
from twosettle.scenarios.data.times.columns import TimeColumns, meaning, stated_clock
from twosettle.scenarios.data.times.dates import DAY, DateOrder
from twosettle.scenarios.data.times.spacing import usual_gap
from twosettle.scenarios.data.times.stamps import (
    HOUR,
    NO_OFFSET,
    Stamps,
    offset_named,
    read_clocks,
    read_stamps,
)
from twosettle.scenarios.data.times.statements import Statement, in_title
from twosettle.scenarios.data.times.zones import offset_at, standard_offset

__all__: list[str] = []

_EARLIEST, _LATEST = (int(np.datetime64(year, "s").astype(np.int64)) for year in ("1900", "2200"))
_SET = ("y", "yes", "true", "t", "1", "10", "x", "dst", "wahr", "ja")
_PERIODS_IN_A_DAY = (48, 96, 288)


class UnreadTimes(Inconsistent):
    """The refusal of some rows' times, which tells those rows."""

    wrong: Mask


@dataclass(frozen=True)
class WrittenTimes:
    """One table's time columns, with what its publisher and the user say about them."""

    table: RawTable
    rows: Rows
    when: TimeColumns
    publisher: Publisher
    settings: DataSettings

    @cached_property
    def title(self) -> Statement:
        """What the lines above the header say of the times."""
        return in_title(self.table, self.publisher)

    def read(self) -> tuple[Stamps, bool, Mask]:
        """The stamps; whether they end their intervals; which count time since midnight, not the clock."""
        stamps = self._with_other_columns(self._date_and_hour())
        ending = self._is_ending(stamps)
        if stamps.numbered and stamps.clock.max() > 26 * HOUR:
            return self._periods(stamps), ending, np.ones(len(self.rows), dtype=bool)
        if self.when.interval is not None:
            stamps = self._parts_of_hours(stamps, self.when.interval)
        elif self.when.hour is not None and ending:
            stamps = _with_midnight_last(stamps)
        stamps, counted = self._long_days(stamps, ending)
        return stamps, ending, counted

    @cached_property
    def stated_clock(self) -> str | None:
        """The zone that the header of the times names, or else the title."""
        local = meaning(self.table, self.when.date).local or meaning(self.table, self.when.hour).local
        return stated_clock(self.table, self.when) or (None if local else self.title.clock)

    @property
    def clock(self) -> str | None:
        """The zone of stamps without offsets. Only an option for this very file overrules what it says."""
        own = self.table.origin.own.timezone
        return own or self.stated_clock or self.publisher.timezone or self.settings.timezone

    @property
    def required_clock(self) -> str:
        if zone := self.clock:
            self._check_fits(zone)
            return zone
        fix = f"give one, as in {option('timezone', 'Europe/Berlin')} or {option('timezone', 'UTC')}"
        raise self.rows.refusal(self.when.date, 0, f"does not say its time zone; {fix}")

    def _check_fits(self, zone: str) -> None:
        """The zone for all files does not go for one that names a clock which that zone cannot be."""
        origin = self.table.origin
        if origin.own.timezone or self.stated_clock or self.publisher.timezone:
            return
        headers = meaning(self.table, self.when.date), meaning(self.table, self.when.hour)
        said = next(filter(None, (statement.unsure for statement in (*headers, self.title))), None)
        if said and standard_offset(zone) / HOUR not in UNSURE_CLOCKS.get(said, ()):
            raise origin.refusal(
                f"it gives its clock as {said}, so its times cannot be taken to be in {zone}; "
                f"name their zone with {origin.option('timezone', 'ZONE', own=True)}"
            )

    @property
    def typed_zone(self) -> str | None:
        """The time zone in the type of a Parquet file's or DataFrame's column."""
        zone: str | None = getattr(self.rows.cells[self.when.date].type, "tz", None)
        return zone

    def stamps_in(self, column: int, cells: "pa.Array | None" = None) -> Stamps:
        """The dates and times in a column, or in cells made from it."""
        if cells is None:
            cells = self.rows.cells[column]
            cells = cells if pa.types.is_timestamp(cells.type) else self.rows.text(column)
        stated = meaning(self.table, column).day_first
        order = DateOrder(self.settings.day_first if stated is None else stated, self.publisher.day_first)
        stamps = read_stamps(cells, order, self.table.origin)
        if (wrong := stamps.unread | (stamps.midnight < _EARLIEST) | (stamps.midnight >= _LATEST)).any():
            cause = "is not a date and time from 1900 to 2199; write it like 2024-01-31 13:00"
            flaw = UnreadTimes(str(self.rows.refusal(column, wrong.argmax(), cause)))
            flaw.wrong = wrong
            raise flaw
        return stamps

    @property
    def _time_of_day_column(self) -> int:
        return self.when.date if self.when.hour is None else self.when.hour

    def _clocks_in(self, column: int) -> Stamps:
        clocks = read_clocks(self.rows.text(column))
        if clocks.unread.any():
            cause = f"under {quoted(self.table.headers[column])} is not a time of day or a whole number"
            raise self.rows.refusal(column, clocks.unread.argmax(), f"{cause}; correct it")
        return clocks

    def _date_and_hour(self) -> Stamps:
        when, rows, cells = self.when, self.rows, None
        if when.year is not None and when.month is not None:
            cells = pc.binary_join_element_wise(*map(rows.text, (when.year, when.month, when.date)), "-")
        elif when.hour is not None and self.typed_zone:
            cells = rows.text(when.date)  # as text it is on its own clock, not on UTC
        dates = self.stamps_in(when.date, cells)
        if when.hour is None:
            return dates
        if dates.clock.any():
            cause = f"has a time of day, and so has {quoted(self.table.headers[when.hour])}"
            raise rows.refusal(
                when.date,
                dates.clock.argmax(),
                f"{cause}; choose with {option('columns.time', self.table.headers[when.date])}",
            )
        stamps = replace(self._clocks_in(when.hour), midnight=dates.midnight)
        if when.minute is None:
            return stamps
        return replace(stamps, clock=stamps.clock + self._clocks_in(when.minute).clock // 60)

    def _with_other_columns(self, stamps: Stamps) -> Stamps:
        when = self.when
        if when.end is not None:
            end = self.stamps_in(when.end) if when.hour is None else self._clocks_in(when.end)
            stamps = replace(stamps, length=(end.clock - stamps.clock) % DAY)
        if when.repeat is not None:
            flags, which = distinct(self.rows.text(when.repeat))
            flagged = np.array([squashed(flag) in _SET for flag in flags])[which]
            stamps = replace(stamps, marked=stamps.marked | flagged)
        if when.offset is not None:
            names, which = distinct(self.rows.text(when.offset))
            offset = np.array([offset_named(name) for name in names])[which]
            stamps = replace(stamps, offset=np.where(stamps.offset == NO_OFFSET, offset, stamps.offset))
        return stamps

    def _is_ending(self, stamps: Stamps) -> bool:
        """Whether stamps mark the ends of their intervals."""
        origin, name = self.table.origin, meaning(self.table, self._time_of_day_column)
        shown = self._edge_shown(stamps)
        if shown and self.settings.stamps not in (None, shown):
            origin.note(
                f"its times mark the {shown} of their intervals, so {option('stamps')} was not used for it"
            )
        if edge := shown or self.settings.stamps:
            return edge == "end"
        if stamps.numbered and stamps.clock.min() == 0:
            return False
        first, last = stamps.wall.min(), stamps.wall.max()
        local = name.clock != "UTC" and stamps.offset.all()
        one_step_late = local and last % DAY == 0 and 0 < first % DAY == usual_gap(stamps.wall)
        if stamps.numbered or stamps.clock.max() >= DAY or one_step_late:
            raise origin.refusal(
                f"its times, from {moment(first, '')} to {moment(last, '')}, could mark either end of their "
                f"intervals; give {origin.option('stamps', 'start')} or {origin.option('stamps', 'end')}"
            )
        origin.note(
            f"times were taken as the starts of their intervals; "
            f"{origin.option('stamps', 'end')} says otherwise"
        )
        return False

    def _edge_shown(self, stamps: Stamps) -> str | None:
        """Which end of the interval is stamped, by the table's form, header, title or publisher."""
        if self.when.interval is not None:
            return "end"
        if stamps.length is not None:
            return "start"
        if edge := meaning(self.table, self._time_of_day_column).edge:
            return edge
        if stamps.clock.min() > 0 and stamps.clock.max() >= DAY:
            return "end"
        if edge := self.table.origin.own.stamps or self.title.edge:
            return edge
        subhourly = self.publisher.subhourly_stamps and (stamps.clock % HOUR).any()
        return self.publisher.subhourly_stamps if subhourly else self.publisher.stamps

    def _periods(self, stamps: Stamps) -> Stamps:
        """Half hours, quarters or five minutes, numbered through the day."""
        numbers = stamps.clock // HOUR
        periods = next((n for n in _PERIODS_IN_A_DAY if 0.9 * n < numbers.max() <= n * 25 / 24), None)
        if periods is None or len(np.unique(numbers)) < 0.9 * periods:
            cause = "is not an hour of the day; correct it"
            raise self.rows.refusal(self._time_of_day_column, numbers.argmax(), cause)
        # Markets move to shorter periods, so the days before the first full one may have fewer.
        _, day = np.unique(stamps.midnight, return_inverse=True)
        last = np.zeros(day.max() + 1, dtype=np.int64)
        np.maximum.at(last, day, numbers)
        counts = np.full(len(last), periods)
        earlier = np.arange(len(last)) < (last > 0.9 * periods).argmax()
        for fewer in (24, *_PERIODS_IN_A_DAY):
            counts[earlier & (np.abs(last - fewer) <= fewer // 24)] = fewer
        length = DAY // counts[day]
        return replace(stamps, clock=numbers * length, length=length)

    def _parts_of_hours(self, stamps: Stamps, column: int) -> Stamps:
        """The ends of the quarters, or of the five minutes, that are numbered within each hour."""
        part = self._clocks_in(column).clock // HOUR
        if (wrong := (part < 1) | (part > 12)).any():
            raise self.rows.refusal(column, wrong.argmax(), "is not a part of an hour, 1 to 12; correct it")
        quarters = squashed(self.table.headers[column]) in ("deliveryinterval", "quarter")
        count = max(int(part.max()), 4 if quarters else 1)
        length = np.full(len(part), {1: HOUR, 2: HOUR // 2, 3: 900, 4: 900}.get(count, 300))
        hour_start = stamps.clock - (HOUR if stamps.clock.min() > 0 else 0)
        return replace(stamps, clock=hour_start + part * length, length=length)

    def _long_days(self, stamps: Stamps, ending: bool) -> tuple[Stamps, Mask]:
        """Finds days with a 25th hour. It is their last, unless its row follows the hour that it repeats."""
        clock, marked = stamps.clock.copy(), stamps.marked.copy()
        for row in np.flatnonzero(clock >= DAY + ending):
            if clock[row] >= DAY + HOUR + ending or not self._is_long_day(int(stamps.midnight[row])):
                cause = f"is past the end of its day; check it, {option('stamps')} and {option('timezone')}"
                raise self.rows.refusal(self._time_of_day_column, row, cause)
            around = clock[max(row - 2, 0) : row + 3]
            early = np.delete(around, 2) if len(around) == 5 else around[:0]
            if early.size and early.max() <= 5 * HOUR and (np.diff(early) == HOUR).all():
                clock[row], marked[row] = clock[row - 1], True
        days = np.unique(stamps.midnight[clock >= DAY + ending])
        if days.size:
            text = "long days whose hours are numbered straight through"
            self.table.origin.note(text, days.size, moment(days[0], "")[:10])
        return replace(stamps, clock=clock, marked=marked), np.isin(stamps.midnight, days)

    def _is_long_day(self, midnight: int) -> bool:
        zone = self.required_clock
        start = midnight - offset_at(zone, midnight - DAY)
        return offset_at(zone, start) > offset_at(zone, start + DAY)


def _with_midnight_last(stamps: Stamps) -> Stamps:
    """Some files end a day with 00:00 under that same day's date, and mean 24:00."""
    clock = stamps.clock
    wraps = (clock[1:] == 0) & (clock[:-1] >= DAY - HOUR) & (np.diff(stamps.midnight) == 0)
    follows = (clock[1:] == 0) & (np.diff(stamps.midnight) == DAY)
    late = wraps.sum() > follows.sum() and np.median(np.diff(clock)) > 0
    return replace(stamps, clock=np.where(clock == 0, DAY, clock)) if late else stamps
