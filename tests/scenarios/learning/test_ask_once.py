"""With `ask_once` a price maker's first answer stands, and so does what its policy remembered."""

import pytest

from support.toys import homes, scenario
from twosettle.agents.retailer import Tariff

learning = pytest.importorskip("twosettle.scenarios.learning")


class FourEvents(Tariff):
    price_maker: bool = True

    def prices(self, view):
        memory = view.observation.memory
        memory["days"] = memory.get("days", 0) + 1
        return 300.0 if memory["days"] <= 4 else 80.0


@pytest.mark.parametrize("ask_once", [False, True])
def test_a_tariff_limited_to_four_events_fires_four(ask_once):
    shop = {"kind": "retailer", "tariff": FourEvents()}
    rivals = scenario({"a": shop, "b": shop, "homes": homes("a", count=8)}, end="2025-07-06")
    env = learning.MarketEnv(rivals, ["a"], ask_once=ask_once)
    env.reset()
    while env.agents:
        env.step({"a": None})
    prices = env.results.tables["series"].query("agent == 'a' and name == 'tariff_per_mwh'")["value"]
    assert prices.tolist() == [300] * 4 * 24 + [80] * 2 * 24
