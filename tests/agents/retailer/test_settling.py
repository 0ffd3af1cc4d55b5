"""A balance is settled only as far as the tariff's limits allow."""

import pandas as pd
import pytest

from support.toys import homes, scenario
from twosettle.agents.retailer import Tariff


class Sixty(Tariff):
    def prices(self, view):
        return 60.0


@pytest.mark.parametrize(
    ("wholesale", "limits", "settled", "named"),
    [
        (45, {}, 100, None),
        (45, {"price_cap": 60}, 60, "price_cap"),
        (45, {"price_cap": 70}, 70, "price_cap"),
        (5, {}, 50, None),
        (5, {"price_floor": 55}, 55, "price_floor"),
    ],
)
def test_homes_settle_at_the_price_that_earns_the_margin_or_at_the_limit(wholesale, limits, settled, named):
    time = pd.date_range("2025-07-01", periods=48, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"time": time, "da_price": wholesale, "rt_price": wholesale, "load": 4000.0})
    shop = {"kind": "retailer", "tariff": {"name": Sixty, "margin": 0.2} | limits}
    agents = {"shop": shop, "homes": homes(count=5)}
    simulation = scenario(
        agents, end="2025-07-02", frame=frame, market__impact=0, zone__money_scale=1
    ).start()
    results = simulation.finish()
    bills, mwh = results.bills, results.bills["kwh"] / 1000
    assert (bills["settled_bill"] - bills["bill"]).tolist() == pytest.approx(((settled - 60) * mwh).tolist())
    assert simulation.model.by_name["shop"].settled_prices() == pytest.approx(settled)
    kept = (settled - (wholesale + 35) / 0.8) * 500 * mwh.sum()
    assert results.metrics["shop.unsettled_balance"] == pytest.approx(kept, abs=1e-6)
    said = [warning for warning in results.summary["warnings"] if "unsettled_balance" in warning]
    assert [named in warning for warning in said] == ([True] if named else [])
