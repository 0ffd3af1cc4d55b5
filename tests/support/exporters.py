"""Customers whose load can be worked out by hand, and is negative at noon."""

import numpy as np

from twosettle.agents.supplier import Response, Supplier
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.participant import Participant


class Exporters(Participant):
    trades = False
    outcome = "cost"

    def __init__(self, model, name, settings):
        super().__init__(model, name, settings)
        self.settings, hour = settings, self.clock.hour_of_day
        self.passive = settings.load_mw - settings.panels_mw * np.sin((hour - 6) * np.pi / 12).clip(0)

    def leaders(self):
        return [self.settings.supplier]

    def connect(self):
        self.supplier = self.model.find(self.settings.supplier, Supplier, "supplier")
        self.supplier.customers.append(self)

    def anticipate(self, supplier, hours, prices):
        mw = self.passive[hours] - self.settings.slope * (prices[:, :-1] - 80)
        return Response(mw, 0 * mw)

    def passive_forecast_mw(self, supplier, day):
        return self.passive[day.hours]

    def network_charges(self, supplier):
        return 0.0

    def operate(self):
        now = self.observation.hour
        prices = self.supplier.steering_prices(range(now, now + 2))
        mw = self.anticipate(self.supplier, range(now, now + 1), prices[None]).mw.item()
        self.series("mw")[self.observation.interval] = mw
        self.supplier.deliver(mw, self.passive[now])

    def settle(self, mw, price):
        mwh = self.series("mw")[self.observation.interval] * self.clock.interval_hours
        self.supplier.collect(self.name, mwh)

    def meters(self):
        return {self.settings.supplier: self.series("mw")}


class ExportingHomes(AgentSettings):
    """Over a day, 316.5 MW of panels cancel 100 MW of load."""

    supplier: str = "retailer"
    load_mw: float = 100.0
    panels_mw: float = 0.0
    slope: float = 0.0

    def create(self, model, name):
        return Exporters(model, name, self)


def series(results, agent, name):
    table = results.tables["series"]
    return table[(table.agent == agent) & (table.name == name)].value.to_numpy()
