import re

import numpy as np
import pandas as pd
import pytest

from twosettle.agents.energy_load.evaluation import evaluate
from twosettle.agents.energy_load.induction import Induction
from twosettle.analysis.papers import wang
from twosettle.analysis.papers.wang_pieces import marginal_values
from twosettle.scenarios.data import MarketData


def test_the_triple_win_holds_on_flat_prices_and_fails_on_shaped_ones_in_a_deep_market(monkeypatch):
    monkeypatch.setattr(wang, "DAYS", 1)
    monkeypatch.setattr(wang, "HORIZONS", (10, 20))
    times = pd.date_range("2025-01-01", periods=24 * 20, freq="h", tz="UTC")
    load = 3000 + np.random.default_rng(0).normal(0, 50, len(times))
    table = pd.DataFrame(
        {"da_price": 40 + 8 * np.sin(times.hour / 2), "load": load, "da_load": 3000.0}, times
    )
    study = wang.reproduce(MarketData(table, "UTC", "EUR", (), {}))
    near_exact, beats_greedy, triple_win, _, exponential, independent = study.claims
    assert near_exact.holds and beats_greedy.holds and exponential.holds and independent.holds
    assert not triple_win.holds
    assert re.findall(r"\((yes|no)\)", triple_win.ours)[::2] == ["yes", "no"]
    assert "EUR" in near_exact.ours


def test_what_the_data_cannot_show_is_not_tested():
    assert wang._independence(None).holds is None
    assert wang._pieces(np.tile([30.0, -5.0], (3, 5))).holds is None


@pytest.mark.parametrize("energy", [30.0, 120.0, 260.0])
def test_induction_without_a_grid_gives_the_cost_that_a_fine_grid_does(energy):
    window = wang._window(np.array([35.0, 52.0, 41.0, 38.0]), 250.0, energy)
    *_, (mwh, marginal) = marginal_values(window)
    selling_back = -window.bought @ (window.prices @ window.probabilities - window.slopes * window.bought)
    cost = selling_back + np.diff(mwh) @ (marginal[1:] + marginal[:-1]) / 2
    assert cost == pytest.approx(evaluate(window, Induction(window, 5000), bins=2000).cost, abs=0.05)
