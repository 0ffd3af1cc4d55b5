from dataclasses import replace

import numpy as np
import pytest

from support.homes import QUIET, inputs, packed
from twosettle.agents.consumer import HomeView
from twosettle.agents.consumer.engine import kernel, physics
from twosettle.agents.consumer.policies import Responsive
from twosettle.scenarios import Scenario

QUARTERS = QUIET._replace(step_hours=0.25)


def test_a_policy_sees_the_coming_change_of_price_and_the_time_until_it():
    views, home = [], packed(1, QUARTERS, diversity=0)

    def watch(view):
        views.append(view)
        return 0.0

    prices = np.repeat([0.1, 0.3, 0.2], 4)[:9]
    physics.simulate(home, inputs(np.full(8, 30.0), prices), QUARTERS, watch, 1, False)
    assert [view.hours_left for view in views] == [0.75, 0.5, 0.25, 0] * 2
    assert [view.price_change.item() for view in views] == pytest.approx([0.2] * 4 + [-0.1] * 4)
    assert [view.next_price.item() for view in views] == pytest.approx(prices[1:])
    assert views[0].holding_kw == pytest.approx(0.06 * (30 + 4 - 24) / 0.6)


def test_a_view_made_without_the_hour_ahead_gets_the_papers_rule():
    one = np.ones(1)
    view = HomeView(
        0.25, 0.2 * one, 0.21 * one, 30.0, 24 * one, one > 0, 24 * one, 2 * one, 9 * one, 0.01, 0.03
    )
    assert Responsive().target_c(view) == pytest.approx(24 + (0.2 - 0.99 * 0.21) * 2 / (2 * 0.03 * 0.25))
    assert Responsive().power_kw(replace(view, next_price=view.price)) == 0


def test_no_step_answers_later_weather():
    rng, home = np.random.default_rng(0), packed(50, QUARTERS)
    weather, prices = rng.uniform(25, 35, 24), rng.uniform(0.15, 0.2, 7).repeat(4)[:25]
    one, other = (
        kernel.simulate(home, inputs(outdoor, prices), QUARTERS, 3.0, 1, False)[0]
        for outdoor in (weather, weather + 5 * (np.arange(24) >= 10))
    )
    assert np.array_equal(one[:10], other[:10])
    assert not np.allclose(one[10], other[10])


@pytest.mark.slow
def test_a_finer_step_gives_the_hourly_bill_effect_on_connecticuts_2019(shared):
    files = [shared(f"data/isone/{year}_smd_hourly_CT.csv") for year in (2018, 2019)]
    agents = {
        "retailer": {"kind": "retailer", "purchase": "mean_variance"},
        "homes": {"kind": "consumer", "supplier": "retailer", "count": 500, "weight": 464},
    }
    year = Scenario({"data": {"files": files}, "time": {"start": "2019-01-01"}, "agents": agents})

    def effect(keys):
        runs = (year.with_values(keys | {"agents.retailer.tariff": t}).run() for t in ("flat", "dynamic"))
        flat, dynamic = (run.summary["metrics"]["homes.bill_at_margin"] for run in runs)
        return dynamic - flat

    hourly = effect({})
    assert hourly < -1
    for key in ("agents.homes.control_minutes", "time.step_minutes"):
        assert effect({key: 15}) == pytest.approx(hourly, rel=0.3)
