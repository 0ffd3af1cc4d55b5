"""Green Button XML: the Atom feed of ESPI's usage points, reading types and blocks of intervals."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from twosettle.agents.billing.schedule import weekdays_in
from twosettle.market.arrays import IntArray
from twosettle.scenarios.data.notes import NotMarketData, Origin, quoted
from twosettle.scenarios.data.times.zones import offsets_at
from twosettle.scenarios.meters.readings import Channel
from twosettle.scenarios.text import decode

__all__: list[str] = []

_HOUR = 3600
_LATEST = calendar.timegm((2200, 1, 1, 0, 0, 0))
_WATT_HOURS, _WATTS = 72, 38
_FLOWS = {1: "import", 4: "net", 19: "export"}
_BY_INTERVAL = (0, 4)  # of accumulationBehaviour: not given, and deltaData
_ELECTRICITY = (0, 1, 2)  # of commodity: not given, and metered on either side of the transformer
_NO_RULE = 0xFFFFFFFF
_AGAIN = "download it again"


@dataclass(frozen=True, eq=False)
class _Entry:
    """One resource of the feed, with the links that tie it to the others."""

    body: Element
    title: str
    links: dict[str, list[str]]

    def holds(self, other: "_Entry") -> bool:
        """Whether another is linked from this one, or lies under it."""
        theirs = [*other.links["self"], *other.links["up"]]
        return any(
            link in self.links["related"] or any(link.startswith(f"{own}/") for own in self.links["self"])
            for link in theirs
        )


def channels_in_xml(content: bytes, origin: Origin, timezone: str | None) -> list[Channel]:
    """The flows of each usage point of electricity."""
    entries = _entries(_parsed(content, origin))
    series: dict[tuple[_Entry | None, _Entry], list[Element]] = {}
    for block in entries["IntervalBlock"]:
        reading = _one([m for m in entries["MeterReading"] if m.holds(block)], entries["MeterReading"])
        kind = _one(
            [t for t in entries["ReadingType"] if reading and reading.holds(t)], entries["ReadingType"]
        )
        point = _one([p for p in entries["UsagePoint"] if p.holds(reading or block)], entries["UsagePoint"])
        if kind is None or (point is None and entries["UsagePoint"]):
            raise origin.refusal(f"has readings that no link ties to a ReadingType and UsagePoint; {_AGAIN}")
        series.setdefault((point, kind), []).extend(block.body.iter("IntervalReading"))
    found: dict[_Entry | None, dict[int, list[Channel]]] = {}
    reasons = []
    for (point, kind), readings in series.items():
        if reason := _unfit(point, kind.body, readings, origin):
            reasons.append(reason)
            continue
        clocks = entries["LocalTimeParameters"]
        clock = _one([c for c in clocks if point and point.holds(c)], clocks)
        channel = _channel(kind.body, readings, origin, timezone, clock)
        found.setdefault(point, {}).setdefault(_number(kind.body, "uom", origin), []).append(channel)
    if not found:
        raise NotMarketData(
            f"{origin} has {reasons[0] if reasons else 'no Green Button readings'}; "
            "download electricity's use by the hour or finer"
        )
    for reason in reasons:
        origin.note(f"{reason} were left out")
    return _named(found, origin)


def _named(found: dict[_Entry | None, dict[int, list[Channel]]], origin: Origin) -> list[Channel]:
    """Energy rather than power where a usage point has both; several points are told apart by title."""
    titles = [point.title if point else "" for point in found]
    channels = []
    for number, (title, by_unit) in enumerate(zip(titles, found.values(), strict=True), 1):
        if len(by_unit) > 1:
            origin.note("readings of power were not needed beside those of energy")
        name = title if title and titles.count(title) == 1 else str(number)
        home = f"{origin.file_name.partition('.')[0]}: {name}" if len(found) > 1 else ""
        channels += [
            Channel(home, c.flow, origin, c.start, c.local, c.seconds, c.kwh)
            for c in by_unit.get(_WATT_HOURS) or by_unit[_WATTS]
        ]
    flows = " and ".join(dict.fromkeys(channel.flow for channel in channels))
    origin.note(f"Green Button XML, {len(found):,} home{'s' * (len(found) > 1)}, {flows}")
    return channels


def _parsed(content: bytes, origin: Origin) -> Element:
    """The tree, without namespaces. Entities could blow a small file up, or pull other files in."""

    def refuse(*_: object) -> NoReturn:
        raise origin.refusal(f"is XML with entity definitions, which meter files do not have; {_AGAIN}")

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(decode(content, str(origin))[0].lstrip().encode(), True)
    except expat.ExpatError as error:
        cause = f"is XML that is damaged or cut short ({expat.ErrorString(error.code)}); {_AGAIN}"
        raise origin.refusal(cause, error.lineno) from None
    return builder.close()


def _entries(root: Element) -> dict[str, list[_Entry]]:
    kinds = ("UsagePoint", "LocalTimeParameters", "MeterReading", "ReadingType", "IntervalBlock")
    entries: dict[str, list[_Entry]] = {kind: [] for kind in kinds}
    for entry in list(root.iter("entry")) or [root]:
        links: dict[str, list[str]] = {"self": [], "up": [], "related": []}
        for link in entry.findall("link"):
            if href := link.get("href", "").strip().rstrip("/"):
                links.setdefault(link.get("rel", ""), []).append(href)
        for kind in kinds:
            entries[kind] += [
                _Entry(body, entry.findtext("title", "").strip(), links) for body in entry.iter(kind)
            ]
    return entries


def _one(linked: Sequence[_Entry], every: Sequence[_Entry]) -> _Entry | None:
    """The linked entry, else the only one. Some feeds repeat an entry for each day."""
    for entries in (linked, every):
        said = {
            (*entry.links["self"], *(text.strip() for text in entry.body.itertext())) for entry in entries
        }
        if len(said) == 1:
            return entries[0]
    return None


def _number(parent: Element, path: str, origin: Origin, default: int | None = 0, base: int = 10) -> int:
    text = (parent.findtext(path) or "").strip()
    try:
        number = int(text, base) if text or default is None else default
    except ValueError:
        raise origin.refusal(
            f"{path} of {parent.tag} is {quoted(text)}, not a whole number; {_AGAIN}"
        ) from None
    if abs(number) >= 2**48:
        raise origin.refusal(f"{path} of {parent.tag} is {quoted(text)}, which is out of range; {_AGAIN}")
    return number


def _seconds(kind: Element, reading: Element, origin: Origin) -> int:
    return _number(reading, "timePeriod/duration", origin) or _number(kind, "intervalLength", origin)


def _unfit(point: _Entry | None, kind: Element, readings: list[Element], origin: Origin) -> str | None:
    """Why some readings cannot be billed, if so."""
    service = _number(point.body, "ServiceCategory/kind", origin) if point else 0
    if service or _number(kind, "commodity", origin) not in _ELECTRICITY:
        return "readings that are not of electricity"
    if (unit := _number(kind, "uom", origin)) not in (_WATT_HOURS, _WATTS):
        return f"readings with uom {unit}, which is neither Wh (72) nor W (38)"
    if (flow := _number(kind, "flowDirection", origin)) and flow not in _FLOWS:
        return f"readings with flowDirection {flow}, which is not forward (1), net (4) or reverse (19)"
    if unit == _WATT_HOURS and (sums := _number(kind, "accumulationBehaviour", origin)) not in _BY_INTERVAL:
        return f"readings with accumulationBehaviour {sums}, which is not use by interval (4)"
    if not readings:
        return "blocks with no readings"
    if (shortest := min(_seconds(kind, reading, origin) for reading in readings)) > _HOUR:
        return f"readings of {shortest / _HOUR:g} hours each"
    return None


def _channel(
    kind: Element, readings: list[Element], origin: Origin, timezone: str | None, clock: _Entry | None
) -> Channel:
    start = np.array([_number(reading, "timePeriod/start", origin, None) for reading in readings])
    seconds = np.array([_seconds(kind, reading, origin) for reading in readings])
    if (wrong := (start < 0) | (start >= _LATEST) | (seconds <= 0) | (seconds > 2 * _HOUR)).any():
        row = wrong.argmax()
        raise origin.refusal(
            f"has a reading of {seconds[row]} seconds that starts at {start[row]}; readings should be "
            f"hourly or finer, and start in seconds since 1970; {_AGAIN}"
        )
    if abs(power := _number(kind, "powerOfTenMultiplier", origin)) > 12:
        raise origin.refusal(f"its powerOfTenMultiplier, {power}, is out of range; {_AGAIN}")
    kwh = np.array([_value(reading, origin) for reading in readings]) * 10.0**power / 1000
    if _number(kind, "uom", origin) == _WATTS:
        kwh *= seconds / _HOUR
    if not (flow := _number(kind, "flowDirection", origin)):
        origin.note("readings with no flowDirection were taken as imports")
    if timezone:
        offsets = offsets_at(timezone, start)
    elif clock:
        offsets = _offsets(clock.body, start, origin)
    else:
        raise origin.refusal("does not say its local clock; give one, as in --timezone America/New_York")
    channel = Channel("", _FLOWS[flow or 1], origin, start, start + offsets, seconds, kwh)
    if np.isnan(kwh).all():
        raise origin.refusal(f"has readings with no values; {_AGAIN}")
    if np.isnan(kwh).any():
        origin.note("readings with no value left out", int(np.isnan(kwh).sum()))
    return channel.only(~np.isnan(kwh))


def _value(reading: Element, origin: Origin) -> float:
    """The standard asks for whole numbers, but some utilities write decimals."""
    text = (reading.findtext("value") or "").strip()
    try:
        return float(text or "nan")
    except ValueError:
        raise origin.refusal(f"has the value {quoted(text)}, which is no number; {_AGAIN}") from None


def _offsets(clock: Element, start: IntArray, origin: Origin) -> IntArray:
    """Seconds ahead of UTC at each start, by the file's own rules for summer time."""
    advice = "give the time zone, as in --timezone America/New_York"
    standard, shift = _number(clock, "tzOffset", origin, None), _number(clock, "dstOffset", origin)
    rules = [_number(clock, name, origin, _NO_RULE, base=16) for name in ("dstStartRule", "dstEndRule")]
    if abs(standard) > 14 * _HOUR or standard % 900 or abs(shift) > 2 * _HOUR:
        raise origin.refusal(f"its tzOffset {standard} or dstOffset {shift} is no clock's; {advice}")
    summer = np.zeros(len(start), dtype=bool)
    wall = start + standard
    years = wall.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970
    changing = bool(shift) and _NO_RULE not in rules
    for year in np.unique(years).tolist() if changing else []:
        try:
            begins, ends = _change(rules[0], year), _change(rules[1], year) - shift
        except (ValueError, IndexError):
            raise origin.refusal(f"its rules for summer time name no date; {advice}") from None
        between = (wall >= min(begins, ends)) & (wall < max(begins, ends))
        summer |= (years == year) & (between == (begins < ends))
    kept = "with" if changing else "without"
    origin.note(f"its clock is UTC{standard / _HOUR:+g}, {kept} summer time; --timezone says otherwise")
    return standard + shift * summer.astype(np.int64)


def _change(rule: int, year: int) -> int:
    """When a rule changes the clock, in seconds since 1970 on the clock that it ends."""
    seconds, hour, weekday, day, operator, month = (
        rule >> low & (1 << bits) - 1 for low, bits in ((0, 12), (12, 5), (17, 3), (20, 5), (25, 3), (28, 4))
    )
    if operator < 2:  # on a date, or on the first such weekday from it
        when = date(year, month, day)
        when += timedelta(days=operator * ((weekday - when.isoweekday()) % 7))
    else:  # on the first to the fifth such weekday of the month, or the last
        when = weekdays_in(year, month, weekday - 1)[-1 if operator == 7 else operator - 2]
    return calendar.timegm(when.timetuple()) + hour * _HOUR + seconds
