import numpy as np
import pandas as pd
import pytest

from support.portfolio_checks import check_hydro, check_storage, check_thermal
from support.toys import homes, scenario
from twosettle.agents.lse import LsePolicy, Plan
from twosettle.market.errors import InputError, PolicyError
from twosettle.scenarios import load

THERMAL = {"min_mw": 20, "max_mw": 60, "marginal_cost": 36, "start_cost": 300}
THERMAL |= {"min_up_hours": 30, "min_down_hours": 20}
HYDRO = {"min_mw": 2, "max_mw": 20, "daily_mwh": 150, "period_hours": 24}
STORAGE = {
    "min_mw": 5,
    "max_mw": 30,
    "pump_mw": [15, 30],
    "efficiency": 0.8,
    "pond_mwh": 200,
    "initial_mwh": 90,
}
UNITS = {"thermal": [THERMAL], "hydro": [HYDRO], "storage": [STORAGE | {"final_mwh": 40}]}


def market(spike=0.0):
    """Seven weeks before the run, with prices that rise by day and a real-time price scattered about them."""
    time = pd.date_range("2025-05-01", "2025-07-09", freq="h", tz="America/New_York")
    daily = -np.cos(2 * np.pi * (time.hour.to_numpy() - 3) / 24)
    da_price = 40 + 15 * daily + spike * (time >= "2025-06-30 13:00-04:00")
    rt_price = da_price + np.random.default_rng(0).normal(0, 12, len(time))
    load = 3000 + 500 * daily
    columns = {"da_price": da_price, "rt_price": rt_price, "load": load, "da_load": load, "temperature": 24.0}
    return pd.DataFrame(columns, index=time.rename("time"))


def run(frame=None, step=60, start="2025-06-26", with_homes=True, **keys):
    agents = {"lse": {"kind": "lse", **keys}} | ({"homes": homes("lse", count=64)} if with_homes else {})
    frame = market() if frame is None else frame
    values = {"market__impact": 0, "time__step_minutes": step, "data__timezone": "America/New_York"}
    return scenario(agents, start, "2025-07-06", frame, **values).run()


def received(results, kind):
    rows = results.ledger[results.ledger["kind"] == kind]
    return rows["amount"] @ np.where(rows["payee"] == "lse", 1, -1)


def series(results):
    table = results.tables["series"]
    return table[table["agent"] == "lse"].pivot(index="time", columns="name", values="value")


class TakesAll(LsePolicy):
    def plan(self, month):
        plan = Plan.empty(month.portfolio)
        plan.blocks[:] = month.portfolio.max_blocks
        return plan


def test_contracts_pay_what_the_data_says():
    strips = [{"period": "peak", "price": [0] * 5 + [30, 32] + [0] * 5}, {"side": "sell", "price": 90}]
    options = [
        {"strike": 45, "premium": 0.5},
        {"kind": "put", "period": "off_peak", "strike": 30, "premium": 0},
    ]
    results = run(strips=strips, options=options, policy=TakesAll())
    data = market()["2025-06-26":"2025-07-06"]
    peak = (data.index.day_of_week < 5) & (data.index.hour >= 7) & (data.index.hour <= 22)
    due = dict.fromkeys(["strip", "option_premium", "option_payoff"], 0.0)
    contracts = results.tables["contracts"]
    for row in contracts.itertuples():
        month = data.index.month == row.time.tz_convert("America/New_York").month
        hours = data[month & {"peak": peak, "off_peak": ~peak, "all": True}[row.period]]
        if row.kind == "strip":
            due["strip"] += row.mw * (hours["da_price"] - row.price).sum()
        else:
            gain = (hours["rt_price"] - row.price) * (1 if row.kind == "call" else -1)
            due["option_payoff"] += abs(row.mw) * gain.clip(lower=0).sum()
            due["option_premium"] -= abs(row.mw) * row.premium * len(hours)
    assert set(contracts["price"]) == {30, 32, 90, 45}
    assert set(contracts["kind"]) == {"strip", "call", "put"}
    assert {kind: received(results, kind) for kind in due} == pytest.approx(due)


