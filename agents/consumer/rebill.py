"""What homes would have paid for the consumption that they had, at other prices."""

from collections.abc import Sequence

import numpy as np

from twosettle.agents.consumer.agent import Consumer
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.market.arrays import Array, IntArray
from twosettle.market.clock import span

__all__: list[str] = []


def rebill(
    fresh: Consumer, suppliers: IntArray, steering: Array, billed: Sequence[Array]
) -> tuple[Array, Array]:
    """Each home's kWh, and its energy charge at each set of `billed` prices (suppliers × intervals, per MWh).

    No run keeps homes × intervals, so a group that has not run yet is taken through the same days again:
    with each month's `suppliers` (months × homes), planning by the same `steering` prices (suppliers × the
    run's hours and one more). Equal sets of prices give exactly equal charges.
    """
    distinct = {prices.tobytes(): prices for prices in billed}
    keys, kwh = list(distinct), np.zeros(fresh.settings.count)
    charges: dict[bytes, Array] = {}
    for first in range(0, len(keys), 2):  # a pass keeps two sums of money
        pair = (keys[first], keys[min(first + 1, len(keys) - 1)])
        kwh, *sums = _one_pass(fresh, suppliers, steering, distinct[pair[0]], distinct[pair[1]])
        charges |= {pair[1]: sums[1], pair[0]: sums[0]}
    return kwh, np.array([charges[prices.tobytes()] for prices in billed])


def _one_pass(group: Consumer, suppliers: IntArray, steering: Array, first: Array, second: Array) -> Array:
    engine, count, start = group.engine, group.settings.count, group.clock.hours.start
    by_supplier = SupplierIndex(group.by_supplier.copy_of(np.arange(count)), count, len(steering))
    outdoor = group.model.foresight().by_interval["temperature"]
    for month, supplier_of in zip(group.bills.months, suppliers, strict=True):
        by_supplier.move(supplier_of.astype(np.int64))
        steps = engine.steps_of(month)
        hours, weather = engine.hours_of(steps), engine.inputs(steps, outdoor[span(month)], imagined=False)
        for supplier, planned_by in enumerate(steering):
            inputs = weather._replace(
                prices=engine.per_step(steps, planned_by[hours.start - start : hours.stop - start]),
                billed=np.repeat(first[supplier, span(month)] / 1000, engine.per_interval),
                wholesale=np.repeat(second[supplier, span(month)] / 1000, engine.per_interval),
            )
            engine.run(
                by_supplier.of(supplier), group.settings.policy, steps, inputs, len(steps), commit=True
            )
    return np.array([by_supplier.read(field) for field in (f.KWH, f.ENERGY_BILL, f.WHOLESALE_COST)])
