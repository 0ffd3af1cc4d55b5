"""Turns hours, weather and prices into control steps, and runs homes through them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from twosettle.agents.consumer.engine import kernel, physics
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.noise import keys_for
from twosettle.agents.consumer.policies import HomePolicy, compiled_offset_limit
from twosettle.market.arrays import Array
from twosettle.market.clock import Clock
from twosettle.market.errors import PolicyError
from twosettle.market.support.streams import stream_key

__all__: list[str] = []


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
    def delivery_per_kwh(self) -> float: ...

    @property
    def daily_shape(self) -> Sequence[float]: ...


class Engine:
    """The rules of one group. Steps are numbered from the first hour of the clock."""

    def __init__(self, settings: EngineSettings, clock: Clock, name: str, seed: int, threads: int) -> None:
        self._clock, self._name, self._threads = clock, name, threads
        self._minutes = min(settings.control_minutes or 60, clock.step_minutes)
        self.per_hour = 60 // self._minutes
        self.per_interval = self.per_hour // clock.per_hour
        hours = self._minutes / 60
        self.rules = f.Rules(
            hours, settings.thermal_noise_c * hours**0.5, settings.sensor_noise_c, settings.fixed_load_noise
        )
        self._delivery = settings.delivery_per_kwh
        shape = np.array(settings.daily_shape)
        self._peak = (shape / shape.mean() - 1)[clock.hour_of_day]
        # Noise is keyed by the time itself, so it does not shift with the run's start or its earlier data.
        self._first_minute = int(clock.hour_starts[0].timestamp()) // 60
        self._noise = {
            imagined: stream_key(seed, name, "imagined noise" if imagined else "noise")
            for imagined in (False, True)
        }

    def steps_of(self, intervals: range) -> range:
        first = self._clock.hours.start * self.per_hour
        return range(first + intervals.start * self.per_interval, first + intervals.stop * self.per_interval)

    def inputs(self, steps: range, outdoor_c: Array, imagined: bool) -> f.StepInputs:
        """The weather and noise of some steps, at no price. An imagined future has noise of its own."""
        assert steps.start % self.per_hour == steps.stop % self.per_hour == 0, "homes plan by whole hours"
        numbers = np.arange(steps.start, steps.stop)
        keys = keys_for(self._noise[imagined], self._first_minute + numbers * self._minutes)
        free = np.zeros(len(steps))
        outdoor = np.repeat(outdoor_c, len(steps) // len(outdoor_c))
        return f.StepInputs(
            outdoor, self._peak[numbers // self.per_hour], keys, np.zeros((1, len(steps) + 1)), free, free
        )

    def hours_of(self, steps: range) -> range:
        """The hours that hold some steps and the step after them."""
        return range(steps.start // self.per_hour, steps.stop // self.per_hour + 1)

    def per_step(self, steps: range, hourly: Array) -> Array:
        """Rows of prices per MWh over `hours_of(steps)` as prices per kWh, delivery included."""
        prices = np.atleast_2d(hourly) / 1000 + self._delivery
        if self.per_hour > 1:
            prices = np.repeat(prices, self.per_hour, axis=1)[:, : len(steps) + 1]
        return np.ascontiguousarray(prices)

    def run(
        self,
        blocks: f.Blocks,
        policy: HomePolicy,
        steps: range,
        inputs: f.StepInputs,
        period: int,
        *,
        commit: bool,
    ) -> Array:
        """Totals as price vectors × periods of `period` steps × `layout.TOTALS`."""
        limit = compiled_offset_limit(policy)
        if limit is not None:
            return kernel.simulate(blocks, inputs, self.rules, limit, period, commit, self._threads)
        try:
            return physics.simulate(blocks, inputs, self.rules, policy.power_kw, period, commit)
        except physics.StepError as failure:
            hour, step = divmod(steps[failure.step], self.per_hour)
            when, error = self._clock.local_time(hour, step * self._minutes), failure.__cause__
            raise PolicyError(f"agent '{self._name}' at {when}: {type(error).__name__}: {error}") from error
