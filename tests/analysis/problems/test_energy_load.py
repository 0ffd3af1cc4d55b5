import pytest

from twosettle.analysis.problems.energy_load import EnergyLoadProblem
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

# The price is 40 + 0.4·(m + δ). What hour 1 takes beyond its plan, hour 2 must give back.
TWO_HOURS = {
    "energy": 40,
    "max_power": 40,
    "da_price": [40, 40],
    "da_volume": [100, 100],
    "da_position": [20, 20],
    "imbalance_levels": [-10, 10],
    "imbalance_probabilities": [0.5, 0.5],
    "shortfall_cost": [500, 0],
}


def solve(**keys):
    return checked(EnergyLoadProblem, TWO_HOURS | keys).solve()


@pytest.mark.parametrize("method", ["exact", "correlated"])
def test_two_hours_by_hand(method):
    """0.4·m·δ + 0.8·δ² is least at δ = −m/4, where it is −m²/20."""
    answer = solve(method=method)
    assert answer["first_power"] == pytest.approx([22.5, 17.5], abs=0.02)
    assert answer["expected_cost"] == pytest.approx(-5, abs=1e-3)


def test_an_imbalance_that_always_reverses_doubles_the_move_of_a_load_that_knows_it():
    reversing = {"imbalance_transitions": [[0, 1], [1, 0]]}
    assert solve(method="correlated", **reversing)["expected_cost"] == pytest.approx(-20, abs=1e-3)
    assert solve(method="exact", **reversing)["expected_cost"] == pytest.approx(-15, abs=0.05)


@pytest.mark.parametrize("method", ["exact", "qarg", "greedy", "heuristic_greedy", "scheduled"])
@pytest.mark.parametrize(("energy", "power", "missing"), [(0, 40, 0), (40, 0, 40), (100, 20, 60)])
def test_what_cannot_be_taken_is_a_shortfall(method, energy, power, missing):
    assert solve(method=method, energy=energy, max_power=power)["expected_shortfall"] == pytest.approx(
        missing
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"da_volume": [100]}, "da_volume has 1 hours and da_price has 2"),
        ({"da_volume": [100, 0]}, "da_volume.1: should be greater than 0"),
        ({"imbalance_probabilities": [0.5, 0.4]}, "adds up to 0.9"),
        ({"imbalance_transitions": [[1, 0], [1]]}, "imbalance_transitions.1 has 1 values"),
    ],
)
def test_a_problem_that_does_not_fit_together_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        solve(**keys)
