"""A fixed sample of homes, so that anticipating them costs the same whatever their count."""

from typing import NamedTuple

import numpy as np

from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.runner import Engine
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.agents.consumer.policies import HomePolicy
from twosettle.agents.consumer.population import Population
from twosettle.agents.supplier import Supplier
from twosettle.market.arrays import Array, IntArray
from twosettle.market.observation import Observation

__all__: list[str] = []

SAMPLE_SIZE = 2 * f.LANES


class _Start(NamedTuple):
    """The sample as it is expected to stand one hour before the hours in question, or at their start."""

    blocks: f.Blocks
    steps: range
    inputs: f.StepInputs
    price_before: Array


class HomeSample:
    """Stands for some members of a group."""

    def __init__(
        self, engine: Engine, by_supplier: SupplierIndex, homes: Population, members: IntArray
    ) -> None:
        self._engine, self._by_supplier = engine, by_supplier
        self._chosen = homes.representatives(members, SAMPLE_SIZE)
        self._scale = len(members) / max(len(self._chosen), 1)
        self._homes = by_supplier.copy_of(self._chosen)
        self._places = np.divmod(np.arange(len(self._chosen)), f.LANES)
        # The members' fixed load is known, so only their heating and cooling is left to sampling.
        for field, load in ((f.FIXED_KWH, homes.fixed_kw), (f.PEAK_KWH, homes.fixed_kw * homes.peakiness)):
            if load[self._chosen].any():
                self._homes.data[:, field] *= load[members].mean() / load[self._chosen].mean()
        self._starts: dict[tuple[int, range, Observation], _Start] = {}

    def simulate(
        self,
        policy: HomePolicy,
        supplier: Supplier | None,
        observer: Observation,
        hours: range,
        prices: Array,
    ) -> Array:
        """The members' totals, price vectors × hours × `layout.TOTALS`, on an observer's forecast."""
        if not len(self._chosen):
            return np.zeros((len(prices), len(hours), f.TOTALS))
        key = (observer.interval, hours, observer)
        if key not in self._starts:
            self._starts = {kept: start for kept, start in self._starts.items() if kept[0] == key[0]}
            self._starts[key] = self._lead_in(policy, supplier, observer, hours)
        start, engine = self._starts[key], self._engine
        before = len(start.price_before)
        rows = np.empty((len(prices), before + len(hours) + 1))
        rows[:, :before], rows[:, before:] = start.price_before, prices
        inputs = start.inputs._replace(prices=engine.per_step(start.steps, rows))
        totals = engine.run(start.blocks, policy, start.steps, inputs, engine.per_hour, commit=False)
        return totals[:, before:] * self._scale

    def _lead_in(
        self, policy: HomePolicy, supplier: Supplier | None, observer: Observation, hours: range
    ) -> _Start:
        """The hour before already answers the first new price, so the shared part stops short of it."""
        engine, now = self._engine, max(observer.hour, observer.clock.hours.start)
        if hours.start < now:
            raise ValueError("homes can only be anticipated in hours that have not begun")
        blocks = self._homes.copy()
        blocks.data[self._places[0], f.STATE, self._places[1]] = self._by_supplier.state_of(self._chosen)
        fork = max(hours.start - 1, now)
        outdoor = observer.forecast("temperature", range(now, hours.stop))
        posted = np.zeros(hours.start - now)
        if supplier is not None and len(posted):
            posted = supplier.steering_prices(range(now, hours.start))
        if fork > now:
            steps = range(now * engine.per_hour, fork * engine.per_hour)
            inputs = engine.inputs(steps, outdoor[: fork - now], imagined=True)
            inputs = inputs._replace(prices=engine.per_step(steps, posted))
            engine.run(blocks, policy, steps, inputs, len(steps), commit=True)
        steps = range(fork * engine.per_hour, hours.stop * engine.per_hour)
        return _Start(
            blocks, steps, engine.inputs(steps, outdoor[fork - now :], imagined=True), posted[fork - now :]
        )