def test_options_move_no_bid_unless_the_run_was_stored_with_that():
    keys = {"with_homes": False, "strips": [], "options": [{"risk_premium": 0}]}
    hedged, old = run(**keys), run(**keys, bid_covered_load=False)
    calls, needed = series(hedged)["calls_mw"], series(hedged)["other_load_mw"]
    assert calls.min() > 0
    assert hedged.positions.query("agent == 'lse'")["da_mwh"].to_numpy() == pytest.approx(needed)
    assert old.positions.query("agent == 'lse'")["da_mwh"].to_numpy() == pytest.approx(needed - calls)


def test_prices_times_150_give_the_same_quantities():
    frame = market()
    frame[["da_price", "rt_price"]] *= 150
    unit = THERMAL | {"marginal_cost": 36 * 150, "start_cost": 300 * 150}
    dollars = run(with_homes=False, options=[{"strike": 45, "premium": 3}], **UNITS)
    options = [{"strike": 45 * 150, "premium": 3 * 150}]
    yen = run(frame, with_homes=False, options=options, **UNITS | {"thermal": [unit]})
    # Hours of equal price may swap within a day.
    by_day = [
        series(results).abs().resample("D").sum().filter(like="_mw").drop(columns="pond_0_mwh")
        for results in (yen, dollars)
    ]
    pd.testing.assert_frame_equal(*by_day, rtol=1e-4)


def test_quotes_are_the_past_price_plus_the_stated_premium():
    results = run(policy="hedge_ratio", strips=[{"risk_premium": 0.1}])
    assert results.tables["contracts"]["price"].to_numpy() == pytest.approx(44)


def test_a_hedge_ratio_covers_its_share_to_the_nearest_block():
    hourly = series(run(policy={"name": "hedge_ratio", "ratio": 0.6}, with_homes=False))
    assert hourly["strips_mw"].sum() / hourly["other_load_mw"].sum() == pytest.approx(0.6, abs=0.025)


def test_the_passive_policy_takes_its_reference_and_leaves_its_units_idle():
    results = run(policy="spot", with_homes=False, **UNITS)
    own = results.positions[results.positions["agent"] == "lse"]
    expected = 0.03 * market()["load"]["2025-06-26":"2025-07-06"].to_numpy()
    for column in ("da_mwh", "actual_mwh", "reference_mwh"):
        assert own[column].to_numpy() == pytest.approx(expected)
    assert not {"strip", "option_premium", "fuel"} & set(results.ledger["kind"])


def test_the_tariff_is_the_same_under_every_policy():
    past = market()[:"2025-06-25"]
    expected = 1.05 * ((56 * np.average(past["da_price"], weights=past["load"]) + 309 * 40) / 365 + 35)
    tariffs = {run(policy=policy).metrics["lse.energy_price_per_mwh"] for policy in ("spot", "portfolio")}
    assert list(tariffs) == pytest.approx([expected] * len(tariffs), rel=2e-3)
    assert max(tariffs) == pytest.approx(min(tariffs), rel=1e-12)
    assert run(tariff_per_mwh=120).metrics["lse.energy_price_per_mwh"] == pytest.approx(120)


@pytest.mark.parametrize(
    ("days", "weighs", "price"),
    [(3, True, (3 * 100 + 362 * 40) / 365), (27, False, 40), (28, False, 100)],
)
def test_the_first_tariff_weighs_a_short_history_against_the_prior(days, weighs, price):
    time = pd.date_range(end="2025-07-06 23:00", periods=24 * (days + 11), freq="h", tz=market().index.tz)
    frame = pd.DataFrame({"da_price": 100.0, "rt_price": 100.0, "load": 3000.0}, time.rename("time"))
    keys = {"kind": "lse", "policy": "spot", "weighs_short_past": weighs}
    results = scenario(
        {"lse": keys, "homes": homes("lse", count=20)},
        *("2025-06-26", "2025-06-26", frame),
        zone__money_scale=1,
        data__timezone=str(time.tz),
    ).run()
    assert results.metrics["lse.energy_price_per_mwh"] == pytest.approx(1.05 * (price + 35))


