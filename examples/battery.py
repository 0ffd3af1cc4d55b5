"""A new kind of agent. Run it with `twosettle run examples/battery.toml`."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from twosettle.market import AgentSettings, Observation, Participant, Policy, one_of
from twosettle.scenarios.learning import Decision, Feature, decisions


@dataclass(frozen=True)
class DispatchView:
    """What the battery knows in one interval."""

    observation: Observation
    price: float
    least_mw: float
    """The most that it can sell, as a number at or below 0."""
    most_mw: float


class Dispatch(Policy):
    """The family of the battery's policies."""

    @abstractmethod
    def power_mw(self, view: DispatchView) -> float:
        """MW to buy, from `view.least_mw` to `view.most_mw`."""


class Band(Dispatch):
    """Charges when the price is well below the coming day's mean, and sells when it is well above."""

    width: float = Field(0.25, ge=0, description="how far from the mean, as a share of it")

    def power_mw(self, view: DispatchView) -> float:
        hour = view.observation.hour
        mean = view.observation.forecast("da_price", range(hour, hour + 24)).mean()
        if abs(view.price - mean) <= self.width * abs(mean):
            return 0.0
        return view.most_mw if view.price < mean else view.least_mw


class Battery(AgentSettings):
    """Starts empty and trades in real time, so it can never sell what it did not buy."""

    policy: Annotated[Dispatch, one_of(Dispatch)] = Field(Band(), description="when it charges and sells")
    power_mw: float = Field(50.0, gt=0, description="the most that it buys or sells, MW")
    capacity_mwh: float = Field(200.0, gt=0, description="the most that it holds, MWh")
    efficiency: float = Field(0.85, gt=0, le=1, description="MWh stored for each MWh bought")

    def create(self, model, name):
        return BatteryAgent(model, name, self)


class BatteryAgent(Participant):
    """Holds the charge, and holds any policy to it."""

    moves_last = True
    carried = ("stored_mwh",)

    def __init__(self, model, name, settings):
        super().__init__(model, name, settings)
        self.settings, self.stored_mwh = settings, 0.0

    def bid_real_time(self):
        battery, hours = self.settings, self.clock.interval_hours
        least = max(-battery.power_mw, 0 - self.stored_mwh / hours)
        most = min(battery.power_mw, (battery.capacity_mwh - self.stored_mwh) / battery.efficiency / hours)
        view = DispatchView(self.observation, self.observation.quote().price, least, most)
        mw = self.ask("dispatch", battery.policy.power_mw, view)
        if not least <= mw <= most:
            raise self.fault(f"it can trade from {least:g} to {most:g} MW, not {mw:g}")
        return mw

    def settle(self, mw, price):
        self.stored_mwh += min(mw, mw * self.settings.efficiency) * self.clock.interval_hours
        self.metered_mw[self.observation.interval] = mw
        self.series("stored_mwh")[self.observation.interval] = self.stored_mwh


@decisions.register(BatteryAgent)
def for_learners(agent):
    """Optional: lets a learner take the policy's place. Its action is a share of the battery's power."""
    power = agent.settings.power_mw
    features = {"price": Feature(lambda view: view.price), "stored_mwh": Feature(lambda _: agent.stored_mwh)}
    dispatch = Decision(
        features,
        low=-1.0,
        high=1.0,
        to_answer=lambda view, share: np.clip(share[0] * power, view.least_mw, view.most_mw),
        to_action=lambda view, mw: mw / power,
    )
    return {"dispatch": dispatch}
