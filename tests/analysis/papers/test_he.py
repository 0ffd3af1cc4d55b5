import pandas as pd
import pytest

from twosettle.analysis.papers import he
from twosettle.market.errors import InputError
from twosettle.scenarios.data import MarketData
from twosettle.scenarios.inputs.synthetic import synthetic_table


def verdict(study, words):
    [claim] = [claim for claim in study.claims if words in claim.claim]
    return claim


def prices_only(days):
    index = pd.date_range("2020-03-01", periods=24 * days, freq="h", tz="UTC", name="time")
    table = pd.DataFrame({"rt_price": 5.0 * index.hour + index.day - 20}, index=index)
    return MarketData(table, "UTC", None, (), {})


def test_the_papers_slips_do_not_hold_and_its_lemma_does():
    study = he.reproduce(None)
    assert verdict(study, "Lemma 1").holds
    assert not verdict(study, "(21)").holds
    assert verdict(study, "Example 1").ours == "1014.1"
    assert "synthetic" in study.stand_ins[0]


def test_one_short_price_series_with_negative_prices_leaves_out_only_the_backtest():
    study = he.reproduce(prices_only(10))
    assert all(part in study.stand_ins[0] for part in ("2020-03-04", "2020-03-10", "da_price"))
    assert "Kelly" not in study.stand_ins[-1]
    assert not any("nan" in claim.ours for claim in study.claims)


def test_our_own_backtest_is_reported_and_is_no_claim():
    table = synthetic_table(pd.date_range("2020-01-01", periods=24 * 95, freq="h", tz="UTC"), "UTC", seed=0)
    long, short = (he.reproduce(MarketData(part, "UTC", None, (), {})) for part in (table, table[:240]))
    assert [claim.claim for claim in long.claims] == [claim.claim for claim in short.claims]
    assert all(name in long.stand_ins[-1] for name in he.STRATEGIES)


def test_under_a_week_of_data_is_refused():
    with pytest.raises(InputError, match=r"\b3\b.*\b7\b"):
        he.reproduce(prices_only(3))


def test_a_price_that_never_changes_is_refused():
    hours = pd.date_range("2020-03-01", periods=240, freq="h", tz="UTC")
    with pytest.raises(InputError, match="price"):
        he.reproduce(MarketData(pd.DataFrame({"da_price": 0.0}, index=hours), "UTC", None, (), {}))
