"""A MATPOWER case as a grid, loads and generators' offers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.bids import Curve
from twosettle.market.clearing.network.grid import Grid, Line, named
from twosettle.market.errors import InputError
from twosettle.scenarios.network.costs import read_offer
from twosettle.scenarios.network.matlab import Literal, read_literals
from twosettle.scenarios.text import read_text

__all__: list[str] = []

# Columns, from 0.
BUS, BUS_TYPE, DEMAND, SHUNT = 0, 1, 2, 4
GEN_STATUS, PMAX, PMIN = 7, 8, 9
TO_BUS, REACTANCE, RATING, TAP, SHIFT, BRANCH_STATUS, MIN_ANGLE, MAX_ANGLE = 1, 3, 5, 8, 9, 10, 11, 12
ISOLATED = 4

UNLIMITED_MW = 1e6
LARGEST = 1e9
NOT_MODELLED = {
    "dcline": "DC lines",
    "if.map": "interface limits",
    "a": "extra constraints",
    "n": "extra costs",
}


@dataclass(frozen=True)
class Plant:
    """A generator in service, which offers at its marginal cost."""

    name: str
    node: int
    offer: Curve
    min_cost: float
    """Currency an hour at its least output."""

    def cost(self, output_mw: float) -> float:
        """Currency an hour: the least cost, and the area under the offer up to this output."""
        prices, mw = self.offer.prices, -self.offer.mw
        widths = np.diff(mw)
        used = (output_mw - mw[:-1]).clip(0, widths)
        rise = np.divide(np.diff(prices), widths, out=np.zeros(len(widths)), where=widths > 0)
        return self.min_cost + float(used @ (prices[:-1] + rise * used / 2))


@dataclass(frozen=True)
class Case:
    """What is in service. Nodes are named by their bus numbers."""

    grid: Grid
    load_mw: Array
    plants: list[Plant]
    notes: list[str]


def read_case(path: str | Path) -> Case:
    """Parse a case file, or raise an `InputError` that names the line at fault."""
    fields = read_literals(read_text(path), str(path))
    for name in ("baseMVA", "bus", "gen", "branch", "gencost"):
        if name.lower() not in fields:
            raise InputError(f"{path} has no mpc.{name}; a MATPOWER case with generator costs is needed")
    base = [value for _, row in fields["basemva"].rows() for value in row]
    if len(base) != 1 or not 1 / LARGEST <= base[0] <= LARGEST:
        raise fields["basemva"].error(fields["basemva"].line, "should be one positive number, such as 100")
    loads = _loads(fields["bus"])
    index = {bus: place for place, bus in enumerate(bus for bus, mw in loads.items() if mw is not None)}
    notes = [
        f"The case's {what} ({fields[name].name}) are left out."
        for name, what in NOT_MODELLED.items()
        if name in fields and fields[name].text.strip("[] \n\t")
    ]
    if isolated := [bus for bus in loads if bus not in index]:
        notes.append(
            f"Left out, with all that is connected there, as isolated (type 4): {named('bus', isolated)}."
        )
    grid = Grid(list(index), list(_lines(fields["branch"], loads, base[0])))
    plants, on_costs = _plants(fields["gen"], fields["gencost"], loads, index)
    return Case(grid, np.array([loads[bus] for bus in index]), plants, notes + on_costs)


def _rows(field: Literal, columns: int, finite: tuple[int, ...]) -> Iterator[tuple[int, list[float]]]:
    matrix, lines = field.matrix(columns)
    for line, row in zip(lines, matrix.tolist(), strict=True):
        for column in finite:
            if not abs(row[column]) <= LARGEST:
                due = f"a finite number within ±{LARGEST:g}"
                raise field.error(line, f"column {column + 1} should be {due}, not {row[column]}")
        yield line, row


def _loads(field: Literal) -> dict[str, float | None]:
    """Each bus's MW, its shunt's at nominal voltage included; None for an isolated bus."""
    loads: dict[str, float | None] = {}
    for line, row in _rows(field, 13, (BUS_TYPE, DEMAND, SHUNT)):
        if not math.isfinite(row[BUS]):
            raise field.error(line, f"column 1 should be a bus number, not {row[BUS]}")
        bus = f"{row[BUS]:.15g}"
        if bus in loads:
            raise field.error(line, f"bus {bus} is listed twice")
        if row[BUS_TYPE] not in (1, 2, 3, ISOLATED):
            raise field.error(line, f"bus {bus} has type {row[BUS_TYPE]:g}; the types are 1 to 4")
        loads[bus] = None if row[BUS_TYPE] == ISOLATED else row[DEMAND] + row[SHUNT]
    if all(mw is None for mw in loads.values()):
        raise field.error(field.line, "no bus is in service")
    return loads


def _bus(field: Literal, line: int, number: float, loads: dict[str, float | None]) -> str:
    bus = f"{number:.15g}"
    if bus not in loads:
        raise field.error(line, f"there is no bus {bus} in the table of buses")
    return bus


def _lines(field: Literal, loads: dict[str, float | None], base_mva: float) -> Iterator[Line]:
    seen: dict[str, int] = {}
    for line, row in _rows(field, 11, (REACTANCE, TAP, SHIFT, BRANCH_STATUS)):
        source, target = (_bus(field, line, row[end], loads) for end in (BUS, TO_BUS))
        name = f"{source}-{target}"
        seen[name] = seen.get(name, 0) + 1
        if row[BRANCH_STATUS] <= 0 or loads[source] is None or loads[target] is None:
            continue
        reactance = row[REACTANCE] * (row[TAP] or 1)
        if abs(reactance) < LARGEST**-2:
            raise field.error(
                line, f"branch {name} has no reactance; give it a small one, or merge its buses"
            )
        if not row[RATING] >= 0:
            raise field.error(line, f"branch {name} has a rating of {row[RATING]:g}; 0 means no limit")
        if any(map(math.isnan, row[MIN_ANGLE : MAX_ANGLE + 1])):
            raise field.error(line, f"branch {name} has an angle limit of nan; -360 and 360 mean no limit")
        susceptance = base_mva / reactance
        minimum, maximum = sorted(
            susceptance * math.radians(angle - row[SHIFT]) for angle in _angle_limits(row)
        )
        rating = row[RATING] or math.inf
        minimum, maximum = max(minimum, -rating), min(maximum, rating)
        if not max(minimum, -LARGEST) <= min(maximum, LARGEST):
            raise field.error(line, f"no flow on branch {name} meets both its rating and its angle limits")
        name += f" #{seen[name]}" if seen[name] > 1 else ""
        yield Line(
            name, source, target, susceptance, minimum, maximum, -susceptance * math.radians(row[SHIFT])
        )


def _angle_limits(row: list[float]) -> tuple[float, float]:
    """Degrees. Two zeros, or a full turn, mean no limit."""
    if len(row) <= MAX_ANGLE or row[MIN_ANGLE] == row[MAX_ANGLE] == 0:
        return -math.inf, math.inf
    minimum, maximum = row[MIN_ANGLE], row[MAX_ANGLE]
    return minimum if minimum > -360 else -math.inf, maximum if maximum < 360 else math.inf


def _plants(
    field: Literal, costs: Literal, loads: dict[str, float | None], index: dict[str, int]
) -> tuple[list[Plant], list[str]]:
    """The generators in service, and any note on them."""
    plants, levelled = [], []
    generators, cost_rows = list(_rows(field, 10, (GEN_STATUS,))), list(costs.rows())
    # A second set of rows prices reactive power.
    if len(cost_rows) not in (len(generators), 2 * len(generators)):
        raise costs.error(costs.line, f"has {len(cost_rows)} rows for {len(generators)} generators")
    for number, ((line, row), (cost_line, cost)) in enumerate(zip(generators, cost_rows, strict=False), 1):
        bus = _bus(field, line, row[BUS], loads)
        if row[GEN_STATUS] <= 0 or bus not in index:
            continue
        minimum, maximum = max(row[PMIN], -UNLIMITED_MW), min(row[PMAX], UNLIMITED_MW)
        if not minimum <= maximum:
            raise field.error(line, f"generator {number} has Pmin {row[PMIN]:g} and Pmax {row[PMAX]:g}")
        try:
            offer = read_offer(cost, minimum, maximum)
        except ValueError as error:
            raise costs.error(cost_line, f"generator {number}'s cost {error}") from None
        plants.append(Plant(f"generator {number}", index[bus], offer.curve, offer.min_cost))
        if offer.levelled:
            levelled.append(str(number))
    note = (
        f"Rounded points make the marginal cost of {named('generator', levelled)} dip; it is levelled there."
    )
    return plants, [note] if levelled else []
