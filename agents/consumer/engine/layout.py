"""How homes lie in memory: blocks of homes that fit in the processor's first cache, a row for each field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twosettle.agents.consumer.population import Population
from twosettle.market.arrays import Array, IntArray

__all__: list[str] = []

LANES = 128

# Constants, scaled to one control step. A unit's limit is the °C that it can move in a step.
LEAKAGE, GAIN, HEAT_SETPOINT, COOL_SETPOINT, HEAT_KWH, COOL_KWH, HEAT_LIMIT, COOL_LIMIT = range(8)
DISCOMFORT_COST, PRICE_SENSITIVITY, FIXED_KWH, PEAK_KWH, KALMAN_GAIN = range(8, 13)
# A home that is not automated has no price sensitivity.
# State. The baseline is the same home, with the same noise, on a thermostat. ERROR is true less estimated °C.
INDOOR, BASELINE, ERROR = range(13, 16)
# Sums since they were last taken, and extremes.
KWH, ENERGY_BILL, DISCOMFORT, WHOLESALE_COST, COLDEST, WARMEST = range(16, 22)
FIELDS = 22
"""What every home has. Then come a group's devices, its homes' own prices, and their policy's state."""
STATE, SUMS = slice(INDOOR, ERROR + 1), slice(KWH, WHOLESALE_COST + 1)

# What a simulation gives for each block and period. The devices' kWh are part of the first.
TOTAL_KWH, TOTAL_BASELINE_KWH, TOTAL_DISCOMFORT, TOTAL_INDOOR, TOTAL_DEVICES_KWH = range(5)
TOTALS = 5

FURNACE_LIMIT = 1e3

Keys = NDArray[np.uint64]


class StepInputs(NamedTuple):
    """What acts on the homes in each control step, from the start of an hour. Prices are per kWh."""

    outdoor_c: Array
    peak: Array
    """The daily shape less 1."""
    step_keys: Keys
    prices: Array
    """Price vectors × (steps + 1), as homes plan by them. For those that look ahead, all the posted steps."""
    billed: Array
    wholesale: Array
    price_rows: IntArray | None = None
    """Where homes differ, the fields to add to `prices` and to scale it by: 2 × (steps + 1)."""
    sell: Array | None = None
    """What a kWh sold earns, where that is not what one bought costs."""
    hour_of_day: IntArray | None = None
    weather: Mapping[str, Array] = {}
    """For the devices' steps."""
    forecasts: Mapping[str, Array] = {}
    """The same series for their plans, which may go on past the steps."""
    imagined: bool = False
    """Whether the weather is itself a forecast, and the noise not that which the homes will have."""


class Rules(NamedTuple):
    """What is the same for all of a group's homes in all steps."""

    step_hours: float
    thermal_noise_c: float
    sensor_noise_c: float
    fixed_load_noise: float

    @property
    def steps_per_hour(self) -> int:
        return round(1 / self.step_hours)


@dataclass(frozen=True)
class Blocks:
    """Homes as blocks × fields × lanes. A lane with no home is all zeros, and so takes and costs nothing."""

    data: Array
    keys: Keys

    @classmethod
    def empty(cls, blocks: int, fields: int) -> "Blocks":
        return cls(np.zeros((blocks, fields, LANES)), np.zeros((blocks, LANES), np.uint64))

    def part(self, blocks: slice) -> "Blocks":
        """A view of some blocks."""
        return Blocks(self.data[blocks], self.keys[blocks])

    def get(self, field: int, slots: IntArray) -> Array:
        """One field of the homes in some slots. Slot s is lane s % LANES of block s // LANES."""
        return self.data[:, field].reshape(-1)[slots]

    def copy(self) -> "Blocks":
        return Blocks(self.data.copy(), self.keys.copy())

    def gathered(self, slots: IntArray) -> "Blocks":
        """A copy of the homes in some slots, side by side."""
        padded = np.resize(slots, (blocks_for(len(slots)), 1, LANES))
        block, lane = np.divmod(padded, LANES)
        fields = self.data.shape[1]
        first = block * (fields * LANES) + lane
        copy = Blocks.empty(len(padded), fields)
        self.data.take(first + np.arange(fields)[:, None] * LANES, out=copy.data, mode="clip")
        self.keys.take(padded[:, 0], out=copy.keys, mode="clip")
        if len(slots) % LANES:
            copy.data[-1, :, len(slots) % LANES :] = 0.0
        return copy


