import networkx as nx
import numpy as np
import pandas as pd
import pytest

from support.toys import PriceList, homes, scenario
from twosettle.agents.consumer.switching import Neighbourhood, Switching
from twosettle.market.support.streams import stream

RIVALS = ["shop", "rival"]


def run(rival, **choice):
    group = homes(switching={"suppliers": RIVALS} | choice)
    return scenario({"shop": PriceList(), "rival": rival, "homes": group}, "2025-06-20", "2025-09-05").run()


def shares(results):
    monthly = results.tables["monthly_bills"]
    return (monthly.supplier == "rival").groupby(monthly.month, observed=True).mean().to_numpy()


def test_homes_drift_to_a_clearly_cheaper_supplier_as_they_come_to_look():
    results = run(PriceList(price=20), attention=0.4)
    assert shares(results) == pytest.approx(1 - 0.6 ** np.arange(4), abs=0.08)
    monthly = results.tables["monthly_bills"]
    assert (monthly.groupby(["home", "month"], observed=True).size() == 1).all()
    # Each supplier is paid by exactly the homes that it has.
    revenue = results.ledger.query("kind == 'retail'").groupby("payee").amount.sum()
    billed = monthly.groupby("supplier", observed=True).bill.sum() * 500
    assert revenue.to_dict() == pytest.approx(billed.to_dict(), rel=1e-11)


def test_nobody_moves_to_a_dearer_supplier_or_against_great_inertia():
    assert not shares(run(PriceList(price=90), attention=1)).any()
    assert not shares(run(PriceList(price=79), attention=1, inertia=1e6)).any()


def test_switching_between_equal_prices_changes_no_home_and_no_price():
    moving = run(PriceList(), initial_shares=[0.5, 0.5], attention=1, inertia=0, peer_pull=5)
    staying = scenario({"shop": PriceList(), "homes": homes()}, "2025-06-20", "2025-09-05").run()
    assert moving.tables["monthly_bills"].groupby("home").supplier.nunique().max() == 2
    columns = ["kwh", "bill", "discomfort", "coldest_c"]
    pd.testing.assert_frame_equal(moving.bills[columns], staying.bills[columns], rtol=1e-11)
    rest = [r.positions.query("agent == 'rest_of_zone'")[["da_mwh", "actual_mwh"]] for r in (moving, staying)]
    np.testing.assert_allclose(*rest, rtol=1e-11)


def test_the_choice_is_what_a_loop_over_the_graph_gives():
    settings, rng = Switching(suppliers=("a", "b", "c"), inertia=0.5, peer_pull=3), np.random.default_rng(1)

    def streams(purpose, *indices):
        return stream(0, "homes", purpose, *indices)

    graph = nx.watts_strogatz_graph(200, 6, 0.1, int(streams("neighbours").integers(2**32)))
    inertia = streams("inertia").exponential(1.0, 200) * 0.5
    current, looking, costs = rng.integers(3, size=200), np.arange(0, 200, 2), rng.uniform(50, 53, (100, 3))
    expected = current.copy()
    for home, cost in zip(looking, costs, strict=True):
        worth = [3 * np.mean([current[n] == s for n in graph[home]]) - cost[s] for s in range(3)]
        if max(worth) - worth[current[home]] > inertia[home]:
            expected[home] = np.argmax(worth)
    assert (expected != current).sum() > 10
    np.testing.assert_array_equal(
        Neighbourhood(settings, 200, streams).choose(current, looking, costs), expected
    )
