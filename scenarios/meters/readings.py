"""From the flows that files record to each home's energy bought and sold, with nothing counted twice."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twosettle.market.arrays import Array, BoolArray, IntArray
from twosettle.scenarios.data.notes import Origin, moment, quoted

__all__: list[str] = []

MAX_KWH = 1e12
_REGISTER_READINGS, _REGISTER_KWH = 24, 100.0


@dataclass(frozen=True, eq=False)
class Meter:
    """One home's readings, in order and without overlap. Intervals that have no reading are left out."""

    home: str
    start: IntArray
    """Seconds since 1970 in UTC; the same as `local` where no time zone is known."""
    local: IntArray
    """The same starts on the local clock."""
    seconds: IntArray
    bought_kwh: Array
    sold_kwh: Array
    pv_kwh: Array | None = None
    """The panels' output, where a file gives it beside the load."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One of `FLOWS` for one home, from one file. A home with no name is named after the file."""

    home: str
    flow: str
    origin: Origin
    start: IntArray
    local: IntArray
    seconds: IntArray
    kwh: Array

    def only(self, rows: IntArray | BoolArray) -> "Channel":
        parts = (self.start[rows], self.local[rows], self.seconds[rows], self.kwh[rows])
        return Channel(self.home, self.flow, self.origin, *parts)

    def at(self, row: int | np.integer) -> str:
        """An interval, as a message shows it."""
        return f"home {quoted(self.home)} at {moment(self.local[row], '')}"


def meter_of(home: str, channels: Sequence[Channel]) -> Meter:
    """A home's meter. Files that record it in different ways may cover different times."""
    by_file: dict[str, dict[str, list[Channel]]] = {}
    for channel in channels:
        by_file.setdefault(str(channel.origin), {}).setdefault(channel.flow, []).append(channel)
    # A file with only the panels' output, or only exports, belongs with the others.
    ways: dict[str, dict[str, list[Channel]]] = {}
    mains = [_main(flows) for flows in by_file.values()]
    for main, flows in zip(mains, by_file.values(), strict=True):
        for flow, parts in flows.items():
            way = ways.setdefault(main or next(filter(None, mains), ""), {})
            way.setdefault(flow, []).extend(replace(part, home=home) for part in parts)
    sides = [_sides(main, {f: _joined(parts) for f, parts in flows.items()}) for main, flows in ways.items()]
    bought, sold = _joined([side[0] for side in sides]), _joined([side[1] for side in sides])
    _note_gaps(bought)
    pv = sides[0][2] if len(sides) == 1 else None
    return Meter(home, bought.start, bought.local, bought.seconds, bought.kwh, sold.kwh, pv)


def _main(flows: Collection[str]) -> str:
    """The flow that says most about the meter, with its partner if it has one."""
    paired = [
        main for main, other in (("import", "export"), ("load", "pv")) if main in flows and other in flows
    ]
    return next((flow for flow in (*paired, "net", "import", "load") if flow in flows), "")


def _joined(parts: Sequence[Channel]) -> Channel:
    """One flow's readings in order, each once."""
    first = whole = parts[0]
    if len(parts) > 1:
        columns = zip(*((p.start, p.local, p.seconds, p.kwh) for p in parts), strict=True)
        whole = Channel(first.home, first.flow, parts[-1].origin, *map(np.concatenate, columns))
    if (wrong := ~(np.abs(whole.kwh) < MAX_KWH)).any():
        raise whole.origin.refusal(f"the reading of {whole.at(wrong.argmax())} is too large; correct it")
    if (np.diff(whole.start) >= whole.seconds[:-1]).all():
        return whole
    whole = whole.only(np.argsort(whole.start, kind="stable"))
    again = (np.diff(whole.start) == 0) & (np.diff(whole.seconds) == 0)
    if (clash := again & ~np.isclose(whole.kwh[1:], whole.kwh[:-1], rtol=1e-9, atol=0)).any():
        row = clash.argmax()
        raise whole.origin.refusal(
            f"{whole.at(row)} has two readings of {whole.flow}, {whole.kwh[row]:g} and "
            f"{whole.kwh[row + 1]:g} kWh; if the clocks went back then, give --timezone; if they are two "
            "homes', give --column home=HEADER; or else delete one"
        )
    if again.any():
        text = "repeated readings counted once (if the clocks went back, give --timezone)"
        whole.origin.note(text, again.sum(), whole.at(again.argmax()))
    whole = whole.only(np.append(True, ~again))
    if (overlap := np.diff(whole.start) < whole.seconds[:-1]).any():
        raise whole.origin.refusal(
            f"the reading of {whole.at(overlap.argmax())} overlaps the next; keep readings of one length"
        )
    return whole


