"""Reads a column of time stamps, or of times of day, as they are written: no time zone is applied yet."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twosettle.scenarios.data.notes import Origin
from twosettle.scenarios.data.table import Indices, Mask, Seconds, distinct
from twosettle.scenarios.data.times.dates import DAY, UNREAD, DateOrder, looks_like_date, read_dates

__all__: list[str] = []

HOUR = 3600
NO_OFFSET = 10**6
"""Stands where a stamp does not give its offset from UTC."""

_ABBREVIATIONS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **{
        "bst": 1,
        "west": 1,
        "cet": 1,
        "mez": 1,
        "cest": 2,
        "mesz": 2,
        "eet": 2,
        "eest": 3,
        "aest": 10,
        "aedt": 11,
    },
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_CLOCK = re.compile(
    r"(?:he|h|hour)? ?(?P<hour>\d{1,3})(?P<early>[ab](?=:))?"
    r"(?:[:h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?|\.(?P<dotted>[0-5]\d))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:uhr)?(?P<rest>.*)"
)
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?")
_REPEAT_MARKS = ("x", "*", "b", "dst", "r")
_RANGE = re.compile(r"(?<=[\w)])(\s[-–]\s|\sto\s|\sbis\s)(?=\w)")
_CLOCK_RANGE = re.compile(r"(\d\d?(?::\d\d){0,2}[ab]?) ?[-–] ?(\d\d?(?::\d\d){0,2}[ab]?)( ?[a-z*]*)")
_WITHOUT_COLON = (
    re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)?(?:\d\d)?(Z?)"),
    re.compile(
        r"(.{6,}\d)[T ](\d\d?)(?:[.h]?(\d\d)(?:\.00)?)?"
        r"((?: ?[AaPp]\.?[Mm]\.?)?(?: ?[A-Za-z]{1,4}|\*|[-+]\d+|))"
    ),
)
_DASH = " - "
_EXCEL_EPOCH_DAYS = 25_569
_UNREAD_CLOCK = (UNREAD, NO_OFFSET, 0, 0)


@dataclass(frozen=True)
class Stamps:
    """Times as written, in seconds: a day's midnight, and the time since, which may be 24 hours."""

    midnight: Seconds
    clock: Seconds
    offset: Seconds
    marked: Mask
    """Whether a stamp has a mark, such as the X of 02X, that sets one repeated hour apart."""
    length: Seconds | None = None
    """The interval's length, where stamps are ranges."""
    numbered: bool = False
    """Whether the times of day are bare numbers."""

    @cached_property
    def wall(self) -> Seconds:
        return self.midnight + self.clock

    @property
    def unread(self) -> Mask:
        return np.minimum(self.midnight, self.clock) <= UNREAD


def read_stamps(text: pa.Array, order: DateOrder, origin: Origin) -> Stamps:
    """A column of dates, each with or without a time of day, or of ranges between two such."""
    if pa.types.is_timestamp(text.type):
        return _typed(text)
    first = text[0].as_py()
    if re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:]+Z?)?", first):
        try:
            return _typed(text.cast(pa.timestamp("s", "UTC" if first.endswith("Z") else None)))
        except pa.ArrowInvalid:
            pass  # some row is spelled another way
    if re.fullmatch(r"\d{8}:\d{4}", first):
        text = pc.replace_substring(text, ":", " ")
    if (between := _RANGE.search(first)) and ":" in first[: between.start()]:
        return _ranges(pc.replace_substring(text, between[1], _DASH), order, origin)
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d[.]\d+e\+0?[49]|\d{9}|1\d{9}(000)?", first) and (
        counted := _counted(text)
    ):
        return counted
    dates, date_of, clocks, clock_of = _pieces(text)
    of_day = _clocks(clocks, clock_of, blank=0)
    midnight = read_dates(dates, order, origin)[date_of]
    return Stamps(midnight, of_day.clock, of_day.offset, of_day.marked, of_day.length)


def read_clocks(text: pa.Array) -> Stamps:
    """A column of times of day, hour numbers or ranges of either. Its midnights are zero."""
    texts, which = distinct(text)
    if all(re.fullmatch(r"\d{0,4}", cell) for cell in texts) and any(len(cell) == 4 for cell in texts):
        texts = [cell and f"{cell[:-2]:0>2}:{cell[-2:]:0>2}" for cell in texts]  # 30 and 1330
    return _clocks(texts, which, blank=UNREAD)


def offset_named(text: str) -> int:
    """Seconds ahead of UTC for `+01:00` or `EST`, else `NO_OFFSET`."""
    text = text.lower().strip(" ()[]")
    if found := _OFFSET.fullmatch(text):
        seconds = int(found[2]) * HOUR + int(found[3] or 0) * 60
        return NO_OFFSET if seconds > 14 * HOUR else seconds if found[1] == "+" else -seconds
    return _ABBREVIATIONS[text] * HOUR if text in _ABBREVIATIONS else NO_OFFSET


def _typed(cells: pa.Array) -> Stamps:
    def seconds(stamps: pa.Array) -> Seconds:
        per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[stamps.type.unit]
        ticks = np.asarray(stamps.cast(pa.int64()).fill_null(0), dtype=np.int64)
        return ticks if per_second == 1 else (ticks + per_second // 2) // per_second

    instants = seconds(cells)
    clock = instants % DAY
    midnight = instants - clock
    if cells.null_count:
        midnight[np.asarray(cells.is_null(), dtype=bool)] = UNREAD
    offset = np.broadcast_to(np.int64(0 if cells.type.tz else NO_OFFSET), len(cells))
    return Stamps(midnight, clock, offset, np.zeros(len(cells), dtype=bool))


def _counted(text: pa.Array) -> Stamps | None:
    """Unix time, or a spreadsheet's count of days."""
    try:
        counts = np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64()), dtype=np.float64)
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(counts).all():
        return None
    if counts[0] < 1e5:
        minutes = np.round((counts - _EXCEL_EPOCH_DAYS) * 1440).astype(np.int64)
        return _typed(pa.array(minutes * 60, pa.timestamp("s")))
    return _typed(pa.array(counts.astype(np.int64), pa.timestamp("ms" if counts[0] > 1e11 else "s", "UTC")))


