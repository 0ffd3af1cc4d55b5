import numpy as np
import pytest

from twosettle.analysis.papers.xu import reproduce
from twosettle.analysis.papers.xu_portfolios import lognormal_levels, made_up_year
from twosettle.scenarios.data import MarketData


def test_price_levels_have_the_papers_mean_and_spread():
    levels, chance = lognormal_levels(np.array([30.0, 80.0]))
    logs = np.log(levels) - (np.log(levels) @ chance)[:, None]
    assert levels @ chance == pytest.approx([30, 80])
    assert np.sqrt(logs**2 @ chance) == pytest.approx(0.1 * np.log([30, 80]))


def test_the_examples_run_on_data_and_say_what_they_changed():
    table = made_up_year().iloc[: 40 * 24].rename(columns={"price": "da_price"}).tz_localize("UTC")
    table.iloc[3, 1] = -5
    study = reproduce(MarketData(table, "UTC", "USD", (), {}))
    assert "40 days" in study.stand_ins[0]
    assert "1 of the prices went up" in study.stand_ins[0]
    verdicts = {claim.claim: claim.holds for claim in study.claims}
    assert verdicts["Example 2: the plan for 960 hours is near the optimum"]
    assert not next(holds for claim, holds in verdicts.items() if "simulated cost" in claim)
    assert len(study.figures) == 3