def test_a_price_jump_after_the_plan_changes_no_contract_and_is_paid_by_them():
    calm, wild = run(), run(market(spike=100))
    pd.testing.assert_frame_equal(calm.tables["contracts"], wild.tables["contracts"])
    after = series(wild)["2025-06-30 17:00Z":].sum()
    gained = wild.metrics["lse.hedge_gain"] - calm.metrics["lse.hedge_gain"]
    assert 0 < 100 * after["strips_mw"] <= gained <= 100 * (after["strips_mw"] + after["calls_mw"]) + 1e-6


@pytest.mark.parametrize("start", ["2025-06-26", "2025-06-30"])
def test_units_keep_their_limits_across_the_turn_of_the_month(start):
    results = run(start=start, **UNITS)
    hourly = series(results)
    thermal = hourly["thermal_0_mw"].tolist()
    fuel = check_thermal(THERMAL, [mw > 0 for mw in thermal], thermal)
    check_hydro(HYDRO, hourly["hydro_0_mw"].tolist())
    check_storage(STORAGE | {"final_mwh": 40}, hourly["storage_0_mw"].tolist())
    assert fuel == pytest.approx(-received(results, "fuel"))
    assert min(thermal) == 0 < max(thermal)
    assert hourly["storage_0_mw"].min() < 0 < hourly["storage_0_mw"].max()
    output = hourly[["thermal_0_mw", "hydro_0_mw", "storage_0_mw"]].sum(axis=1)
    actual = results.positions.query("agent == 'lse'")["actual_mwh"].to_numpy()
    assert actual == pytest.approx(hourly["homes_mw"] + hourly["other_load_mw"] - output)


class StartsLate(LsePolicy):
    """Starts its unit in a month's last hour, and runs it no longer than it is told that it must."""

    cheats: bool = False

    def plan(self, month):
        plan, unit = Plan.empty(month.portfolio), month.portfolio.thermal[0]
        plan.on[0, -1] = True
        plan.on[0, : unit.locked_hours - self.cheats if unit.initially_on else 0] = True
        plan.thermal[:] = 20 * plan.on
        return plan


def test_a_minimum_up_time_carries_over_and_a_policy_cannot_cut_it_short():
    hourly = series(run(policy=StartsLate(), thermal=[THERMAL]))
    assert np.flatnonzero(hourly["thermal_0_mw"])[:-1].tolist() == list(range(119, 149))
    with pytest.raises(PolicyError, match=r"'lse' at 2025-06-30 12:00.*thermal\.0"):
        run(policy=StartsLate(cheats=True), thermal=[THERMAL])


def test_load_beyond_the_spot_limit_is_served_and_recorded():
    results = run(with_homes=False, spot_limits=[0, 50], strips=[{"max_share": 0.5}], options=[])
    hourly = series(results)
    beyond = (hourly["other_load_mw"] - hourly["strips_mw"] - 50).clip(lower=0)
    assert results.metrics["lse.past_spot_limit_mwh"] == pytest.approx(beyond.sum())
    assert any(f"({(beyond > 0).sum()} " in warning for warning in results.summary["warnings"])
    assert results.metrics["lse.load_mwh"] == pytest.approx(11 * 24 * 90)


def test_a_shorter_step_changes_no_payment():
    hourly, quarterly = (run(step=step, with_homes=False, **UNITS) for step in (60, 15))
    for kind in ("strip", "option_premium", "option_payoff", "fuel", "other_load", "day_ahead"):
        assert received(quarterly, kind) == pytest.approx(received(hourly, kind), rel=2e-3)


def test_an_lse_with_no_load_and_no_past_runs():
    results = run(market()["2025-06-26":], with_homes=False, other_load_share=0)
    assert results.metrics["lse.profit"] == 0


def test_a_pond_that_cannot_be_filled_in_time_is_refused_by_its_key():
    with pytest.raises(InputError, match=r"agents\.lse\.storage\.0\.final_mwh"):
        run(storage=[STORAGE | {"pond_mwh": 9000, "final_mwh": 9000}])


def test_the_bundled_scenario_uses_every_kind_of_unit():
    others = {f"agents.{name}": False for name in ("retailer", "homes", "operator", "energy_load")}
    days = {"time.start": "2025-07-01", "time.end": "2025-07-07", "agents.lse_homes.count": 64}
    hourly = series(load("portfolio", others | days).run())
    assert hourly[["thermal_0_mw", "hydro_0_mw", "storage_0_mw", "strips_mw"]].any().all()
