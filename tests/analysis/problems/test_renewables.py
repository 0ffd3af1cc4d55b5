import numpy as np
import pytest

from twosettle.analysis.problems.renewables import RenewablesProblem

PAPER = {
    "xi": np.sqrt(np.arange(1, 101)).tolist(),
    "phi": np.linspace(1, 5, 100).tolist(),
    "spot_price": 0.1762,
}


def solve(**keys):
    return RenewablesProblem.model_validate(PAPER | {"renewable_cost": 0.07} | keys).solve()


def test_evenly_spread_samples_give_the_uniform_answer():
    answer = solve(share_samples=((np.arange(1000) + 0.5) / 1000).tolist())
    assert answer["capacity"] == pytest.approx(300.5321, rel=1e-4)
    assert answer["expected_profit"] == pytest.approx(62.1945, rel=1e-5)


@pytest.mark.parametrize("sources", [2, 3])
def test_independent_sources_at_one_cost_share_the_plant_and_earn_more(sources):
    answer = solve(renewable_cost=[0.07] * sources, realized_share=[1] * sources)
    assert answer["capacity"] == pytest.approx([np.mean(answer["capacity"])] * sources, rel=0.01)
    assert answer["expected_profit"] > 62.1945 + 1
    assert answer["curtailed"] == pytest.approx(sum(answer["capacity"]) - sum(PAPER["xi"]) / np.e)


def test_periods_are_sized_on_their_means_and_priced_on_their_own():
    answer = solve(
        periods=[{"spot_price": -0.3}, {"spot_price": 0.6524, "realized_share": 0}], realized_share=0.5
    )
    negative, dear = answer["periods"]
    assert answer["capacity"] == pytest.approx(300.5321, abs=1e-4)
    assert negative["curtailed"] == pytest.approx(150.266, abs=1e-3)
    assert (negative["prices"][0], negative["prices"][-1]) == pytest.approx((0.7, 0))
    assert dear["prices"][-1] == pytest.approx(0.6524 + 0.2)


def test_the_heuristic_builds_more_and_earns_less():
    answer = solve(sizing="heuristic")
    assert answer["capacity"] > 600
    assert answer["expected_profit"] < 62
