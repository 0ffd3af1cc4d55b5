"""Agents so simple that a test can work out by hand what they should do and pay."""

from typing import ClassVar

import numpy as np

from twosettle.agents.supplier import Supplier
from twosettle.agents.supplier_settings import SupplierSettings
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.participant import Participant
from twosettle.scenarios import Scenario


class Steady(Participant):
    def __init__(self, model, name, settings):
        super().__init__(model, name, settings)
        self.settings = settings

    def bid_day_ahead(self, day):
        return np.full(len(day.hours), self.settings.ahead_mw)

    def bid_real_time(self):
        return self.settings.actual_mw

    def settle(self, mw, price):
        self.metered_mw[self.observation.interval] = mw


class SteadyLoad(AgentSettings):
    """New load that history does not hold."""

    ahead_mw: float = 100.0
    actual_mw: float = 120.0
    agent: ClassVar = Steady

    def create(self, model, name):
        return self.agent(model, name, self)


class Shop(Supplier):
    def __init__(self, model, name, settings):
        super().__init__(model, name, settings)
        self.settings = settings

    def post(self, day):
        evening = self.clock.hour_of_day[day.hours] >= 17
        self.post_prices(
            day, self.settings.price + self.settings.evening * evening, self.settings.pass_through
        )

    def bid_day_ahead(self, day):
        return self.expected_homes_mw(day)


class PriceList(SupplierSettings):
    """A supplier with given prices."""

    price: float = 80.0
    evening: float = 0.0
    pass_through: bool = False

    def create(self, model, name):
        return Shop(model, name, self)


def scenario(agents, start="2025-07-01", end="2025-07-10", frame=None, **values):
    """Keyword names stand for dotted keys: `market__impact=0`."""
    table = {"time": {"start": start, "end": end}, "agents": agents}
    return Scenario(table, frame=frame).with_values({k.replace("__", "."): v for k, v in values.items()})


def homes(supplier="shop", **keys):
    return {"kind": "consumer", "supplier": supplier, "count": 300, "weight": 500} | keys
