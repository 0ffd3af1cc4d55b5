import numpy as np
import pandas as pd
import pytest

from support.accounts import assert_results_follow_from_trades
from support.grids import as_text, random_case
from support.plants import plant, plants_scenario
from twosettle.market.errors import InputError
from twosettle.scenarios import load
from twosettle.scenarios.network.matpower import read_case
from twosettle.scenarios.network.snapshot import clear_case

DAYS = {
    "time.start": "2025-07-14",
    "time.end": "2025-07-16",
    "agents.homes.count": 64,
    "agents.lse_homes.count": 64,
}
TIE = {"source": "north", "target": "south", "limit_mw": 50}
TWO_NODES = {"kind": "network", "nodes": {"north": 0, "south": 1}, "lines": {"tie": TIE}}
FLEET = {"cheap": plant(200, 20, node="north"), "dear": plant(100, 70, node="south")}


def rent_from_flows(tables, hours):
    flows = tables["flows"].merge(tables["lines"], on="line")
    prices = tables["prices"].set_index(["time", "node"])
    source, target = (
        prices.loc[pd.MultiIndex.from_frame(flows[["time", end]])] for end in ("source", "target")
    )
    da_gap, rt_gap = (
        target[column].to_numpy() - source[column].to_numpy() for column in ("da_price", "rt_price")
    )
    return hours * (flows["da_mw"] @ da_gap + (flows["actual_mw"] - flows["da_mw"]) @ rt_gap)


def kept_by_the_operator(ledger):
    return ledger["amount"] @ (
        (ledger["payee"] == "market_operator") * 1.0 - (ledger["payer"] == "market_operator")
    )


@pytest.mark.parametrize("minutes", [60, 30])
def test_rent_is_earned_on_the_schedule_and_then_on_the_deviation(minutes):
    results = plants_scenario(FLEET, load=80, da_load=[40, 60], market=TWO_NODES, minutes=minutes).run()
    rent = 24 * (10 * 50) + 24 * (50 * 50)
    assert results.summary["metrics"]["congestion_rent"] == pytest.approx(rent)
    assert kept_by_the_operator(results.tables["ledger"]) == pytest.approx(rent)
    assert results.tables["lines"].iloc[0].tolist() == ["tie", "north", "south", 50, 0.5, 1]


def test_twin_generators_earn_the_same_though_an_unrelated_line_is_full():
    lines = {end: {"source": end, "target": "north"} for end in ("east", "west")} | {"tie": TIE}
    market = TWO_NODES | {"nodes": {"east": 0, "west": 0, "north": 1, "south": 1}, "lines": lines}
    twins = {"a": plant(200, 20, node="east"), "b": plant(200, 20, node="west")}
    results = plants_scenario(twins | {"dear": FLEET["dear"]}, load=160, market=market, days=1).run()
    metrics = results.summary["metrics"]
    assert [metrics["a.output_mwh"], metrics["b.output_mwh"]] == pytest.approx([24 * (80 + 50) / 2] * 2)
    assert kept_by_the_operator(results.tables["ledger"]) == pytest.approx(24 * 50 * 50)


def test_behind_a_full_line_only_local_plant_makes_the_slope():
    fleet = {"capacity_mw": 1000, "units": 1000, "costs": [10], "cost_spread": 99.9}
    agents = {"a": fleet | {"node": "north"}, "b": fleet | {"node": "south", "cost_spread": 299.7}}
    for limit, slopes in ((400, [0.1, 0.3]), (5000, [0.075, 0.075])):
        market = TWO_NODES | {"lines": {"tie": TIE | {"limit_mw": limit}}}
        model = plants_scenario(agents, load=1000, market=market, days=1).start().model
        model.step()
        found = [model.by_name[name].observation.published("da_slope", model.record.hour) for name in "ab"]
        assert found == pytest.approx(slopes, rel=0.02)


def test_the_five_agents_run_on_the_bundled_grid_and_the_rent_is_flow_times_price_gap():
    results = load("five-bus", DAYS).run()
    tables = results.tables
    assert_results_follow_from_trades(results)
    assert np.isfinite(tables["prices"][["da_price", "rt_price"]]).all(axis=None)
    assert kept_by_the_operator(tables["ledger"]) == pytest.approx(rent_from_flows(tables, 1))
    assert results.summary["metrics"]["congestion_rent"] > 0


def test_with_ample_lines_the_bundled_grid_is_the_bundled_auction():
    ample = {f"market.lines.{line}.limit_mw": 1e6 for line in load("five-bus").settings.market.lines}
    nodal = load("five-bus", DAYS | ample).run().tables["prices"].query("node == 'city'")
    uniform = load("merit-order", DAYS).run().tables["prices"]
    np.testing.assert_allclose(nodal[["da_price", "rt_price"]], uniform[["da_price", "rt_price"]], atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_case_at_the_zones_peak_has_the_cases_prices(tmp_path, seed):
    path = tmp_path / "case.m"
    path.write_text(as_text(random_case(seed)))
    market, idle = {"kind": "network", "case": path}, {"idle": plant(0, 1, node=2)}
    loads = [3000, 1000, 2200]
    results = plants_scenario(idle, loads, [2500, 1500], market, days=1).run()
    tables = results.tables
    expected = clear_case(read_case(path), "").prices
    np.testing.assert_allclose(tables["prices"]["rt_price"][: len(expected)], [*expected.values()], atol=1e-5)
    assert kept_by_the_operator(tables["ledger"]) == pytest.approx(rent_from_flows(tables, 1), abs=1e-4)
    assert "case.m" in results.summary["input_hashes"]


@pytest.mark.parametrize(
    ("market", "agents", "message"),
    [
        ({"kind": "network"}, FLEET, "market.case.*market.nodes"),
        (TWO_NODES | {"case": "x.m"}, FLEET, "case.*nodes"),
        ({"kind": "network", "case": "absent.m"}, FLEET, "absent.m"),
        (TWO_NODES | {"lines": {"tie": TIE | {"target": "suoth"}}}, FLEET, "'suoth'.*'south'"),
        (TWO_NODES, {"gas": plant(9, 9, node="nort")}, "agents.gas.node.*'nort'"),
        (
            TWO_NODES | {"lines": {}},
            {"cheap": FLEET["cheap"]},
            'node = "south"',
        ),
        (TWO_NODES | {"lines": {}}, {"dear": FLEET["dear"]}, "node north"),
        (TWO_NODES | {"price_floor": 3000}, FLEET, "price_floor.*price_cap"),
    ],
)
def test_a_grid_that_cannot_be_run_is_refused_by_name(market, agents, message):
    with pytest.raises(InputError, match=message):
        plants_scenario(agents, load=80, market=market).run()
