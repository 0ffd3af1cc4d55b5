import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from support.toys import scenario
from twosettle.agents.energy_load.policies import ChargingPolicy
from twosettle.market.errors import InputError, PolicyError

ZONE = "America/New_York"
POLICIES = ["exact", "correlated", "qarg", "greedy", "heuristic_greedy", "scheduled"]


def fleet(**keys):
    return {"kind": "energy_load", "energy_mwh": 1000, "shortfall_cost": 5000} | keys


def positions(results, agent="fleet"):
    return results.positions.query("agent == @agent").set_index("time").tz_convert(ZONE)


def market(days=12, spread=0.0):
    """A daily shape of prices from 1 July, and a real-time price that is `spread` above it."""
    times = pd.date_range("2025-07-01", periods=24 * days, freq="h", tz=ZONE)
    price = 40 + 4 * np.sin(times.hour.to_numpy() / 2)
    series = {"da_price": price, "rt_price": price + spread, "da_load": 3000.0, "load": 3000.0}
    return pd.DataFrame({"time": times, "temperature": 20.0} | series)


def run(agents, frame, **values):
    fixed = {"market__k_day_ahead": 1.0, "market__k_real_time": 2.0, "data__timezone": ZONE}
    return scenario(agents, **{"end": "2025-07-12", "frame": frame} | fixed | values).run()


@pytest.mark.parametrize(
    ("policy", "step", "first", "window"),
    [
        ("exact", 5, "2025-03-07", (20, 7)),
        ("correlated", 15, "2025-10-31", (20, 7)),
        ("qarg", 30, "2025-10-31", (8, 8)),
        ("greedy", 60, "2025-03-07", (0, 24)),
        ("heuristic_greedy", 30, "2025-10-31", (1, 3)),
        ("scheduled", 15, "2025-03-07", (11, 5)),
    ],
)
def test_each_window_gets_its_energy_across_midnight_and_clock_changes(policy, step, first, window):
    start, end = window
    agents = {"fleet": fleet(policy=policy, start_hour=start, end_hour=end)}
    last = str((pd.Timestamp(first) + pd.Timedelta(days=3)).date())
    held = positions(scenario(agents, first, last, time__step_minutes=step).run())
    length = (end - start) % 24 or 24
    opened = held.index.tz_localize(None) - pd.Timedelta(hours=start)
    inside = opened.hour < length
    assert not held["actual_mwh"][~inside].any()
    assert held["actual_mwh"].between(0, 2000 / length * step / 60 + 1e-9).all()
    by_window = held[["da_mwh", "actual_mwh"]].groupby(opened.date).sum()
    assert by_window["actual_mwh"].iloc[1:-1].to_numpy() == pytest.approx(1000)
    # The windows that the run cuts short need only the part that they planned within it.
    assert by_window["actual_mwh"].to_numpy() == pytest.approx(by_window["da_mwh"].to_numpy())


def test_the_reference_is_the_same_under_every_policy_and_scheduled_moves_no_price():
    frame = market(days=2, spread=np.random.default_rng(0).normal(0, 9, 48))
    runs = {p: run({"fleet": fleet(policy=p)}, frame, end="2025-07-02") for p in POLICIES}
    planned = np.tile(100.0 * np.isin(range(24), range(9, 19)), 2)
    for results in runs.values():
        assert positions(results)["reference_mwh"].to_numpy() == pytest.approx(planned)
    assert runs["scheduled"].prices["rt_price"].to_numpy() == pytest.approx(frame["rt_price"].to_numpy())


