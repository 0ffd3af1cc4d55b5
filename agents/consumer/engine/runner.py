"""Turns hours, weather and prices into control steps, and runs homes through them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Protocol

import numpy as np

from twosettle.agents.consumer.engine import kernel, physics
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.equipment import Equipment
from twosettle.agents.consumer.engine.meter import Reader
from twosettle.agents.consumer.engine.noise import keys_for
from twosettle.agents.consumer.policies import HomePolicy, compiled_offset_limit
from twosettle.market.arrays import Array, IntArray
from twosettle.market.clock import Clock
from twosettle.market.errors import PolicyError
from twosettle.market.support.streams import stream_key

__all__: list[str] = []

# Homes × steps whose loads are held at once: what fits in the second cache, or what keeps NumPy busy.
COMPILED_LOADS, NUMPY_LOADS = 2**17, 2**23


class EngineSettings(Protocol):
    """The keys of a group that are the same for all its homes."""

    @property
    def control_minutes(self) -> int | None: ...

    @property
    def thermal_noise_c(self) -> float: ...

    @property
    def sensor_noise_c(self) -> float: ...

    @property
    def fixed_load_noise(self) -> float: ...

    @property
    def daily_shape(self) -> Sequence[float]: ...


class Engine:
    """The rules of one group. Steps are numbered from the first hour of the clock."""

    def __init__(self, settings: EngineSettings, clock: Clock, name: str, seed: int, threads: int) -> None:
        self.clock, self._name, self._threads = clock, name, threads
        self.minutes = min(settings.control_minutes or 60, clock.step_minutes)
        self.per_hour = 60 // self.minutes
        self.per_interval = self.per_hour // clock.per_hour
        hours = self.minutes / 60
        self.rules = f.Rules(
            hours, settings.thermal_noise_c * hours**0.5, settings.sensor_noise_c, settings.fixed_load_noise
        )
        shape = np.array(settings.daily_shape)
        self._peak = shape / shape.mean() - 1
        # Noise is keyed by the time itself, so it does not shift with the run's start or its earlier data.
        self._first_minute = int(clock.hour_starts[0].timestamp()) // 60
        self._homes_key = stream_key(seed, name, "homes")
        self._noise = {
            imagined: stream_key(seed, name, "imagined noise" if imagined else "noise")
            for imagined in (False, True)
        }

    def home_keys(self, count: int) -> f.Keys:
        return keys_for(self._homes_key, np.arange(count))

    def steps_in(self, hours: range) -> range:
        return range(hours.start * self.per_hour, hours.stop * self.per_hour)

    def inputs(
        self, steps: range, weather: Mapping[str, Array], forecasts: Mapping[str, Array] | None = None
    ) -> f.StepInputs:
        """The weather and noise of some steps, at no price.

        Args:
            steps: Whole hours.
            weather: `temperature` and the devices' series, by hour or by interval.
            forecasts: What the devices' plans know of those, by hour. Without it, the steps are imagined:
                their weather is itself a forecast, and they have noise of their own.
        """
        assert steps.start % self.per_hour == steps.stop % self.per_hour == 0, "homes plan by whole hours"
        hour_of_day = self.clock.hour_of_day[steps.start // self.per_hour : steps.stop // self.per_hour]
        return self.inputs_at(steps, hour_of_day, weather, forecasts)

    def inputs_at(
        self,
        steps: range,
        hour_of_day: IntArray,
        weather: Mapping[str, Array],
        forecasts: Mapping[str, Array] | None = None,
    ) -> f.StepInputs:
        """As `inputs`, for steps that may lie outside the clock, given each of their hours' time of day."""
        actual = {name: values.repeat(len(steps) // len(values)) for name, values in weather.items()}
        expected = {name: values.repeat(self.per_hour) for name, values in (forecasts or {}).items()}
        minutes = self._first_minute + np.arange(steps.start, steps.stop) * self.minutes
        free, hours = np.zeros(len(steps)), hour_of_day.repeat(self.per_hour)
        return f.StepInputs(
            actual["temperature"],
            self._peak[hours],
            keys_for(self._noise[forecasts is None], minutes),
            np.zeros((1, len(steps) + 1)),
            free,
            free,
            hour_of_day=hours,
            weather=actual,
            forecasts=actual if forecasts is None else expected,
            imagined=forecasts is None,
        )

    def _ahead(self, steps: range, inputs: f.StepInputs) -> f.StepInputs:
        """Some steps and a day beyond as homes expect them, so that no plan takes their end for the last."""
        assert inputs.hour_of_day is not None
        steps = range(steps.start, steps.stop + 24 * self.per_hour)
        hour_of_day = np.append(
            inputs.hour_of_day[:: self.per_hour], (inputs.hour_of_day[-1] + np.arange(1, 25)) % 24
        )
        weather = {
            name: values[f.day_repeated(len(values), len(steps), self.per_hour)]
            for name, values in inputs.forecasts.items()
        }
        posted = f.day_repeated(inputs.prices.shape[1] - 1, len(steps) + 1, self.per_hour)
        return self.inputs_at(steps, hour_of_day, weather, None if inputs.imagined else {})._replace(
            prices=inputs.prices.take(posted, axis=1),
            price_rows=None if inputs.price_rows is None else inputs.price_rows.take(posted, axis=1),
            sell=None if inputs.sell is None else inputs.sell[posted[:-1]],
        )

    def _expected_load(self, blocks: f.Blocks, ahead: f.StepInputs) -> Array:
        """On thermostats, with no noise: 1 × blocks × steps × lanes."""
        steps, quiet = len(ahead.outdoor_c), f.Rules(self.rules.step_hours, 0.0, 0.0, 0.0)
        loads = np.empty((1, len(blocks.data), steps, f.LANES))
        free = ahead._replace(prices=np.zeros((1, steps + 1)), price_rows=None)
        kernel.simulate(blocks, free, quiet, 0.0, steps, False, loads=loads)
        return loads

    def hours_of(self, steps: range) -> range:
        """The hours that hold some steps and the step after them."""
        return range(steps.start // self.per_hour, steps.stop // self.per_hour + 1)

    def run(
        self,
        blocks: f.Blocks,
        policy: HomePolicy,
        steps: range,
        inputs: f.StepInputs,
        period: int,
        *,
        commit: bool,
        equipment: Equipment | None = None,
        readers: Sequence[Reader] = (),
    ) -> Array:
        """Totals as price vectors × periods of `period` steps × `layout.TOTALS`.

        Devices and meters get the load of a few blocks at a time, while it is in the cache.
        """
        limit, has_devices = compiled_offset_limit(policy), bool(equipment and equipment.devices)

        def heat_and_cool(some: f.Blocks, loads: Array | None) -> Array:
            if limit is not None:
                return kernel.simulate(some, inputs, self.rules, limit, period, commit, self._threads, loads)
            try:
                return physics.simulate(
                    some, inputs, self.rules, policy.power_kw, period, commit, loads, policy.remembers
                )
            except physics.StepError as failure:
                raise self._fault(steps[failure.step], failure.__cause__) from failure.__cause__

        if not has_devices and not readers:
            return heat_and_cool(blocks, None)
        vectors, step_hours = len(inputs.prices), self.rules.step_hours
        ahead = self._ahead(steps, inputs) if equipment and equipment.plans else None

        def work(part: slice) -> Array:
            some, plans = blocks.part(part), {}
            if equipment and ahead:
                with self._blamed(steps.start):
                    expected = partial(self._expected_load, some, ahead)
                    plans = equipment.plan(some, ahead, step_hours, len(steps), expected)
            loads = np.empty((vectors, len(some.data), len(steps), f.LANES))
            totals = heat_and_cool(some, loads)
            if equipment and has_devices:
                with self._blamed(steps.start):
                    equipment.run(some, inputs, step_hours, plans, loads, commit)
                kwh = loads.sum(axis=1).reshape(vectors, totals.shape[1], -1).sum(axis=2)
                totals[..., f.TOTAL_DEVICES_KWH] = kwh - totals[..., f.TOTAL_KWH]
                totals[..., f.TOTAL_KWH] = kwh
            for read in readers:
                read(part, loads[0])
            return totals

        loads_at_once, threads = (NUMPY_LOADS, 1) if limit is None else (COMPILED_LOADS, self._threads)
        size = max(loads_at_once // (vectors * len(steps) * f.LANES), 1)
        return kernel.in_parts(
            work, len(blocks.data), size, threads, (vectors, len(steps) // period, f.TOTALS)
        )

    @contextmanager
    def _blamed(self, step: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a user's device can raise anything
            raise self._fault(step, error) from error

    def _fault(self, step: int, error: BaseException | None) -> PolicyError:
        hour, within = divmod(step, self.per_hour)
        when = self.clock.local_time(hour, within * self.minutes)
        return PolicyError(f"agent '{self._name}' at {when}: {type(error).__name__}: {error}")
