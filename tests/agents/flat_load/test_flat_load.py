import numpy as np
import pandas as pd
import pytest

from support.toys import scenario
from twosettle.analysis import compare
from twosettle.analysis.comparison.intervals import NOT_COMPARABLE
from twosettle.market import InputError
from twosettle.scenarios import load

DAYS = {"time.start": "2025-07-01", "time.end": "2025-07-03"}
CENTRE = {"centre": {"kind": "flat_load", "mw": 300}}


def steady(agents, **values):
    """Three days at 40 per MWh and 3,000 MW, which is a quarter of the area."""
    times = pd.date_range("2025-07-01", periods=72, freq="h", tz="America/New_York")
    series = {"da_price": 40.0, "rt_price": 40.0, "da_load": 3000.0, "load": 3000.0, "temperature": 20.0}
    market = {"market__k_day_ahead": 1.0, "market__k_real_time": 2.0, "market__zone_share": 0.25}
    frame = pd.DataFrame({"time": times} | series)
    return scenario(
        agents, end="2025-07-03", frame=frame, data__timezone="America/New_York", **market, **values
    )


@pytest.mark.parametrize("step", [60, 15])
def test_it_adds_to_the_load_and_pays_the_price_that_it_raises(step):
    results = steady(CENTRE, time__step_minutes=step).run()
    price = 40 * (1 + 300 / 12_000)
    assert "centre.full_cost" not in results.metrics
    assert np.allclose(results.tables["zone"]["load_mw"], 3300)
    assert results.metrics["da_price_mean"] == pytest.approx(price)
    assert results.metrics["rt_price_mean"] == pytest.approx(price)
    assert results.metrics["centre.taken_mwh"] == pytest.approx(300 * 72)
    assert results.metrics["centre.cost"] == pytest.approx(300 * 72 * price)
    assert results.metrics["rest_of_zone.timing_gain"] == results.metrics["centre.timing_gain"] == 0


def test_it_raises_the_capacity_price_with_the_areas_peak():
    agents = CENTRE | {
        "retailer": {"kind": "retailer", "tariff": "flat", "capacity_price": 7, "capacity_elasticity": 2},
        "homes": {"kind": "consumer", "supplier": "retailer", "count": 8, "policy": "thermostat"},
    }
    with_it = steady(agents)
    before, after = (with_it.with_values({"agents.centre.mw": mw}).run().metrics for mw in (0, 300))
    ratio = after["retailer.capacity_cost"] / before["retailer.capacity_cost"]
    assert ratio == pytest.approx((12_300 / 12_000) ** 2, rel=1e-3)


def test_welfare_is_not_compared_between_sizes():
    found = compare(steady(CENTRE), {"agents.centre.mw": [0, 300]}, seeds=1, jobs=1).differences
    rows = found[found["variant"] == found["variant"].iloc[-1]].set_index("metric")
    assert rows.loc["welfare", "verdict"] == NOT_COMPARABLE
    assert rows.loc["rest_of_zone.cost", "difference"] == pytest.approx(3000 * 72)


@pytest.mark.parametrize("name", ["merit-order", "five-bus"])
def test_it_is_served_by_offers(name):
    bundled = load(name, DAYS | {"agents.homes.count": 8, "agents.lse_homes.count": 8})
    centre = {"kind": "flat_load", "mw": 50, "node": bundled.settings.agents["retailer"].node}
    results = bundled.with_values({"agents.centre": {k: v for k, v in centre.items() if v}}).run()
    assert results.metrics["centre.taken_mwh"] == pytest.approx(50 * 72)


@pytest.mark.parametrize("keys", [{}, {"mw": -1}, {"mw": float("nan")}])
def test_it_needs_a_size(keys):
    with pytest.raises(InputError, match=r"agents\.centre\.mw"):
        load(values={"agents.centre": {"kind": "flat_load"} | keys})