def _sides(main: str, flows: dict[str, Channel]) -> tuple[Channel, Channel, Array | None]:
    """Energy bought, sold and generated, on the intervals of the main flow."""
    if not main:
        lone = next(iter(flows.values()))
        raise lone.origin.refusal(
            f"home {quoted(lone.home)} has readings of {lone.flow} but none of use; put both in one table, "
            "or name the column of use with --column load=HEADER"
        )
    if main == "import" and "pv" in flows and "export" not in flows:
        raise flows["pv"].origin.refusal(
            "has imports and generation but no exports; say what they are, with --column import=HEADER and "
            "--column export=HEADER, or with --column load=HEADER and --column pv=HEADER"
        )
    used = flows.pop(main)
    _check_not_register(used)
    partners = {"import": ("export",), "load": ("pv", "export"), "net": ()}[main]
    other = next((flows.pop(flow) for flow in partners if flow in flows), None)
    for spare in flows.values():
        spare.origin.note(f"readings of {spare.flow} were not needed beside those of {main}")
    if other is not None and other.flow == "export":
        return used, _exports(used, other), None
    if main != "net" and (below := used.kwh < 0).any():
        used.origin.note(
            f"negative readings of {main} taken as exports", below.sum(), used.at(below.argmax())
        )
    pv = None if other is None else _beside(used, other)
    net = used.kwh if pv is None else used.kwh - pv
    return replace(used, kwh=np.maximum(net, 0)), replace(used, kwh=np.maximum(-net, 0)), pv


def _exports(used: Channel, exports: Channel) -> Channel:
    kwh = _beside(used, exports)
    if (wrong := (kwh < 0) | (used.kwh < 0)).any():
        raise exports.origin.refusal(
            f"{used.at(wrong.argmax())} has a negative import or export; correct it, or if one column "
            "holds both, give --column net=HEADER"
        )
    return replace(used, kwh=kwh)


def _beside(used: Channel, other: Channel) -> Array:
    """Another flow's readings, as positive numbers, on the intervals of use."""
    place = np.minimum(np.searchsorted(used.start, other.start), len(used.start) - 1)
    met = used.start[place] == other.start
    if not met.any() or (used.seconds[place] != other.seconds)[met].any():
        raise other.origin.refusal(
            f"home {quoted(used.home)} has {used.flow} and {other.flow} for different intervals; "
            "give both for the same times"
        )
    kwh = np.zeros(len(used.start))
    kwh[place[met]] = other.kwh[met]
    if not met.all():
        text = f"readings of {other.flow} left out, with none of {used.flow} beside them"
        other.origin.note(text, (~met).sum(), other.at(met.argmin()))
    if missing := len(kwh) - int(met.sum()):
        first = used.at(np.isin(used.start, other.start).argmin())
        other.origin.note(f"missing readings of {other.flow} taken as 0", missing, first)
    if kwh.sum() < 0:
        other.origin.note(f"{other.flow} is written as negative numbers, whose sign was changed")
        return 0.0 - kwh
    return kwh


def _check_not_register(used: Channel) -> None:
    kwh = used.kwh
    if len(kwh) >= _REGISTER_READINGS and _REGISTER_KWH < kwh[0] < kwh[-1] and (np.diff(kwh) >= 0).all():
        raise used.origin.refusal(
            f"the readings of home {quoted(used.home)} only rise, from {kwh[0]:g} to {kwh[-1]:g} kWh, like a "
            "running total; give the use in each interval"
        )


def _note_gaps(used: Channel) -> None:
    gaps = np.diff(used.start) - used.seconds[:-1]
    if gaps.any():
        first = int(np.argmax(gaps > 0))
        where = f"{gaps[first] / 3600:g} h after the reading of {used.at(first)}"
        used.origin.note("gaps in the readings, which are not filled", int(np.count_nonzero(gaps)), where)
