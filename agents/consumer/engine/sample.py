"""A fixed sample of homes, so that anticipating them costs the same whatever their count."""

from typing import NamedTuple

import numpy as np

from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.equipment import Equipment
from twosettle.agents.consumer.engine.prices import HomePrices
from twosettle.agents.consumer.engine.runner import Engine
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.agents.consumer.policies import HomePolicy, compiled_offset_limit
from twosettle.agents.consumer.population import Population
from twosettle.agents.supplier import Supplier
from twosettle.market.arrays import Array, IntArray
from twosettle.market.observation import Observation

__all__: list[str] = []

SAMPLE_SIZE = 2 * f.LANES


def looks_ahead(policy: HomePolicy, equipment: Equipment | None) -> bool:
    """Whether homes may answer prices beyond the next hour's."""
    return compiled_offset_limit(policy) is None or bool(equipment and equipment.plans)


class _Start(NamedTuple):
    """The sample as it is expected to stand one hour before the hours in question, or at their start."""

    blocks: f.Blocks
    steps: range
    inputs: f.StepInputs
    price_before: Array


class HomeSample:
    """Stands for some members of a group. With no `equipment`, it knows of no devices."""

    def __init__(
        self,
        engine: Engine,
        by_supplier: SupplierIndex,
        homes: Population,
        prices: HomePrices,
        members: IntArray,
        equipment: Equipment | None,
        strata: IntArray | None,
    ) -> None:
        self._engine, self._by_supplier, self._prices = engine, by_supplier, prices
        self._equipment = equipment
        self.chosen = homes.representatives(members, SAMPLE_SIZE, strata)
        self.scale = len(members) / max(len(self.chosen), 1)
        """The members that each stands for."""
        self._homes = by_supplier.copy_of(self.chosen)
        self._places = np.divmod(np.arange(len(self.chosen)), f.LANES)
        # The members' fixed load and panels are known, so only their heating and cooling is left to sampling.
        known = {f.FIXED_KWH: homes.fixed_kw, f.PEAK_KWH: homes.fixed_kw * homes.peakiness}
        if equipment:
            sizes = [
                one.column(key, one.fields[0]) for key, one in equipment.devices.items() if one.proportional
            ]
            known |= {equipment.rows[size]: equipment.drawn[size] for size in sizes}
        self._factors = np.ones((self._homes.data.shape[1], 1))
        for field, load in known.items():
            if load[self.chosen].any():
                self._factors[field] = load[members].mean() / load[self.chosen].mean()
        self._starts: dict[tuple[int, range, Observation], _Start] = {}

    def blocks(self) -> f.Blocks:
        """A copy of the sample as it stands."""
        blocks, (block, lane) = self._homes.copy(), self._places
        for fields in (f.STATE, slice(f.FIELDS, None)) if blocks.data.shape[1] > f.FIELDS else (f.STATE,):
            blocks.data[block, fields, lane] = self._by_supplier.fields_of(self.chosen, fields)
        blocks.data[...] *= self._factors
        return blocks

    def simulate(
        self,
        policy: HomePolicy,
        supplier: Supplier | None,
        observer: Observation,
        hours: range,
        prices: Array,
    ) -> Array:
        """The members' totals, price vectors × hours × `layout.TOTALS`, on an observer's forecast."""
        if not len(self.chosen):
            return np.zeros((len(prices), len(hours), f.TOTALS))
        key = (observer.interval, hours, observer)
        if key not in self._starts:
            self._starts = {kept: start for kept, start in self._starts.items() if kept[0] == key[0]}
            self._starts[key] = self._lead_in(policy, supplier, observer, hours)
        start = self._starts[key]
        before = len(start.price_before)
        rows = np.empty((len(prices), before + len(hours) + 1))
        rows[:, :before], rows[:, before:] = start.price_before, prices
        totals = self._run(start.blocks, policy, start.steps, start.inputs, rows, commit=False)
        return totals[:, before:] * self.scale

    def _lead_in(
        self, policy: HomePolicy, supplier: Supplier | None, observer: Observation, hours: range
    ) -> _Start:
        """The hour before already answers the first new price, so the shared part stops short of it.

        Homes that look further ahead answer the new prices from the moment that they are posted.
        """
        engine, now = self._engine, max(observer.hour, observer.clock.hours.start)
        if hours.start < now:
            raise ValueError("homes can only be anticipated in hours that have not begun")
        blocks = self.blocks()
        fork = now if looks_ahead(policy, self._equipment) else max(hours.start - 1, now)
        series = {"temperature", *(self._equipment.series if self._equipment else ())}
        weather = {name: observer.forecast(name, range(now, hours.stop)) for name in series}
        posted = np.zeros(hours.start - now)
        if supplier is not None and len(posted):
            posted = supplier.steering_prices(range(now, hours.start))
        if fork > now:
            steps = engine.steps_in(range(now, fork))
            inputs = engine.inputs(steps, {name: values[: fork - now] for name, values in weather.items()})
            self._run(blocks, policy, steps, inputs, posted, commit=True)
        steps = engine.steps_in(range(fork, hours.stop))
        inputs = engine.inputs(steps, {name: values[fork - now :] for name, values in weather.items()})
        return _Start(blocks, steps, inputs, posted[fork - now :])

    def _run(
        self,
        blocks: f.Blocks,
        policy: HomePolicy,
        steps: range,
        inputs: f.StepInputs,
        supply: Array,
        commit: bool,
    ) -> Array:
        engine = self._engine
        inputs = self._prices.priced(inputs, engine.hours_of(steps), supply)
        return engine.run(
            blocks, policy, steps, inputs, engine.per_hour, commit=commit, equipment=self._equipment
        )
