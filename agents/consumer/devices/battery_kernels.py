"""A battery's exact plan, and its step. Energy is in shares of its capacity.

The worth of the charge left after a step is concave and piecewise linear: pieces of capacity, each with a
value per kWh, highest first. One step back merges in that step's own pieces, and trims both ends.
"""

import numpy as np

from twosettle.agents.consumer.devices.kernels import of_home
from twosettle.market.arrays import Array
from twosettle.market.support.compiled import compiled

__all__: list[str] = []

# A plan's levels in a step. It charges up to the first two, and discharges down to the others.
FROM_GRID, FROM_SURPLUS, TO_HOME, TO_GRID = range(4)
LEVELS = 4


@compiled(inline=True)
def _merge(values: Array, lengths: Array, count: int, value: float, length: float) -> int:
    """Put a piece in its place, and give the new count."""
    if length <= 0:
        return count
    place = 0
    while place < count and values[place] > value:
        place += 1
    if place < count and values[place] == value:
        lengths[place] += length
        return count
    for later in range(count, place, -1):
        values[later], lengths[later] = values[later - 1], lengths[later - 1]
    values[place], lengths[place] = value, length
    return count + 1


@compiled(inline=True)
def _trim(values: Array, lengths: Array, count: int, skip: float) -> int:
    """Keep the one capacity that follows `skip`, and give the new count."""
    kept, room = 0, 1.0
    for piece in range(count):
        length = min(lengths[piece] - skip, room)
        skip = max(skip - lengths[piece], 0.0)
        if length > 0:
            values[kept], lengths[kept] = values[piece], length
            kept, room = kept + 1, room - length
    return kept


@compiled()
def plan_levels(
    size: Array,
    power: float,
    efficiency: float,
    may_export: bool,
    buy: Array,
    sell: Array,
    load: Array,
    levels: Array,
) -> None:
    """Fill `levels` for the first steps of `load`. The charge left after its last step is worth nothing.

    `power` is what passes the terminals in a step at most. Where prices tie, it stores surplus and serves the
    home as soon as it can, and trades with the grid as late as it can.
    """
    steps = load.shape[2]
    values, lengths = np.empty(LEVELS * steps + 1), np.empty(LEVELS * steps + 1)
    for vector, block, lane in np.ndindex(size.shape):
        if size[vector, block, lane] == 0:
            continue
        per_kwh = 1 / size[vector, block, lane]
        buying, selling = of_home(buy, vector, block, lane), of_home(sell, vector, block, lane)
        values[0], lengths[0], count = 0.0, 1.0, 1
        for step in range(steps - 1, -1, -1):
            from_grid, from_surplus = buying[step] / efficiency, selling[step] / efficiency
            to_home, to_grid = buying[step] * efficiency, selling[step] * efficiency
            if step < levels.shape[2]:
                bought = stored = reserved = unsold = 0.0
                for piece in range(count):
                    value, length = values[piece], lengths[piece]
                    bought += length if value > from_grid else 0.0
                    stored += length if value >= from_surplus else 0.0
                    reserved += length if value > to_home else 0.0
                    unsold += length if value >= to_grid else 0.0
                levels[vector, block, step, lane, FROM_GRID] = bought
                levels[vector, block, step, lane, FROM_SURPLUS] = stored
                levels[vector, block, step, lane, TO_HOME] = reserved
                levels[vector, block, step, lane, TO_GRID] = unsold if may_export else 1.0
            net = load[vector, block, step, lane] * per_kwh
            surplus, need = min(max(-net, 0.0), power), min(max(net, 0.0), power)
            count = _merge(values, lengths, count, from_grid, (power - surplus) * efficiency)
            count = _merge(values, lengths, count, from_surplus, surplus * efficiency)
            count = _merge(values, lengths, count, to_home, need / efficiency)
            count = _merge(values, lengths, count, to_grid, may_export * (power - need) / efficiency)
            count = _trim(values, lengths, count, power * efficiency)


@compiled()
def follow_levels(
    size: Array, charge: Array, power: float, efficiency: float, levels: Array, kwh: Array
) -> None:
    """Move `charge` towards each step's levels, as far as that step's own reading of the meter allows."""
    full_in, full_out = power * efficiency, power / efficiency
    for vector, block, step in np.ndindex(kwh.shape[:3]):
        for lane in range(kwh.shape[3]):
            capacity, held, aim = (
                size[vector, block, lane],
                charge[vector, block, lane],
                levels[vector, block, step, lane],
            )
            if capacity == 0:
                continue
            net = kwh[vector, block, step, lane] / capacity
            out = min(max(held - aim[TO_GRID], min(held - aim[TO_HOME], net / efficiency), 0.0), full_out)
            into = max(aim[FROM_GRID] - held, min(aim[FROM_SURPLUS] - held, -net * efficiency), 0.0)
            into = 0.0 if out > 0 else min(into, full_in, max(1 - held, 0.0))
            charge[vector, block, lane] = held + into - out
            kwh[vector, block, step, lane] += capacity * (into / efficiency - out * efficiency)
