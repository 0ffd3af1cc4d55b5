import json

import numpy as np
import pytest

from twosettle.analysis.problems.purchase import PurchaseProblem
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

GIVEN = {
    "wealth": 10_000,
    "wholesale_price": 40,
    "retail_mean": 60,
    "resale_mean": 42,
    "resale_variance": 100,
    "demand_mean": 100,
    "demand_variance": 25,
    "return_weight": 1000,
}


def solve(**changes):
    return json.loads(json.dumps(checked(PurchaseProblem, GIVEN | changes).solve(), allow_nan=False))


@pytest.mark.parametrize("case", ["all-wealth", "interior", "shortage-floor"])
def test_reference_cases(case, shared):
    given = json.loads(shared(f"cases/purchase-{case}.json").read_text())
    reference = json.loads(shared(f"cases/purchase-{case}.answer.json").read_text())
    del given["problem"]
    answer = PurchaseProblem(**given).solve()
    for key, value in reference["answer"].items():
        assert answer[key] == pytest.approx(value, rel=reference["relative_tolerance"])


def test_the_three_forms_agree():
    weighted = solve(frontier_points=3)
    assert weighted["quantity"] == pytest.approx(100 + 1000 / 2 * (42 - 40) / 100)
    assert [point["quantity"] for point in weighted["frontier"]] == [100, 175, 250]
    for form in ({"variance_limit": weighted["wealth_variance"]}, {"mean_floor": weighted["wealth_mean"]}):
        assert solve(return_weight=None, **form)["quantity"] == pytest.approx(weighted["quantity"])


def test_only_short_supply_makes_the_retail_price_matter():
    assert solve(retail_mean=30)["quantity"] == solve()["quantity"]
    assert solve(short_supply=True, retail_mean=30)["quantity"] == 0
    assert solve(short_supply=True)["quantity"] >= 100


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wealth": 4000, "shortage_probability": 0.2}, "floor is 111.18 MWh, but wealth allows only 100"),
        ({"capacity": 105, "shortage_probability": 0.2}, "capacity allows only 105"),
        ({"wholesale_price": -5, "resale_variance": 0}, "give capacity"),
        ({"wholesale_price": 0, "frontier_points": 5}, "give capacity"),
        ({"return_weight": None, "variance_limit": 1}, "raise variance_limit"),
        ({"return_weight": None, "mean_floor": 1e9}, "lower mean_floor"),
        ({"mean_floor": 1}, "exactly one of"),
        ({"short_supply": True, "shortfall_mean": 50}, "either bought"),
        ({"demand_variance": -1}, "demand_variance"),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**changes)


def test_short_supply_earns_one_retail_price_on_what_was_bought():
    risky = {"short_supply": True, "retail_variance": 300, "resale_mean": 0, "return_variance": 1e-4}
    answer = solve(**risky)

    # Far below the demand, wealth is (w0 − p_c·u)·r0 + p_m·u, and the demand plays no part.
    bought = np.linspace(0, 100, 100_001)
    mean = 10_000 + (60 - 40) * bought
    variance = 1e-4 * (10_000 - 40 * bought) ** 2 + 300 * bought**2
    best = (1000 * mean - variance).argmax()
    assert 0 < bought[best] < 50
    assert answer["quantity"] == pytest.approx(bought[best], abs=1e-3)
    assert answer["wealth_variance"] == pytest.approx(variance[best], rel=1e-4)
