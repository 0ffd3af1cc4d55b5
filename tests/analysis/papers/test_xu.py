import re
from dataclasses import replace

import numpy as np
import pytest

from twosettle.analysis.papers import xu
from twosettle.analysis.papers.xu_portfolios import example_day, lognormal_levels, made_up_year
from twosettle.scenarios.data import MarketData


def test_price_levels_have_the_papers_mean_and_spread():
    levels, chance = lognormal_levels(np.array([30.0, 80.0]))
    logs = np.log(levels) - (np.log(levels) @ chance)[:, None]
    assert levels @ chance == pytest.approx([30, 80])
    assert np.sqrt(logs**2 @ chance) == pytest.approx(0.1 * np.log([30, 80]))


def test_the_examples_run_on_data_and_say_what_they_changed():
    table = made_up_year().iloc[: 40 * 24].rename(columns={"price": "da_price"}).tz_localize("UTC")
    table.iloc[3, 1] = -5
    study = xu.reproduce(MarketData(table, "UTC", "USD", (), {}))
    assert re.search(r"\b40\b.*; 1\b", study.stand_ins[0])
    verdicts = {claim.paper: claim.holds for claim in study.claims}
    assert verdicts["0.6 to 0.9 %"]
    assert not verdicts["+1.2 %, −3.4 %, −2.5 %"]
    assert len(study.figures) == 3


def risk_claims(**changes):
    load, price = np.repeat([700.0, 1000.0, 700.0], [7, 16, 1]), 75 + 20 * np.sin(np.arange(24) / 4)
    return xu._risk_claims([replace(example_day(load, price, measure), **changes) for measure in xu.MEASURES])


def test_risk_measures_are_compared_where_the_risk_term_acts():
    costlier, wider, _, _ = risk_claims()
    # A plan that ignores risk has the least expected cost, whatever the paper's Table II says.
    assert costlier.holds is False
    assert wider.holds and float(wider.ours.removesuffix(" %")) > 10


def test_a_risk_term_of_zero_tests_nothing():
    assert [claim.holds for claim in risk_claims(risk_weight=0.0)] == [None] * 4
