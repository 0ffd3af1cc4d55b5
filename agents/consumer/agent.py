"""A group of distinct homes, held as arrays, that follow their suppliers' prices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from twosettle.agents.consumer.bills import Bills, Claim
from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.noise import keys_for
from twosettle.agents.consumer.engine.runner import Engine
from twosettle.agents.consumer.engine.sample import HomeSample
from twosettle.agents.consumer.engine.supplier_index import SupplierIndex
from twosettle.agents.consumer.policies import Thermostat
from twosettle.agents.consumer.population import draw_population
from twosettle.agents.consumer.switching import Neighbourhood
from twosettle.agents.supplier import Response, Supplier
from twosettle.market.arrays import Array
from twosettle.market.clock import Day, span
from twosettle.market.observation import Observation
from twosettle.market.participant import Participant
from twosettle.market.support.streams import stream_key

if TYPE_CHECKING:
    import pandas as pd

    from twosettle.agents.consumer.settings import ConsumerSettings
    from twosettle.market.model import MarketModel

__all__: list[str] = []

HOURS_A_MONTH = 730.5
_THERMOSTAT = Thermostat()


class SteeringView(NamedTuple):
    """The next day as a group of homes sees it, once its prices are posted."""

    observation: Observation
    day: Day


class Consumer(Participant):
    """Homes are simulated a window at a time, from noon to noon, because that keeps them in the cache.

    That is no look-ahead: the window's prices are all posted, each step uses only its own weather, and
    what the homes did is shown to the market one interval at a time.
    """

    trades = False
    outcome = "cost"
    carried: ClassVar[tuple[str, ...]] = (
        "by_supplier",
        "bills",
        "next_supplier",
        "plans",
        "window",
        "totals",
        "taken_mw",
        "steering",
    )

    def __init__(self, model: MarketModel, name: str, settings: ConsumerSettings) -> None:
        super().__init__(model, name, settings)
        assert settings.weight is not None
        self.settings, self.weight = settings, settings.weight
        self._names = list(settings.switching.suppliers) if settings.switching else [settings.supplier]
        self.suppliers: list[Supplier] = []
        self.homes = draw_population(settings, self.stream)
        self.engine = Engine(settings, self.clock, name, model.run_seed, model.threads)
        keys = keys_for(stream_key(model.run_seed, name, "homes"), np.arange(settings.count))
        self.by_supplier = SupplierIndex(
            f.pack(self.homes, keys, self.engine.rules), settings.count, len(self._names)
        )
        self.bills = Bills(settings.count, settings.delivery_per_kwh, settings.monthly_charge, self.clock)
        self._neighbourhood: Neighbourhood | None = None
        if settings.switching:
            self._neighbourhood = Neighbourhood(settings.switching, settings.count, self.stream)
            self.by_supplier.move(self._neighbourhood.first_suppliers(self._names.index(settings.supplier)))
        self.next_supplier = self.by_supplier.supplier_of.copy()
        self.plans = 0

        gates = [
            self.clock.intervals_of(range(day.gate_hour, day.gate_hour)).start for day in self.clock.days[1:]
        ]
        self._stops = np.unique(gates + [month.stop for month in self.bills.months])
        self.window = [0, 0]
        self.totals = np.zeros((len(self._names), 0, f.TOTALS))
        self.taken_mw = np.zeros((len(self._names), len(self.clock.intervals)))
        self.steering = np.zeros(len(self.clock.hour_starts))
        """Added to each hour's price where homes plan by it, and never billed. Only a learner sets it."""
        self._everyone = HomeSample(self.engine, self.by_supplier, self.homes, np.arange(settings.count))
        self._samples: dict[tuple[int, int], HomeSample] = {}

    def leaders(self) -> Iterable[str]:
        return [*self.follows, *self._names]

    def connect(self) -> None:
        key = f"agents.{self.name}.{'switching.suppliers' if self.settings.switching else 'supplier'}"
        self.suppliers = [self.model.find(name, Supplier, key) for name in self._names]
        for supplier in self.suppliers:
            supplier.customers.append(self)

    # As their suppliers see them, at gate closure.

    def anticipate(self, supplier: Supplier, hours: range, prices: Array) -> Response:
        totals = self._sample(supplier).simulate(
            self.settings.policy, supplier, supplier.observation, hours, prices
        )
        return Response(
            totals[..., f.TOTAL_KWH] * (self.weight / 1000), totals[..., f.TOTAL_DISCOMFORT] * self.weight
        )

    def passive_forecast_mw(self, supplier: Supplier, day: Day) -> Array:
        """The group's forecast on thermostats, shared out so that no switch changes its sum."""

        def forecast(sample: HomeSample) -> Array:
            free = np.zeros((1, len(day.hours) + 1))
            return sample.simulate(_THERMOSTAT, None, self.reference_observation, day.hours, free)[
                0, :, f.TOTAL_BASELINE_KWH
            ]

        mw = forecast(self._everyone) * (self.weight / 1000)
        if len(self.suppliers) == 1:
            return mw
        parts = np.array([forecast(self._sample(each)) for each in self.suppliers]) + np.finfo(float).tiny
        return np.asarray(mw * (parts[self.suppliers.index(supplier)] / parts.sum(axis=0)))

    def _sample(self, supplier: Supplier) -> HomeSample:
        key = (self.plans, self.suppliers.index(supplier))
        if key not in self._samples:
            self._samples = {kept: sample for kept, sample in self._samples.items() if kept[0] == self.plans}
            members = np.flatnonzero(self.next_supplier == key[1])
            self._samples[key] = HomeSample(self.engine, self.by_supplier, self.homes, members)
        return self._samples[key]

    # The clock.

    def plan_month(self, hours: range) -> None:
        """Homes that look at the offers replay their last weeks under each, discomfort included."""
        now = self.observation.interval
        if self._neighbourhood is None or now == 0:
            return
        self.plans += 1
        looking = self._neighbourhood.attentive(self.plans)
        past = range(max(now - self._neighbourhood.days_compared * 24 * self.clock.per_hour, 0), now)
        costs = np.zeros((len(looking), len(self.suppliers)))
        for index, supplier in enumerate(self.suppliers):
            blocks = self.by_supplier.copy_of(looking)
            blocks.data[:, f.KWH : f.WHOLESALE_COST] = 0.0
            self._simulate(blocks, supplier, past, self.engine.per_interval * len(past), commit=True)
            kwh, energy, discomfort = (
                blocks.get(field, np.arange(len(looking))) for field in (f.KWH, f.ENERGY_BILL, f.DISCOMFORT)
            )
            costs[:, index] = energy + self.settings.delivery_per_kwh * kwh + discomfort
        costs *= HOURS_A_MONTH / (len(past) * self.clock.interval_hours)
        self.next_supplier = self._neighbourhood.choose(self.by_supplier.supplier_of, looking, costs)

    def day_ahead_cleared(self, day: Day, mw: Array, prices: Array) -> None:
        added = self.ask("steering", lambda _: 0.0, SteeringView(self.observation, day))
        self.steering[span(day.hours)] = self.finite("its steering", added, len(day.hours))

    def operate(self) -> None:
        interval = self.observation.interval
        if interval == self.window[1]:
            self._start_window(interval)
        to_mw = self.weight / 1000 / self.clock.interval_hours
        for index, supplier in enumerate(self.suppliers):
            kwh, baseline_kwh, _, _ = self.totals[index, interval - self.window[0]].tolist()
            self.taken_mw[index, interval] = kwh * to_mw
            supplier.deliver(kwh * to_mw, baseline_kwh * to_mw)

    def settle(self, mw: float, price: float) -> None:
        interval = self.observation.interval
        charge = self.bills.charge_by_interval.item(interval) * self.weight
        for index, supplier in enumerate(self.suppliers):
            mwh = self.taken_mw.item(index, interval) * self.clock.interval_hours
            delivery = 1000 * mwh * self.settings.delivery_per_kwh
            supplier.collect(self.name, mwh, delivery + charge * self.by_supplier.counts[index])
        if interval + 1 == self.window[1]:
            self._end_window()

    def _start_window(self, interval: int) -> None:
        self.window = [interval, int(self._stops[self._stops.searchsorted(interval, "right")])]
        self.totals = np.array(
            [
                self._simulate(
                    self.by_supplier.of(index),
                    supplier,
                    range(*self.window),
                    self.engine.per_interval,
                    commit=not self._billed_later(supplier),
                )
                for index, supplier in enumerate(self.suppliers)
            ]
        )

    def _end_window(self) -> None:
        window = range(*self.window)
        for index, supplier in enumerate(self.suppliers):
            if self._billed_later(supplier):
                self._simulate(
                    self.by_supplier.of(index), supplier, window, self.engine.per_interval, commit=True
                )
        totals = self.totals.sum(axis=0)
        self.series("non_cash_cost")[span(window)] = totals[:, f.TOTAL_DISCOMFORT] * self.weight
        self.series("indoor_c")[span(window)] = totals[:, f.TOTAL_INDOOR] / (
            self.settings.count * self.engine.per_interval
        )
        if window.stop == self.bills.months[self.bills.closed].stop:
            self.bills.close_month(self.by_supplier)
            self.by_supplier.move(self.next_supplier)

    def _billed_later(self, supplier: Supplier) -> bool:
        """Real-time prices are known only afterwards, so such a window is run again, then, for the bills."""
        first, last = self.clock.hour_of(self.window[0]), self.clock.hour_of(self.window[1] - 1)
        return bool(supplier.passes_through[first : last + 1].any())

    def _simulate(
        self, blocks: f.Blocks, supplier: Supplier, intervals: range, period: int, *, commit: bool
    ) -> Array:
        engine, steps = self.engine, self.engine.steps_of(intervals)
        hours = engine.hours_of(steps)
        wholesale = self.model.record.by_node["da_price"][supplier.node, hours.start : hours.stop - 1]
        outdoor = self.model.foresight().by_interval["temperature"][span(intervals)]
        inputs = engine.inputs(steps, outdoor, imagined=False)._replace(
            prices=engine.per_step(steps, supplier.steering_prices(hours) + self.steering[span(hours)]),
            wholesale=np.repeat(wholesale / 1000, engine.per_hour),
        )
        if commit:
            inputs = inputs._replace(
                billed=np.repeat(supplier.billed_prices(intervals) / 1000, engine.per_interval)
            )
        return np.asarray(engine.run(blocks, self.settings.policy, steps, inputs, period, commit=commit)[0])

    # Results.

    def meters(self) -> dict[str, Array]:
        return dict(zip(self._names, self.taken_mw, strict=True))

    def network_charges(self, supplier: Supplier) -> float:
        """What a supplier has collected for the network, from the homes' own bills."""
        return self.bills.network_charges(self.suppliers.index(supplier)) * self.weight

    def claims(self) -> list[Claim]:
        """The open balances in which its homes share."""
        balances = (supplier.balance() for supplier in self.suppliers)
        return [Claim(balance, index) for index, balance in enumerate(balances) if balance]

    def daily_figures(self, cash: Mapping[str, Array]) -> dict[str, Array]:
        homes = self.settings.count * self.weight
        figures = {
            "mean_bill": -cash[self.name] / homes,
            "mean_kwh": 1000 * (self.taken_mw.sum(axis=0) * self.clock.interval_hours) / homes,
            "mean_discomfort": self.series("non_cash_cost") / homes,
        }
        if claims := self.claims():
            shares = (self.weight * self.bills.share_of(claim) * claim.balance.excess for claim in claims)
            figures["open_balance"] = -sum(shares, np.zeros(len(self.clock.intervals)))
            figures["bill_at_margin"] = figures["mean_bill"] + figures["open_balance"] / homes
        figures["mean_settled_bill"] = figures.get("bill_at_margin", figures["mean_bill"])
        return figures

    def metrics(self) -> dict[str, float]:
        kwh, bill, discomfort = self.bills.monthly.sum(axis=1).mean(axis=1).tolist()
        figures = {
            "homes": self.settings.count * self.weight,
            "mean_kwh": kwh,
            "mean_bill": bill,
            "mean_settled_bill": float(self.bills.settled(self.claims()).sum(axis=0).mean()),
            "mean_discomfort": discomfort,
        }
        if kwh:
            figures["price_per_kwh"] = bill / kwh
        if self.settings.switching:
            figures |= {
                f"final_share.{name}": count / self.settings.count
                for name, count in zip(self._names, self.by_supplier.counts, strict=True)
            }
        return figures

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.bills.tables(
            self.name, self.weight, self._names, self.homes, self.by_supplier, self.claims()
        )
