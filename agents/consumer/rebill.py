"""What homes would have paid for the consumption that they had, under other rates and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twosettle.agents.billing.accounts import Accounts
from twosettle.agents.billing.periods import period_index
from twosettle.agents.billing.rate import Rate
from twosettle.agents.consumer.agent import Consumer
from twosettle.agents.consumer.bills import at_level
from twosettle.agents.consumer.homes import Homes, SupplyPrices
from twosettle.agents.utility.agent import Levels
from twosettle.market.arrays import Array
from twosettle.market.clock import span

__all__: list[str] = []


@dataclass(frozen=True)
class Terms:
    """A rate, and the suppliers' prices and the levels to bill it at."""

    rate: Rate
    prices: Sequence[Array]
    """Each as suppliers × intervals, per MWh."""
    levels: Sequence[Levels]


def trace_of_group(group: Consumer) -> dict[str, Any]:
    """What it takes to send a finished group's homes through the same days again."""
    clock, bills = group.clock, group.homes.bills
    hours = range(clock.hours.start, clock.hours.stop + 1)
    return {
        "suppliers": bills.suppliers,
        "steering": np.array([supplier.steering_prices(hours) for supplier in group.suppliers]),
        "billed": np.array([supplier.billed_prices(clock.intervals) for supplier in group.suppliers]),
        "forecasts": group.homes.forecasts,
        "factors": bills.factors,
        "levels": group.results.settled_levels,
        "bills": group.results.settled.bills.sum(axis=0),
    }


def rebill(homes: Homes, trace: Mapping[str, Any], terms: Sequence[Terms]) -> Array:
    """Each home's bill over the run, as terms × their prices × their levels × homes.

    No run keeps homes × intervals, so `homes`, which have not run yet, are taken through the days of a trace,
    with a further meter for each of the terms. Equal terms give exactly equal bills.
    """
    clock, index, engine = homes.clock, homes.by_supplier, homes.engine
    times = clock.hour_starts.tz_convert(clock.timezone)
    periods = [period_index(each.rate, times) for each in terms]
    bills = np.zeros((len(terms), len(terms[0].prices), len(terms[0].levels), homes.count))
    accounts = {corner: Accounts() for corner in np.ndindex(bills.shape[:3])}
    last_gates = {day.gate_hour for day in clock.days[1:] if clock.starts_month(day)}
    homes.forecasts = trace["forecasts"]
    homes.move(trace["suppliers"][0].astype(np.int64))
    homes.plan_month(trace["factors"][0], clock.days[0].gate_hour)
    for number, month in enumerate(homes.months):
        meters = [
            homes.new_meter(
                each.rate, len(index.data), [each.rate.export.rule == "net_billing"] * len(each.prices)
            )
            for each in terms
        ]
        hours = range(month.hours.start, month.hours.start)
        while hours.stop < month.hours.stop:
            hours = homes.window_from(hours.stop)
            if hours.start in last_gates:
                homes.plan_month(trace["factors"][number + 1], hours.start)
            intervals, first = span(clock.intervals_of(hours)), hours.start - clock.hours.start
            for supplier, steering in enumerate(trace["steering"]):
                readers = [
                    meter.reader(
                        index.edges[supplier],
                        rows[span(hours)].repeat(engine.per_hour),
                        np.repeat(
                            [p[supplier, intervals] / 1000 for p in each.prices], engine.per_interval, 1
                        ),
                    )
                    for meter, rows, each in zip(meters, periods, terms, strict=True)
                ]
                paid = SupplyPrices(
                    steering[first:][: len(homes.planned(hours))], trace["billed"][supplier, intervals]
                )
                homes.run(supplier, hours, paid, readers)
        read = [meter.read(index.slots, month, homes.population.income) for meter in meters]
        for (which, prices, levels), account in accounts.items():
            used, supply = read[which]
            rate = at_level(terms[which].rate, terms[which].levels[levels][number])
            for batch, bill in account.bill(rate, replace(used, supply=supply[prices])):
                bills[which, prices, levels, batch] += bill.total
        homes.close_month(trace["suppliers"][min(number + 1, len(homes.months) - 1)].astype(np.int64))
    return bills