def _ranges(text: pa.Array, order: DateOrder, origin: Origin) -> Stamps:
    text = pc.replace_substring(text, " – ", _DASH)
    # The added dash gives a second half to a cell that lacks one.
    halves = pc.split_pattern(pc.binary_join_element_wise(text, "", _DASH), _DASH)
    start = read_stamps(pc.list_element(halves, 0), order, origin)
    _, _, clocks, clock_of = _pieces(pc.list_element(halves, 1))
    end = _clocks([clock.partition("(")[0] for clock in clocks], clock_of, blank=UNREAD)
    clock = np.where(end.unread, UNREAD, start.clock)
    return Stamps(start.midnight, clock, start.offset, start.marked, (end.clock - start.clock) % DAY)


def _pieces(text: pa.Array) -> tuple[list[str], Indices, list[str], Indices]:
    """The different dates and times of day in a column, and which of each every row has.

    A million stamps have only a few thousand of either. Each is cut two places before its first colon.
    """
    colons = np.asarray(pc.find_substring(text, ":"), dtype=np.int64)
    if (bare := colons < 0).any():
        cells, which = distinct(text.filter(bare))
        text = pc.replace_with_mask(text, bare, pa.array(map(_with_colon, cells), pa.string()).take(which))
    if bare.any() or not pc.all(pc.string_is_ascii(text)).as_py():
        # Arrow finds by bytes and cuts by letters.
        colons = np.asarray(pc.find_substring(pc.replace_substring_regex(text, "[^ -~]", " "), ":"))
    cuts = np.where(colons < 2, 99, np.minimum(colons - 2, 99))
    places = np.flatnonzero(np.bincount(cuts))
    groups = [np.flatnonzero(cuts == place) for place in places]
    parts = [text if len(groups) == 1 else text.take(group) for group in groups]
    dates = pa.concat_arrays([pc.utf8_slice_codeunits(p, 0, c) for p, c in zip(parts, places, strict=True)])
    clocks = pa.concat_arrays(
        [pc.utf8_slice_codeunits(p, c, 200) for p, c in zip(parts, places, strict=True)]
    )
    if len(groups) > 1:
        back = np.argsort(np.concatenate(groups), kind="stable")
        dates, clocks = dates.take(back), clocks.take(back)
    return *distinct(dates), *distinct(clocks)


def _with_colon(cell: str) -> str:
    cell = " ".join(cell.split())
    found = (
        None if ":" in cell else next(filter(None, (form.fullmatch(cell) for form in _WITHOUT_COLON)), None)
    )
    if found and looks_like_date(found[1]):
        return f"{found[1]} {found[2]}:{found[3] or '00'}{found[4]}"
    return cell


def _clocks(texts: list[str], which: Indices, blank: int) -> Stamps:
    parse = _range if _are_ranges(texts) else _clock
    read = np.array([parse(text) if text else (blank, NO_OFFSET, 0, 0) for text in texts], dtype=np.int64)
    clock, offset, marked, length = read.T
    numbered = not any(re.search(r"[:–-]|\d[.h]\d\d|[ap]\.?m", text.lower()) for text in texts)
    lengths = length[which] if length.any() else None
    zero = np.zeros(len(which), dtype=np.int64)
    return Stamps(zero, clock[which], offset[which], marked.astype(bool)[which], lengths, numbered)


@lru_cache(maxsize=2**14)
def _clock(text: str) -> tuple[int, int, int, int]:
    """Seconds since midnight, offset from UTC, whether marked as repeated, and a range's length."""
    text = re.sub(r"^(\d+)[.,]0$", r"\1", " ".join(text.lower().split()).lstrip("t, "))
    found = _CLOCK.fullmatch(text)
    if not found:
        return _UNREAD_CLOCK
    hour, minute, rest = int(found["hour"]), found["minute"] or found["dotted"], found["rest"].strip(" ()")
    if (found["half"] and hour > 12) or (minute and hour > 25):
        return _UNREAD_CLOCK
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * HOUR + int(minute or 0) * 60 + round(float((found["second"] or "0").replace(",", ".")))
    if rest in ("", "a", *_REPEAT_MARKS):
        return seconds, NO_OFFSET, int(rest in _REPEAT_MARKS or found["early"] == "b"), 0
    offset = offset_named(rest)
    return _UNREAD_CLOCK if offset == NO_OFFSET else (seconds, offset, 0, 0)


def _range(text: str) -> tuple[int, int, int, int]:
    span = _CLOCK_RANGE.fullmatch(" ".join(text.lower().split()))
    if not span:
        return _UNREAD_CLOCK
    (start, offset, marked, _), end = _clock(span[1] + span[3]), _clock(span[2])[0]
    return _UNREAD_CLOCK if UNREAD in (start, end) else (start, offset, marked, (end - start) % DAY or HOUR)


def _are_ranges(texts: list[str]) -> bool:
    """Whether cells such as `04:00-05:00` are ranges, and not times with their offsets from UTC."""
    lengths = [length for text in texts[:48] if (length := _range(text)[3])]
    return bool(lengths) and 2 * sum(length <= HOUR for length in lengths) > len(lengths)
