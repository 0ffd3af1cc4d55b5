import numpy as np
import pytest

from support.accounts import assert_results_follow_from_trades
from support.plants import plant, plants_scenario, positions
from twosettle.market.errors import InputError
from twosettle.scenarios import load

WEEK = {
    "time.start": "2025-07-14",
    "time.end": "2025-07-17",
    "agents.homes.count": 64,
    "agents.lse_homes.count": 64,
}


def test_only_flexible_plant_moves_in_real_time():
    fleet = {"slow": plant(200, 20, flexible=False), "quick": plant(100, 90)}
    results = plants_scenario(fleet, load=[130, 80], da_load=100).run()
    prices, metrics = results.tables["prices"], results.summary["metrics"]
    assert (prices["da_price"] == 20).all()
    assert prices["rt_price"][:2].tolist() == [90, -500]
    actual = positions(results)[["slow", "quick", "surplus"]]
    assert actual[:2].to_numpy().tolist() == [[-100, -30, 0], [-100, 0, 20]]
    assert (metrics["surplus_mwh"], metrics["unserved_mwh"]) == (24 * 20, 0)


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_shortage_is_priced_booked_and_told(minutes):
    market = {"kind": "auction", "price_cap": 900}
    results = plants_scenario({"gas": plant(100, 20)}, [100, 150], 90, market, minutes).run()
    assert set(results.tables["prices"]["rt_price"]) == {20, 900}
    assert positions(results)["unserved"].sum() == -results.summary["metrics"]["unserved_mwh"] == -24 * 50
    assert "1,200.0 MWh of demand found no supply over 24 h, first at 2024-01-08 01:00" in " ".join(
        results.summary["warnings"]
    )


def test_slopes_are_what_more_load_really_does_to_the_price():
    """Both fleets add 0.1 for each MW, so together 0.05; in real time only one can move."""
    fleet = {"capacity_mw": 1000, "units": 1000, "costs": [10], "cost_spread": 99.9}
    agents = {"quick": fleet, "slow": fleet | {"flexible": False}}
    simulation = plants_scenario(agents, load=1000).start()
    before = simulation.finish().tables["prices"].iloc[-1]
    seen, hour = simulation.model.by_name["quick"].observation, simulation.model.clock.hours[-1]
    ahead = plants_scenario(agents, load=1100).run().tables["prices"].iloc[-1]
    now = plants_scenario(agents, load=1100, da_load=1000).run().tables["prices"].iloc[-1]
    moved = (ahead["da_price"] - before["da_price"]) / 100, (now["rt_price"] - before["rt_price"]) / 100
    assert moved == pytest.approx((0.05, 0.1))
    assert (seen.published("da_slope", hour), seen.published("rt_slope", hour)) == pytest.approx(moved)


def test_the_supply_curve_of_the_peak_hour_is_kept_in_merit_order():
    fleet = {"b": plant(100, 20, 60), "a": plant(70, 40)}
    curve = plants_scenario(fleet, load=[50, 110, 90]).run().tables["supply_curve"].query("hour == 'peak'")
    rows = curve[["agent", "side", "mw", "from_price"]].to_numpy().tolist()
    assert rows == [
        ["b", "offer", 50, 20],
        ["a", "offer", 70, 40],
        ["b", "offer", 50, 60],
        ["rest_of_zone", "bid", 110, 3000],
    ]


def test_the_five_agents_run_in_the_bundled_auction():
    results = load("merit-order", WEEK).run()
    assert_results_follow_from_trades(results)
    assert results.summary["metrics"]["unserved_mwh"] == 0
    prices = results.tables["prices"]
    assert np.corrcoef(prices["rt_price"], results.tables["zone"]["load_mw"])[0, 1] > 0.4
    assert 20 < prices["da_price"].mean() < 100


def test_an_auction_without_generators_says_what_to_add_and_that_is_enough():
    with pytest.raises(InputError, match=r"capacity_share = 2.2, costs = \[25, 35, 60\]"):
        load("new-england", WEEK | {"market.kind": "auction"}).run()
    gas = {"kind": "generator", "capacity_share": 2.2, "costs": [25, 35, 60]}
    results = load("new-england", WEEK | {"market.kind": "auction", "agents.gas": gas}).run()
    assert results.summary["metrics"]["unserved_mwh"] == 0
