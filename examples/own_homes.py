"""A home policy and a device of your own: twosettle run examples/own_homes.toml"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from twosettle.agents.consumer import Conditions, DeviceOutlook, HomeDevice, HomePolicy, HomeView


class NightSetback(HomePolicy):
    """Heats less at night, and warms up again early if the morning is going to cost more."""

    remembers: ClassVar = ("warming",)

    setback_c: float = Field(3.0, ge=0, description="below the setpoint from 22:00 to 06:00, °C")

    def power_kw(self, view: HomeView):
        night, warming = not 6 <= view.hour_of_day < 22, view.state["warming"]
        if not night:
            warming[:] = 0
        elif 3 <= view.hour_of_day < 6:
            warming[view.prices_ahead[:2].max(axis=0) > 1.1 * view.price] = 1  # and it stays so until 06:00
        lowered = night & ~view.cooling & (warming == 0)
        return view.power_to_reach(view.setpoint_c - self.setback_c * lowered)


class PoolPump(HomeDevice):
    """Runs in the cheapest hour of each morning, and of each afternoon and evening."""

    fields: ClassVar = ("kw", "kwh")
    reported: ClassVar = ("kwh",)

    kw: float = Field(1.5, gt=0, description="its power")

    def draw(self, homes, stream):
        return {"kw": self.kw}

    def plan(self, fields, outlook: DeviceOutlook):
        # Arrays are price vectors × blocks × steps × lanes; a lane of a block is a home.
        plan, hour = np.zeros(outlook.buy.shape), round(1 / outlook.step_hours)
        halves = np.flatnonzero(np.diff(outlook.hour_of_day // 12)) + 1
        for prices, on in zip(np.split(outlook.buy, halves, 2), np.split(plan, halves, 2), strict=True):
            np.put_along_axis(on, prices.argsort(axis=2, kind="stable")[:, :, :hour], 1.0, axis=2)
        return plan

    def step(self, fields, plan, actual: Conditions, kwh):
        taken = plan * fields["kw"][:, :, None] * actual.step_hours
        kwh += taken
        fields["kwh"] += taken.sum(axis=2)
