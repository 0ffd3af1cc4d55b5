"""What a file says of its own times, in a header or above it: their clock, their edge, their day."""

import re
from dataclasses import dataclass
from functools import lru_cache

from twosettle.scenarios.data.columns.names import TimeName, spaced, time_name
from twosettle.scenarios.data.publishers.publisher import Publisher
from twosettle.scenarios.data.table import RawTable
from twosettle.scenarios.data.times.clocks import as_kept, clock_in, only, unsure_clock_in
from twosettle.scenarios.data.times.dates import looks_like_date
from twosettle.scenarios.data.times.stamps import HOUR
from twosettle.scenarios.data.times.zones import fixed_zone

__all__: list[str] = []

# The time at which a file was made says nothing of the times in it.
_MAKING = re.compile(
    r"(?i)generated|created|exported|downloaded|update|retrieved|printed|issued|\bas of\b|erstellt|emisi"
)
_SPAN_OF_ROWS = re.compile(r"(?i)\b(?:from|to|start|end|period|range|von|bis)\b| [-–] ")
_OF_TIMES = re.compile(r"(?i)\b(?:times|time ?stamps)\b")
_CLAUSE_END = re.compile(r"(?:[\t,;]|\. )(?![^()]*\))")
_BARE_OFFSET = re.compile(
    r"(?i)(?<!local.)\b(?:time.?zone|zeitzone|(?:utc|gmt).?offset)[ \t:=]+([-+])?(\d\d?(?::?\d\d)?)(?:\.0)?$"
)
_MOMENT = re.compile(r"\d:\d\d(?::\d\d)? ?(?:[AaPp][Mm] ?)?\(?[A-Z]{1,4}(?:[-+][\d:]+)?")
_SPAN = "(?:hours?|intervals?|periods?)"
_EDGES_IN_TITLE = {
    "end": rf"\b{_SPAN} end(?:ing)?\b|\bends? of (?:the |each |their |its )?{_SPAN}"
    rf"|\bvalues (?:\w+ ){{1,4}}preceding {_SPAN}|\btime ?stamps? end\b|(?:intervall|stunden)ende",
    "start": rf"\b{_SPAN} (?:beginning|start(?:ing)?)\b"
    rf"|\b(?:start|beginning)s? of (?:the |each |their |its )?{_SPAN}",
}
_EDGES_IN_HEADER = {
    "end": r"\b(?:end|ending|ende|einde?|fine?|fim|bis|until|koniec|(?:slutt?|loppu)(?:tid|aika)?)\b|\bto$",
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
    unsure: str | None = None
    """A name for its clock, such as EST, that rules out some zones and does not settle on one."""


@lru_cache(maxsize=4096)
def in_header(header: str) -> Statement:
    """What the header of a column of times says, whatever other words it has."""
    name, words = time_name(header) or TimeName(), spaced(header)
    order = re.search(r"(?i)\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", header)
    # A header is short, so its letter case and its spaces do not matter.
    loud = re.sub(r"(?<=[A-Z])(?=UTC$)", " ", re.sub(r"[(\[]Z[)\]]", " UTC", header.upper()))
    return Statement(
        name.edge or only({edge for edge, said in _EDGES_IN_HEADER.items() if re.search(said, words)}),
        as_kept(clock_in(header) or name.clock or clock_in(loud), header),
        order[1][0] in "dD" if order else None,
        "local" in words.split(),
        unsure_clock_in(loud),
    )


def in_title(table: RawTable, publisher: Publisher) -> Statement:
    """What the lines above and below the table say, or its name. Lines that contradict say nothing."""
    if publisher.offset_in_title:
        pattern, unit = publisher.offset_in_title
        offsets = {round(float(found) * unit) for found in re.findall(pattern, table.title) if len(found) < 9}
        if clock := only({fixed_zone(offset) for offset in offsets if abs(offset) <= 14 * HOUR}):
            return Statement(clock=clock)
        if offsets:
            return Statement(unsure="several offsets from UTC")
    lines = [_about_the_rows(line) for line in f"{table.title}\n{table.footer}".splitlines()]
    text = " ".join(lines)
    edges = {edge for edge, said in _EDGES_IN_TITLE.items() if re.search(said, spaced(text))}
    clauses = [clause for line in lines for clause in _CLAUSE_END.split(line)]
    clauses = [clause for clause in clauses if _OF_TIMES.search(clause) or not _MAKING.search(clause)]
    named = {clause: clock for clause in clauses if (clock := clock_in(clause))}
    # Beside another clock, the local one is that of a second column: "time in UTC, local time in Asia/Tokyo".
    clocks = {clock for clause, clock in named.items() if "local" not in clause.lower()} or set(
        named.values()
    )
    if len(clocks) > 1:
        table.origin.note(f"its title names several clocks ({', '.join(sorted(clocks))}), so none was taken")
    unsure = unsure_clock_in(" ".join(clauses))
    if not (clocks or unsure or publisher.timezone) and clock_in(table.origin.file_name) == "UTC":
        clocks = {"UTC"}
    return Statement(only(edges), as_kept(only(clocks), text), unsure=unsure)


def _about_the_rows(line: str) -> str:
    """A line without the time at which the file was made, and with a bare offset written from UTC."""
    if _MAKING.search(line):
        line = re.sub(r"\([^()]*\)", lambda aside: "" if _MAKING.search(aside[0]) else aside[0], line)
    if _MAKING.search(line) or not _SPAN_OF_ROWS.search(line):
        line = _MOMENT.sub("", line)
    return _BARE_OFFSET.sub(lambda found: f"UTC{found[1] or '+'}{found[2]}", line)


def day_of(table: RawTable) -> str | None:
    """The one date in a table's title, or else in its file's name."""
    cells = [cell for cell in re.split(r"[\t\n]", table.title) if not _MAKING.search(cell)]
    dates = {cell for cell in cells if looks_like_date(cell) and ":" not in cell}
    dates = dates or {
        date for cell in cells for date in re.findall(r"\b\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b", cell)
    }
    named = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", table.origin.file_name)
    return only(dates or {"-".join(parts) for parts in named})
