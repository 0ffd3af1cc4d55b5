import numpy as np
import pandas as pd
import pytest

from support.toys import scenario
from twosettle.agents.operator.algorithm import optimal_capacity
from twosettle.agents.operator.dispatch import dispatch
from twosettle.agents.operator.policies import OperatorPolicy
from twosettle.agents.operator.users import Users
from twosettle.market.errors import InputError, PolicyError
from twosettle.scenarios import load

PHI = np.array([0.006, 0.012])
# Equal ξ, such that the users take 100 MW at their fixed prices of 40 + 1/φ.
USERS = Users(np.full(2, 100 / np.exp(-40 * PHI - 1).sum()), PHI)
PRIOR_MW = optimal_capacity(USERS, 80_000 / 8760 / 0.3, 40) / 0.6


def operator(**keys):
    return {"op": {"kind": "operator", "phi": PHI.tolist(), "demand_mw": 100} | keys}


def market(days=3, first="2025-07-01"):
    rng, hours = np.random.default_rng(0), 24 * days
    return pd.DataFrame(
        {
            "time": pd.date_range(first, periods=hours, freq="h", tz="UTC"),
            "da_price": rng.uniform(20, 60, hours),
            "rt_price": rng.choice([-300, -90, -5, 3, 15, 40, 90, 900], hours) * rng.uniform(0.9, 1.1, hours),
            "da_load": 3000.0,
            "load": rng.uniform(2000, 4000, hours),
            "temperature": 20.0,
            "wind": rng.uniform(0, 1000, hours),
        }
    )


def start(agents, frame, **values):
    fixed = {
        "zone__money_scale": 1,
        "zone__mean_load_mw": 3000,
        "zone__wind_scale_mw": 1000,
        "data__timezone": "UTC",
    }
    return scenario(agents, **{"end": "2025-07-03", "frame": frame} | fixed | values)


def series(results, name):
    return results.tables["series"].query("name == @name")["value"].to_numpy()


@pytest.mark.parametrize("outlook", ["hours", "averages", "uniform"])
def test_with_no_past_it_builds_what_algorithm_1_gives_for_the_priors(outlook):
    metrics = start(operator(policy={"name": "optimal", "outlook": outlook}), market()).run().metrics
    assert metrics["op.wind_capacity_mw"] == pytest.approx(PRIOR_MW, rel=1e-3)


