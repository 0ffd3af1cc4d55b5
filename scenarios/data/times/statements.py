"""What a file says of its own times, in a header or above it: their clock, their edge, their day."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

from twosettle.scenarios.data.columns.names import CLOCKS, TimeName, spaced, time_name
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.table import RawTable
from twosettle.scenarios.data.times.dates import looks_like_date
from twosettle.scenarios.data.times.stamps import HOUR, NO_OFFSET, offset_named
from twosettle.scenarios.data.times.zones import fixed_zone

__all__: list[str] = []

_AMERICAN = {
    "eastern": ("America/New_York", -5),
    "central": ("America/Chicago", -6),
    "mountain": ("America/Denver", -7),
    "pacific": ("America/Los_Angeles", -8),
}
_IN_WORDS = re.compile(rf"(?<!australian )\b({'|'.join(_AMERICAN)}) (standard |prevailing )?time\b")
_DATABASE_NAME = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)(?:/[A-Za-z_]+)+")
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?([-+−]) ?(\d\d?(?::?\d\d)?)(?!\d)")
# The time at which a file was made says nothing of the times in it.
_MAKING = re.compile(
    r"(?i)generated|created|exported|downloaded|update|retrieved|printed|issued|\bas of\b|erstellt|emisi"
)
_CLAUSE_END = re.compile(r"[\t,;](?![^()]*\))")
_MOMENT = re.compile(r"\d:\d\d(?::\d\d)? ?(?:[AaPp][Mm] ?)?\(?[A-Z]{1,4}(?:[-+][\d:]+)?")
_SPAN = "(?:hours?|intervals?|periods?)"
_EDGES_IN_TITLE = {
    "end": rf"\b{_SPAN} end(?:ing)?\b|\bends? of (?:the |each |their |its )?{_SPAN}",
    "start": rf"\b{_SPAN} (?:beginning|start(?:ing)?)\b"
    rf"|\b(?:start|beginning)s? of (?:the |each |their |its )?{_SPAN}",
}
_EDGES_IN_HEADER = {
    "end": r"\b(?:end|ending|ende|fin|bis)\b",
    "start": r"\b(?:start|begin|beginn|beginning)\b",
}


@dataclass(frozen=True)
class Statement:
    """Which end of its interval a time marks, on which clock, and whether the day comes before the month."""

    edge: str | None = None
    clock: str | None = None
    day_first: bool | None = None
    local: bool = False
    """Whether it calls its times local, whichever zone that is."""


@lru_cache(maxsize=4096)
def in_header(header: str) -> Statement:
    """What the header of a column of times says, whatever other words it has."""
    name, words = time_name(header) or TimeName(), spaced(header)
    order = re.search(r"(?i)\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", header)
    return Statement(
        name.edge or _only({edge for edge, said in _EDGES_IN_HEADER.items() if re.search(said, words)}),
        _clock_in(header) or name.clock,
        order[1][0] in "dD" if order else None,
        "local" in words.split(),
    )


def in_title(table: RawTable, publisher: Publisher) -> Statement:
    """What the lines above the header say. Lines that contradict each other say nothing."""
    if publisher.offset_in_title:
        pattern, unit = publisher.offset_in_title
        offsets = {round(float(found) * unit) for found in re.findall(pattern, table.title) if len(found) < 9}
        if clock := _only({fixed_zone(offset) for offset in offsets if abs(offset) <= 14 * HOUR}):
            return Statement(clock=clock)
        if offsets:
            return Statement()
    lines = [_MOMENT.sub("", line) if _MAKING.search(line) else line for line in table.title.splitlines()]
    words = spaced(" ".join(lines))
    edges = {edge for edge, said in _EDGES_IN_TITLE.items() if re.search(said, words)}
    clauses = [clause for line in lines for clause in _CLAUSE_END.split(line) if not _MAKING.search(clause)]
    named = {clause: clock for clause in clauses if (clock := _clock_in(clause))}
    # Beside another clock, the local one is that of a second column: "time in UTC, local time in Asia/Tokyo".
    clocks = {clock for clause, clock in named.items() if "local" not in clause.lower()} or set(
        named.values()
    )
    if len(clocks) > 1:
        table.origin.note(f"its title names several clocks ({', '.join(sorted(clocks))}), so none was taken")
    return Statement(_only(edges), _only(clocks))


def day_of(table: RawTable) -> str | None:
    """The one date in a table's title, or else in its file's name."""
    cells = [cell for cell in re.split(r"[\t\n]", table.title) if not _MAKING.search(cell)]
    dates = {cell for cell in cells if looks_like_date(cell) and ":" not in cell}
    dates = dates or {
        date for cell in cells for date in re.findall(r"\b\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b", cell)
    }
    named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", table.origin.file_name)
    return _only(dates or {"-".join(parts) for parts in named})


def _clock_in(text: str) -> str | None:
    """A zone that is named goes before an offset, which is often only that of its winter."""
    if found := _DATABASE_NAME.search(text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(found[0]).key
    words = spaced(text)
    if found := _IN_WORDS.search(words):
        zone, standard = _AMERICAN[found[1]]
        return fixed_zone(standard * HOUR) if found[2] == "standard " else zone
    capitals = " ".join(re.findall(r"\b[A-Z]{3}\b", text)).lower()  # or wet weather would be Lisbon's
    named = {zone for key, zone in CLOCKS.items() if zone not in (None, "UTC") and re.search(key, capitals)}
    if named or re.search(r"\b(?:local|not|bst)\b", words):
        return _only(set(filter(None, named)))
    offsets = {offset_named(sign.replace("−", "-") + hours) for sign, hours in _OFFSET.findall(text)}
    if offsets:
        return _only({fixed_zone(offset) for offset in offsets if offset != NO_OFFSET})
    return "UTC" if re.search(r"\b(?:utc|gmt)\b", words) else None


def _only(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None
