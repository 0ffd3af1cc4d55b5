"""A group's devices: who has them, where their fields lie in a block, and their turn in a simulation."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from twosettle.agents.consumer.devices.base import Conditions, Device, Outlook
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.population import Population
from twosettle.market.arrays import Array

__all__: list[str] = []


class Equipment:
    """The devices that some home has, by their keys. Their fields follow a block's fixed ones."""

    def __init__(
        self, devices: Mapping[str, Device], homes: Population, stream: Callable[[str], np.random.Generator]
    ) -> None:
        self.devices = {name: device for name, device in devices.items() if device.share}
        self.series = sorted({name for device in self.devices.values() for name in device.series})
        self.drawn: dict[str, Array] = {}
        """Each field's first value, for each home."""
        self.kind = np.zeros(len(homes.size), np.int64)
        """Which devices each home has, a bit for each."""
        self.yearly_cost = np.zeros(len(homes.size))
        for name, device in self.devices.items():
            own = partial(_own_stream, stream, name)
            owners, values = device.owners(homes, own("owners")), device.draw(homes, own)
            self.drawn |= {field: values[field] * owners for field in device.fields}
            self.kind = 2 * self.kind + owners
            self.yearly_cost += device.yearly_cost(self.drawn[device.fields[0]])
        self.rows = {field: f.FIELDS + number for number, field in enumerate(self.drawn)}

    def run(self, data: Array, inputs: f.StepInputs, step_hours: float, kwh: Array, commit: bool) -> None:
        """Add the devices' load to that of some blocks: price vectors × blocks × steps × lanes."""
        assert inputs.hour_of_day is not None
        actual = Conditions(step_hours, inputs.hour_of_day, inputs.weather)

        def buy() -> Array:
            return np.broadcast_to(f.home_prices(data, inputs)[:, :, :-1], kwh.shape)

        def sell() -> Array:
            return buy() if inputs.sell is None else np.broadcast_to(inputs.sell[:, None], kwh.shape)

        outlook = Outlook(step_hours, inputs.hour_of_day, inputs.forecasts, buy, sell)
        for device in self.devices.values():
            fields = {field: data[None, :, self.rows[field]] for field in device.fields}
            if not commit:
                fields = {field: values.repeat(len(kwh), axis=0) for field, values in fields.items()}
            device.step(fields, device.plan(fields, outlook), actual, kwh)


def _own_stream(stream: Callable[[str], np.random.Generator], device: str, trait: str) -> np.random.Generator:
    return stream(f"{device} {trait}")