def blocks_for(homes: int) -> int:
    return -(-homes // LANES)


def day_repeated(known: int, steps: int, per_hour: int) -> IntArray:
    """For each step, a known one: itself, else that time on the last day that has it, else the last."""
    index, day = np.arange(steps), 24 * per_hour
    index -= day * np.maximum((index - known) // day + 1, 0)
    return np.where(index < 0, known - 1, index)


def home_prices(data: Array, inputs: StepInputs) -> Array:
    """What one more kWh costs the homes of some blocks: price vectors × blocks × (steps + 1) × lanes.

    Where all homes have the same prices, there is one block of one lane.
    """
    prices = inputs.prices[:, None, :, None]
    if inputs.price_rows is None:
        return prices
    return np.asarray(data[:, inputs.price_rows[0]] + data[:, inputs.price_rows[1]] * prices)


def pack(homes: Population, keys: Keys, rules: Rules, further: Sequence[Array] = ()) -> Blocks:
    """Home i in slot i, midway between its setpoints, with any `further` fields."""
    hours, count = rules.step_hours, len(keys)
    blocks = Blocks.empty(blocks_for(count), FIELDS + len(further))
    blocks.keys.reshape(-1)[:count] = keys

    def fill(field: int, values: Array) -> None:
        blocks.data[:, field] = np.pad(values, (0, -count % LANES)).reshape(-1, LANES)

    leakage = 1 - (1 - homes.leakage) ** hours
    # β shrinks with the step as α does, so holding a temperature takes the same power at any step.
    kwh_per_degree = homes.leakage * hours / (leakage * homes.degrees_per_kwh)
    limit = homes.unit_kw * hours / kwh_per_degree
    fill(LEAKAGE, leakage)
    fill(GAIN, homes.internal_gain_c)
    fill(HEAT_SETPOINT, homes.heating_setpoint_c)
    fill(COOL_SETPOINT, homes.cooling_setpoint_c)
    fill(HEAT_KWH, kwh_per_degree * homes.heat_pump)
    fill(COOL_KWH, kwh_per_degree * homes.air_conditioned)
    fill(HEAT_LIMIT, np.where(homes.heat_pump, limit, FURNACE_LIMIT))
    fill(COOL_LIMIT, limit * homes.air_conditioned)
    fill(DISCOMFORT_COST, homes.discomfort_cost * hours)
    fill(PRICE_SENSITIVITY, homes.automated / (2 * homes.discomfort_cost * hours))
    fill(FIXED_KWH, homes.fixed_kw * hours)
    fill(PEAK_KWH, homes.fixed_kw * hours * homes.peakiness)
    fill(KALMAN_GAIN, steady_kalman_gain(1 - leakage, rules.thermal_noise_c**2, rules.sensor_noise_c**2))
    midway = (homes.heating_setpoint_c + homes.cooling_setpoint_c) / 2
    for field in (INDOOR, BASELINE, COLDEST, WARMEST):
        fill(field, midway)
    for field, values in enumerate(further, FIELDS):
        fill(field, values)
    return blocks


def steady_kalman_gain(retained: Array, process_variance: float, sensor_variance: float) -> Array:
    """The weight that a settled Kalman filter gives a new reading, from the scalar Riccati equation."""
    if sensor_variance == 0:
        return np.ones_like(retained)
    half = (process_variance - sensor_variance * (1 - retained**2)) / 2
    predicted = half + np.sqrt(half**2 + process_variance * sensor_variance)
    return np.asarray(predicted / (predicted + sensor_variance))