@pytest.mark.parametrize(("impact", "step"), [(0, 60), (1, 15)])
def test_each_interval_is_the_papers_dispatch_at_the_cleared_price(impact, step):
    frame = market()
    results = start(operator(), frame, market__impact=impact, time__step_minutes=step).run()
    frame, hours = frame.loc[frame.index.repeat(60 // step)], step / 60
    bought = results.positions.query("agent == 'op'")["actual_mwh"].to_numpy() / hours
    capacity, prices = results.metrics["op.wind_capacity_mw"], results.prices["rt_price"]
    revenue, purchases = 0.0, []
    for mw, wind, price in zip(frame["load"], frame["wind"], prices, strict=True):
        users = Users(USERS.scale * mw / 3000, PHI)
        best = dispatch(users, capacity * wind / 1000, price)
        revenue += best.prices @ users.demand(best.prices) * hours
        purchases.append(best.purchase)
    # At a price of exactly 0, any purchase along the curve's step is as good.
    off_step = prices.abs() > 1e-9
    assert bought[off_step] == pytest.approx(np.array(purchases)[off_step], abs=0.3)
    paid = results.ledger.groupby("kind")["amount"].sum()
    assert paid["sales"] == pytest.approx(revenue, rel=1e-3)
    assert paid["plant"] == pytest.approx(capacity * 80_000 * 3 / 365)
    assert (prices < -1e-9).any()
    assert series(results, "output_mw")[prices < -1e-9] == pytest.approx(0)


def test_passive_moves_no_price_and_its_volume_is_every_policys_reference():
    frame = market()
    passive = start(operator(policy="passive", forecaster="yesterday"), frame).run()
    for name in ("da_price", "rt_price"):
        assert passive.prices[name].to_numpy() == pytest.approx(frame[name].to_numpy())
    fixed = 40 + 1 / PHI
    assert series(passive, "retail_price") == pytest.approx(fixed @ USERS.demand(fixed) / 100)
    assert series(passive, "user_surplus") == pytest.approx(
        frame["load"] / 3000 * (USERS.demand(fixed) @ (1 / PHI))
    )
    for policy in ("optimal", "heuristic", "single_price"):
        held = start(operator(policy=policy), frame).run().positions.query("agent == 'op'")
        assert held["reference_mwh"].to_numpy() == pytest.approx(frame["load"].to_numpy() / 30)


def test_the_baselines_earn_less_on_the_year_that_they_planned_for():
    frame = market(days=368, first="2024-06-30")
    frame["rt_price"] = frame["da_price"]
    week = frame.iloc[np.arange(len(frame)) % 48].assign(time=frame["time"].to_numpy())
    profit = {
        policy: start(operator(policy=policy, wind_cost=120), week, end="2025-07-02", market__impact=0)
        .run()
        .metrics["op.profit"]
        for policy in ("optimal", "single_price", "heuristic", "passive")
    }
    assert profit["optimal"] > max(profit["single_price"], profit["heuristic"], profit["passive"])


def weighted_price(frame):
    return np.average(frame["da_price"], weights=frame["load"])


@pytest.mark.parametrize("days", [2, 40, 365])
def test_the_prior_stands_for_the_part_of_a_year_that_has_no_history(days):
    frame = market(days + 3, pd.Timestamp("2025-07-01") - pd.Timedelta(days=days)).assign(load=3000.0)
    frame["da_price"] += 50
    results = start(operator(policy="passive"), frame, priors__price=5).run()
    fixed = np.mean([*frame["da_price"][: 24 * days], *[5] * 24 * (365 - days)]) + 1 / PHI
    shares = np.exp(-PHI * fixed) / np.exp(-PHI * fixed).sum()
    assert series(results, "retail_price") == pytest.approx(fixed @ shares)
    assert series(results, "demand_mw") == pytest.approx(100)


def test_a_given_reference_cost_stays_and_a_stored_run_repeats(tmp_path):
    frame = market(13, "2025-06-21")
    assert set(series(start(operator(reference_cost=70), frame).run(), "reference_cost")) == {70}
    first = start(operator(), frame).run()
    first.save(tmp_path / "run")
    assert load(tmp_path / "run").run().metrics == first.metrics


def test_a_later_year_rests_on_prices_that_its_own_policy_has_not_moved():
    frame = market(338, "2024-07-31").assign(rt_price=10.0, load=3000.0)
    frame["da_price"] += 30
    days = {"start": "2024-07-31", "end": "2025-07-03", "market__k_day_ahead": 2, "market__k_real_time": 2}
    results = start(operator(policy="heuristic"), frame, zone__money_scale=1, **days).run()
    assert results.prices["da_price"][:-72].mean() < weighted_price(frame[:-72]) - 1
    first_year = (335 * weighted_price(frame[:-72]) + 30 * 40) / 365
    assert series(results, "reference_cost") == pytest.approx([40] * 335 * 24 + [first_year] * 72)
    assert results.positions.query("agent == 'op'")["reference_mwh"].to_numpy() == pytest.approx(100)


@pytest.mark.parametrize(("policy", "step"), [("optimal", 15), ("heuristic", 60), ("passive", 60)])
def test_its_gains_are_the_difference_from_a_passive_run_at_the_same_prices(policy, step):
    frame, values = market(8, "2025-06-26"), {"market__impact": 0, "time__step_minutes": step}
    own, passive = (start(operator(policy=p), frame, **values).run().metrics for p in (policy, "passive"))
    for gain, whole in (("op.policy_gain", "op.profit"), ("op.user_surplus_gain", "op.user_surplus")):
        assert own[gain] == pytest.approx(own[whole] - passive[whole], abs=1e-3)


def test_where_only_the_level_of_prices_has_changed_the_whole_gain_is_drift():
    frame = market(8, "2025-06-26")
    frame["da_price"] = frame["rt_price"] = np.where(frame.index < 5 * 24, 60.0, 30.0)
    metrics = start(operator(sources=[]), frame, market__impact=0).run().metrics
    gains = metrics["op.policy_gain"] + metrics["op.user_surplus_gain"]
    assert metrics["op.drift_gain"] == pytest.approx(gains, rel=1e-3)
    assert gains > 0
    assert start(operator(policy="passive"), frame, market__impact=0).run().metrics["op.drift_gain"] == 0


@pytest.mark.parametrize("policy", ["optimal", "single_price", "heuristic", "passive"])
def test_gains_less_drift_are_those_of_a_run_at_the_true_mean_cost(policy):
    frame = market()
    frame["rt_price"] = frame["da_price"]
    stale, true = (
        start(operator(policy=policy, reference_cost=cost), frame, market__impact=0).run()
        for cost in (65, weighted_price(frame))
    )
    gains = [run.metrics["op.policy_gain"] + run.metrics["op.user_surplus_gain"] for run in (stale, true)]
    assert gains[0] - stale.metrics["op.drift_gain"] == pytest.approx(gains[1], rel=2e-3, abs=1e-3)
    assert stale.tables["daily"]["op.drift_gain"].sum() == pytest.approx(stale.metrics["op.drift_gain"])
    assert (stale.metrics["op.drift_gain"] == 0) == (policy == "passive")


def test_in_an_auction_a_year_of_the_datas_prices_leaves_the_prior_no_say():
    frame = market(368, "2024-06-30")
    agents = operator() | {"plant": {"kind": "generator", "capacity_mw": 6000, "costs": [35]}}
    low, high = (
        start(agents, frame, end="2025-07-01", market__kind="auction", priors__price=prior).run().metrics
        for prior in (30, 50)
    )
    assert low["op.reference_cost_per_mwh"] == pytest.approx(weighted_price(frame[24:-48]), rel=1e-3)
    assert low["op.wind_capacity_mw"] == pytest.approx(high["op.wind_capacity_mw"])
    made_up = scenario(agents, end="2025-07-01", market__kind="auction", priors__price=30).run()
    assert made_up.metrics["op.reference_cost_per_mwh"] == 30


def test_prices_times_150_give_the_same_quantities():
    frame = market(8, "2025-06-26")
    dollars = start(operator(), frame, market__impact=0).run()
    frame[["da_price", "rt_price"]] *= 150
    agents = operator(phi=(PHI / 150).tolist(), wind_cost=80 * 150)
    yen = start(agents, frame, market__impact=0, priors__price=40 * 150).run()
    for name in ("demand_mw", "output_mw"):
        assert series(yen, name) == pytest.approx(series(dollars, name))
    assert yen.metrics["op.policy_gain"] == pytest.approx(150 * dollars.metrics["op.policy_gain"])


class Fickle(OperatorPolicy):
    def build(self, view):
        return np.array([10, 80] if view.built_mw.any() else [50, 50])


def test_plant_stays_built_and_is_paid_for_from_the_start_of_its_year():
    agents = operator(policy=Fickle(), sources=["wind", "solar"])
    paid = scenario(agents, "2025-01-31", "2026-01-01").run().ledger.query("kind == 'plant'")["amount"]
    assert paid[:-24].to_numpy() == pytest.approx((50 * 80_000 + 50 * 55_000) / 8760)
    assert paid[-24:].to_numpy() == pytest.approx((50 * 80_000 + 80 * 55_000) / 8760)


def test_wind_and_solar_are_both_built_when_both_are_cheap():
    agents = operator(sources=["wind", "solar"], wind_cost=50, solar_cost=25)
    metrics = scenario(agents, end="2025-07-02").run().metrics
    assert min(metrics["op.wind_capacity_mw"], metrics["op.solar_capacity_mw"]) > 20


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"xi": [1]}, "xi .*1.* phi .*2"),
        ({"phi": [5]}, r"op\.phi"),
        ({"sources": ["wind"] * 2}, "sources"),
    ],
)
def test_bad_users_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        scenario(operator(**keys)).run()


class Backwards(OperatorPolicy):
    def prices(self, users, costs, reference_cost):
        return np.maximum(100 - costs[:, None] + 0 * users.scale, 0)


def test_prices_that_fall_as_energy_gets_costlier_stop_the_run():
    with pytest.raises(PolicyError, match=r"'op' at .*prices"):
        scenario(operator(policy=Backwards())).run()
