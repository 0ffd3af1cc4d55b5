import numpy as np
import pandas as pd

from twosettle.analysis.papers import wang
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
    wins = {
        claim.claim.partition(":")[0]: claim.holds for claim in study.claims if "triple win" in claim.claim
    }
    assert wins["Flat prices, thin market"] and not wins["Shaped prices, deep market"]
    assert "independent" in study.claims[-1].claim and study.claims[-1].holds
    assert "EUR" in study.claims[0].ours
