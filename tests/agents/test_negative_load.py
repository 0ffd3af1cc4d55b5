"""Suppliers whose homes export at noon, over a whole day, or exactly what they take."""

import numpy as np
import pandas as pd
import pytest

from support.exporters import ExportingHomes, series
from support.toys import scenario
from twosettle.agents.retailer.supply import Supply, Wind
from twosettle.scenarios import load

TARIFFS = ["flat", "time_of_use", "markup", "pass_through", "day_ahead", "dynamic"]
AT_NOON, CANCELLING, ALL_DAY = 160.0, 2400 / np.sin(np.arange(12) * np.pi / 12).sum(), 900.0


def steady(panels_mw, homes=(), end="2025-07-07", **retailer):
    """Every day is the same, so every forecast is right."""
    time = pd.date_range("2025-05-20", f"{end} 23:00", freq="h", tz="America/New_York")
    price = 40 + 10 * np.sin((time.hour.to_numpy() - 12) * np.pi / 12)
    frame = pd.DataFrame({"time": time, "da_price": price, "rt_price": price, "load": 4e3, "da_load": 4e3})
    agents = {
        "retailer": {"kind": "retailer", "purchase": "expected_demand"} | retailer,
        "homes": {"kind": ExportingHomes, "panels_mw": panels_mw} | dict(homes),
    }
    return scenario(agents, "2025-07-01", end, frame, market__impact=0).run()


@pytest.mark.parametrize("panels_mw", [AT_NOON, ALL_DAY])
@pytest.mark.parametrize("name", TARIFFS)
def test_every_tariff_earns_its_margin_on_the_net_load(name, panels_mw):
    results = steady(panels_mw, tariff={"name": name, "margin": 0.1, "true_up_days": 0})
    assert series(results, "homes", "mw").min() < -50
    assert results.metrics["retailer.margin_share"] == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize("name", TARIFFS)
def test_prices_stay_near_cost_where_exports_cancel_the_load(name):
    results = steady(CANCELLING, {"slope": 0.05}, tariff=name)
    prices = series(results, "retailer", "tariff_per_mwh")
    assert prices.min() > 50 and prices.max() < 110  # the cost is 65 to 85
    assert any("settled bills" in warning for warning in results.summary["warnings"])


@pytest.mark.parametrize("wind_mw", [0, 150])
@pytest.mark.parametrize("purchase", ["expected_demand", "mean_variance", "two_price", "kelly"])
def test_exports_are_sold_and_the_wind_is_not(purchase, wind_mw):
    results = steady(CANCELLING, tariff="markup", purchase=purchase, wind_mw=wind_mw)
    homes, own = series(results, "homes", "mw"), results.positions.query("agent == 'retailer'")
    exports, leeway = homes < 0, {"expected_demand": 0, "kelly": 1}.get(purchase, 0.25)
    assert own.actual_mwh[exports].to_numpy() == pytest.approx(homes[exports])
    assert (np.abs(own.da_mwh - homes) <= leeway * np.abs(homes) + 1e-9)[exports].all()
    assert (own.da_mwh[~exports] >= 0).all()


def test_the_marginal_cost_with_wind_is_the_slope_of_the_cost():
    mw = np.array([-30.0, 5, 20, 60])
    supply = Supply(np.full(4, 40.0), np.full(4, 0.1), 5.0, Wind(np.full(4, 10.0), np.full(4, 30.0)))
    assert supply.marginal(mw) == pytest.approx((supply.cost(mw + 1e-4) - supply.cost(mw - 1e-4)) / 2e-4)
    assert supply.cost(mw)[0] == pytest.approx(-30 * (40 - 3 + 5))


@pytest.mark.parametrize("bundled", ["new-england", "merit-order", "five-bus"])
def test_both_suppliers_sell_their_exports_in_every_market(bundled):
    values = {
        "time.start": "2025-07-01",
        "time.end": "2025-07-03",
        "agents.homes": {"kind": ExportingHomes, "panels_mw": CANCELLING, "slope": 0.05},
        "agents.lse_homes": {"kind": ExportingHomes, "panels_mw": ALL_DAY, "supplier": "lse"},
        "agents.retailer.wind_mw": 50,
        "agents.lse.other_load_share": 0,
        "agents.operator": False,
        "agents.energy_load": False,
    }
    results = load(bundled, values).run()
    for supplier, group in (("retailer", "homes"), ("lse", "lse_homes")):
        homes, own = series(results, group, "mw"), results.positions.query(f"agent == '{supplier}'")
        assert own.actual_mwh[homes < 0].to_numpy() == pytest.approx(homes[homes < 0])
        assert own.da_mwh[homes < 0].to_numpy() == pytest.approx(homes[homes < 0], rel=0.26)
