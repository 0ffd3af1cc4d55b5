"""A group's devices: who has them, where their fields lie in a block, and their turn in a simulation."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from zlib import crc32

import numpy as np

from twosettle.agents.consumer.devices.base import Conditions, Device, DeviceOutlook, HomeDevice
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.kernel import uniform
from twosettle.agents.consumer.engine.noise import keys_for
from twosettle.agents.consumer.population import Population
from twosettle.market.arrays import Array

__all__: list[str] = []

Plans = dict[str, Array | None]


class Equipment:
    """The devices that some home has, by their keys. Their fields follow a block's fixed ones."""

    def __init__(
        self, devices: Mapping[str, Device], homes: Population, stream: Callable[[str], np.random.Generator]
    ) -> None:
        self.devices = {key: device for key, device in devices.items() if device.share}
        self.plans = any(type(device).plan is not Device.plan for device in self.devices.values())
        """Whether any of them looks ahead."""
        read = {name for device in self.devices.values() for name in device.series}
        self.series = sorted(read | ({"temperature"} if self.plans else set()))
        self.drawn: dict[str, Array] = {}
        """Each field's first value, for each home, by `Device.column`."""
        self.kind = np.zeros(len(homes.size), np.int64)
        """Which devices each home has, a bit for each."""
        self.yearly_cost = np.zeros(len(homes.size))
        for key, device in self.devices.items():
            owners = device.owners(homes, _own_stream(stream, device.goes_with or key, "owners"))
            values = device.draw(homes, partial(_own_stream, stream, key))
            first: dict[str, Array] = {
                device.column(key, field): np.asarray(values.get(field, 0.0), float) * owners
                for field in device.fields
            }
            self.drawn |= first
            self.kind = 2 * self.kind + owners
            self.yearly_cost += device.yearly_cost(next(iter(first.values())))
        self.rows = {column: f.FIELDS + number for number, column in enumerate(self.drawn)}

    def plan(
        self, blocks: f.Blocks, ahead: f.StepInputs, step_hours: float, steps: int, load: Callable[[], Array]
    ) -> Plans:
        """Each device's plan, from forecasts alone. `load` gives the homes' expected kWh without devices."""
        plans: Plans = {}
        vectors, load = len(ahead.prices), cache(load)
        buy = np.ascontiguousarray(f.home_prices(blocks.data, ahead)[:, :, :-1])
        sell = buy if ahead.sell is None else ahead.sell.reshape(1, 1, -1, 1)

        def expected() -> Array:
            kwh = load().repeat(vectors, axis=0)
            for key, plan in plans.items():
                self._step(key, blocks, ahead, step_hours, plan, kwh)
            return kwh

        for key, device in self.devices.items():
            known = vars(_conditions(key, blocks, ahead, step_hours))
            outlook = DeviceOutlook(**known, steps=steps, buy=buy, sell=sell, load=expected)
            plans[key] = device.plan(self._fields(key, blocks, vectors), outlook)
        return plans

    def run(
        self,
        blocks: f.Blocks,
        inputs: f.StepInputs,
        step_hours: float,
        plans: Plans,
        kwh: Array,
        commit: bool,
    ) -> None:
        """Add the devices' load to that of some blocks: price vectors × blocks × steps × lanes."""
        for key, device in self.devices.items():
            fields = self._step(key, blocks, inputs, step_hours, plans.get(key), kwh)
            if commit:
                for field, values in fields.items():
                    blocks.data[:, self.rows[device.column(key, field)]] = values[0]

    def _step(
        self,
        key: str,
        blocks: f.Blocks,
        inputs: f.StepInputs,
        step_hours: float,
        plan: Array | None,
        kwh: Array,
    ) -> dict[str, Array]:
        """Add one device's load, and give its fields as they then stand."""
        device, fields = self.devices[key], self._fields(key, blocks, len(kwh))
        plan = None if plan is None else np.ascontiguousarray(plan[:, :, : kwh.shape[2]])
        conditions = _conditions(key, blocks, inputs, step_hours)
        if not isinstance(device, HomeDevice):
            device.step(fields, plan, conditions, kwh)
            return fields
        owns, after = fields[device.fields[0]] != 0, kwh.copy()
        device.step(fields, plan, conditions, after)
        np.copyto(kwh, after, where=owns[:, :, None])
        if not np.isfinite(kwh).all():
            raise ValueError(f"its device '{key}' gave a load that is not finite")
        return {field: np.where(owns, fields[field], 0.0) for field in device.fields}

    def _fields(self, key: str, blocks: f.Blocks, vectors: int) -> dict[str, Array]:
        """A copy for each price vector."""
        device = self.devices[key]
        rows = {field: self.rows[device.column(key, field)] for field in device.fields}
        return {field: blocks.data[None, :, row].repeat(vectors, axis=0) for field, row in rows.items()}


def _conditions(key: str, blocks: f.Blocks, inputs: f.StepInputs, step_hours: float) -> Conditions:
    def random(count: int) -> Array:
        salts = keys_for(crc32(key.encode()), np.arange(1, count + 1))
        return uniform(blocks.keys, salts[:, None] ^ inputs.step_keys)

    assert inputs.hour_of_day is not None
    return Conditions(step_hours, inputs.hour_of_day, inputs.weather, random)


def _own_stream(stream: Callable[[str], np.random.Generator], device: str, trait: str) -> np.random.Generator:
    return stream(f"{device} {trait}")