@pytest.mark.parametrize(("policy", "step"), [("exact", 60), ("exact", 15), ("qarg", 30)])
def test_without_noise_it_finds_the_price_makers_optimum(policy, step):
    price = market()["da_price"].to_numpy()[9:19]
    slope = 2.0 * price / 3000
    best = minimize(
        lambda mw: (price + slope * (mw - 100)) @ (mw - 100),
        np.full(10, 100.0),
        bounds=[(0, 200)] * 10,
        constraints={"type": "eq", "fun": lambda mw: mw.sum() - 1000},
    )
    agents = {"fleet": fleet(policy=policy)}
    results = run(agents, market(), start="2025-07-12", time__step_minutes=step)
    assert results.metrics["fleet.cost"] - 100 * price.sum() == pytest.approx(best.fun, rel=0.005)


def test_with_no_impact_it_takes_the_cheapest_hours_at_full_power():
    results = run({"fleet": fleet()}, market(), start="2025-07-12", market__impact=0)
    price = market()["da_price"].to_numpy()[9:19]
    assert positions(results)["actual_mwh"].to_numpy()[9:19] == pytest.approx(
        200 * (price < np.median(price))
    )


def test_knowing_that_spreads_last_pays_when_they_do():
    days = 30
    frame = market(days, spread=np.random.default_rng(1).normal(0, 15, days).repeat(24))
    exact, correlated = (
        run({"fleet": fleet(policy=policy)}, frame, start="2025-07-10", end="2025-07-30").metrics[
            "fleet.cost"
        ]
        for policy in ("exact", "correlated")
    )
    assert correlated < exact


def test_energy_that_costs_more_than_its_shortfall_is_left_and_reported():
    agents = {"fleet": fleet(shortfall_cost=10, shortfall_cost_growth=0.001)}
    results = run(agents, market(), start="2025-07-12")
    metrics, (warning,) = results.metrics, results.summary["warnings"]
    assert warning.startswith("fleet:") and "energy untaken" in warning
    assert metrics["fleet.shortfall_mwh"] == pytest.approx(1000)
    assert metrics["fleet.shortfall_cost"] == pytest.approx(10 * 1000 + 0.001 * 1000**2)


def test_halves_of_a_price_taker_move_prices_as_the_whole_does():
    half = fleet(energy_mwh=500, price_maker=False)
    whole, halves = (
        scenario(agents).run().prices["rt_price"].to_numpy()
        for agents in ({"fleet": fleet(price_maker=False)}, {"a": half, "b": half})
    )
    assert halves == pytest.approx(whole, abs=1e-8)


def test_two_price_makers_settle_and_shift_more_than_one_of_their_joint_size():
    frame, half = market(), fleet(energy_mwh=2000)
    one = run({"a": fleet(energy_mwh=4000)}, frame, start="2025-07-12")
    two = run({"a": half, "b": half}, frame, start="2025-07-12")
    assert not [warning for warning in two.summary["warnings"] if "settled" in warning]
    assert two.metrics["a.shifted_mwh"] + two.metrics["b.shifted_mwh"] > 1.05 * one.metrics["a.shifted_mwh"]


def test_a_window_across_midnight_uses_tomorrows_prices_only_once_they_are_published():
    changed = market()
    changed.loc[24 * 11 :, ["da_price", "rt_price"]] -= 20
    agents = {"fleet": fleet(start_hour=8, end_hour=6)}
    before, after = (positions(run(agents, f))["actual_mwh"].to_numpy() for f in (market(), changed))
    noon = 24 * 10 + 12
    assert (before[:noon] == after[:noon]).all()
    assert after[noon : noon + 12].sum() < before[noon : noon + 12].sum() - 50


def test_a_power_too_low_for_the_energy_is_refused():
    with pytest.raises(InputError, match=r"agents.fleet.max_power_mw: .* at least 100 MW"):
        scenario({"fleet": fleet(max_power_mw=99)}).run()


class Overeager(ChargingPolicy):
    def rule(self, window):
        return self

    def take(self, step, remaining, price, slope):
        return remaining


def test_a_rule_that_breaks_the_limit_stops_the_run():
    with pytest.raises(PolicyError, match=r"'fleet' at 2025-07-01 09:00.*0 to 200 MWh"):
        scenario({"fleet": fleet(policy=Overeager())}).run()
