"""A car's sessions at its home charger, and the cheapest way through each. Times are hours from the start."""

import math

import numpy as np

from twosettle.agents.consumer.devices.kernels import of_home
from twosettle.market.arrays import Array, IntArray
from twosettle.market.support.compiled import compiled

__all__: list[str] = []

# By local hour, the chance that a car that is away plugs in, and the rate at which one that is plugged in
# leaves. They are counts over time at risk in 35,339 sessions at 267 users' homes in Norway, 2018 to 2021.
ARRIVING = (
    *(0.0135, 0.0074, 0.0050, 0.0060, 0.0066, 0.0025, 0.0027, 0.0052, 0.0084, 0.0088, 0.0115, 0.0154),
    *(0.0194, 0.0228, 0.0334, 0.0503, 0.0631, 0.0503, 0.0463, 0.0498, 0.0512, 0.0450, 0.0396, 0.0232),
)
LEAVING = (
    *(0.008, 0.005, 0.003, 0.003, 0.008, 0.026, 0.113, 0.239, 0.158, 0.131, 0.138, 0.167),
    *(0.154, 0.167, 0.160, 0.145, 0.127, 0.135, 0.127, 0.086, 0.063, 0.046, 0.029, 0.017),
)
SHAPE = 1.21  # of the Weibull distribution that fits those sessions' energy
SCALE = 1 / math.gamma(1 + 1 / SHAPE)
USUAL_KW = 7.2  # a driver stays at least as long as a charger of this size would take
ROUNDING_KWH = 1e-9


@compiled(inline=True)
def _stay(clock: float, chance: float) -> float:
    """The hours that a car stays from a time of day, given a uniform number."""
    hazard, now = -math.log1p(-chance), clock
    while True:
        rate, left = LEAVING[int(now) % 24], int(now) + 1 - now
        if hazard <= rate * left:
            return now + hazard / rate - clock
        hazard, now = hazard - rate * left, int(now) + 1.0


@compiled()
def _sessions(
    leaves: float,
    due: float,
    chances: Array,
    hour_of_day: IntArray,
    per_hour: int,
    mean_kwh: float,
    found: Array,
) -> int:
    """Fill rows of arrival, departure and kWh, and count them. `chances` is 3 × steps. None share an hour."""
    count, hour = int(leaves > 0), math.ceil(leaves)
    found[0, 0], found[0, 1], found[0, 2] = 0.0, leaves, due
    while hour * per_hour < len(hour_of_day):
        step = hour * per_hour
        late = chances[0, step] / ARRIVING[hour_of_day[step]]
        if late < 1:
            kwh = mean_kwh * SCALE * (-math.log1p(-chances[1, step])) ** (1 / SHAPE)
            leaves = hour + late + max(_stay(hour_of_day[step] + late, chances[2, step]), kwh / USUAL_KW)
            found[count, 0], found[count, 1], found[count, 2] = hour + late, leaves, kwh
            count += 1
        hour = max(hour + 1, math.ceil(leaves))
    return count


@compiled()
def cheapest(due: float, room: Array, buy: Array, sell: Array, load: Array, kwh: Array) -> None:
    """Add `due` to `kwh`, at most `room` in each step, at the least cost and otherwise as soon as can be.

    A home's surplus costs what it would have sold for. It goes first even where that is above the price of
    buying, so such a step is judged by its mean price.
    """
    prices, amounts = np.empty(2 * len(room)), np.empty(2 * len(room))
    for step in range(len(room)):
        surplus = min(max(-load[step], 0.0), room[step])
        amounts[2 * step], amounts[2 * step + 1] = surplus, room[step] - surplus
        prices[2 * step], prices[2 * step + 1] = sell[step], buy[step]
        if surplus > 0 and sell[step] > buy[step]:
            prices[2 * step : 2 * step + 2] = buy[step] + (sell[step] - buy[step]) * surplus / room[step]
    while due > 0:
        best = -1
        for piece in range(len(prices)):
            if amounts[piece] > 0 and (best < 0 or prices[piece] < prices[best]):
                best = piece
        if best < 0:
            return
        kwh[best // 2] += min(amounts[best], due)
        due, amounts[best] = due - amounts[best], 0.0


@compiled()
def plan_sessions(
    cars: Array,
    leaves: Array,
    due: Array,
    chances: Array,
    hour_of_day: IntArray,
    per_hour: int,
    mean_kwh: float,
    kw: float,
    buy: Array,
    sell: Array,
    load: Array,
    plan: Array,
) -> None:
    """Fill `plan` with one car's kWh. A session that outlasts the steps is finished within them."""
    steps = len(hour_of_day)
    found, room = np.empty((steps + 1, 3)), np.empty(steps)
    for vector, block, lane in np.ndindex(cars.shape):
        home = (vector, block, lane)
        if cars[home] == 0:
            continue
        own = chances[:, block, :, lane]
        for session in range(
            _sessions(float(leaves[home]), float(due[home]), own, hour_of_day, per_hour, mean_kwh, found)
        ):
            start, stop = found[session, 0] * per_hour, found[session, 1] * per_hour
            first, last = int(start), min(math.ceil(stop), steps)
            for step in range(first, last):
                room[step] = kw / per_hour * (min(step + 1, stop) - max(step, start))
            cheapest(
                found[session, 2],
                room[first:last],
                of_home(buy, vector, block, lane)[first:last],
                of_home(sell, vector, block, lane)[first:last],
                of_home(load, vector, block, lane)[first:last],
                plan[vector, block, first:last, lane],
            )


@compiled()
def charge_sessions(
    cars: Array,
    leaves: Array,
    due: Array,
    charged: Array,
    short: Array,
    chances: Array,
    hour_of_day: IntArray,
    per_hour: int,
    mean_kwh: float,
    plan: Array,
    kwh: Array,
) -> None:
    """Carry out a plan, count what each car that leaves is short of, and keep the session that goes on."""
    steps, hours = len(hour_of_day), len(hour_of_day) // per_hour
    found = np.empty((steps + 1, 3))
    for vector, block, lane in np.ndindex(cars.shape):
        home = (vector, block, lane)
        if cars[home] == 0:
            continue
        own = chances[:, block, :, lane]
        count = _sessions(float(leaves[home]), float(due[home]), own, hour_of_day, per_hour, mean_kwh, found)
        leaves[home] = due[home] = 0.0
        for session in range(count):
            start, stop, wanted = found[session, 0], found[session, 1], found[session, 2]
            for step in range(int(start * per_hour), min(math.ceil(stop * per_hour), steps)):
                taken = plan[vector, block, step, lane]
                kwh[vector, block, step, lane] += cars[home] * taken
                charged[home] += taken
                wanted -= taken
            wanted = wanted if wanted > ROUNDING_KWH else 0.0
            if stop > hours:
                leaves[home], due[home] = stop - hours, wanted
            else:
                short[home] += wanted
