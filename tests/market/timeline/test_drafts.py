"""A price maker is asked several times for one decision, and remembers only the answer that stands."""

from typing import ClassVar

import numpy as np
import pytest

from support.toys import Steady, SteadyLoad, homes, scenario
from twosettle.agents.retailer import Tariff


class FourEvents(Tariff):
    price_maker: bool = True

    def prices(self, view):
        events = view.observation.memory.setdefault("events", [])
        if len(events) == 4:
            return 80.0
        events.append(view.day.index)
        return 300.0


def test_a_tariff_limited_to_four_events_fires_four():
    shop = {"kind": "retailer", "tariff": FourEvents()}
    run = scenario({"a": shop, "b": shop, "homes": homes("a", count=8)}, end="2025-07-06").start()
    prices = run.finish().tables["series"].query("agent == 'a' and name == 'tariff_per_mwh'")["value"]
    assert prices.tolist() == [300] * 4 * 24 + [80] * 2 * 24
    assert run.model.by_name["b"].memory["events"] == [0, 1, 2, 3]


class Cournot(Steady):
    """Its first answer, made before its rival has bid, is too large."""

    makes_real_time_price = True

    def connect(self):
        self.memory["mw"] = np.zeros(len(self.clock.intervals))
        if self.settings.keeps_a_function:
            self.memory["cannot be pickled"] = lambda: None

    def bid_real_time(self):
        mw = 90 - self.model.record.bids[1 - self.place] / 2
        self.memory["mw"][self.observation.interval] += mw
        if mw > 70:
            self.breach("too large")
        return mw


class CournotLoad(SteadyLoad):
    ahead_mw: float = 0.0
    keeps_a_function: bool = False
    agent: ClassVar = Cournot


@pytest.mark.parametrize("keeps_a_function", [False, True])
def test_in_real_time_only_the_last_bid_is_remembered_or_warned_of(keeps_a_function):
    load = CournotLoad(keeps_a_function=keeps_a_function)
    run = scenario({"a": load, "b": load}, end="2025-07-01").start()
    assert not run.finish().summary["warnings"]
    assert run.model.by_name["a"].memory["mw"] == pytest.approx(np.full(24, 60.0))
