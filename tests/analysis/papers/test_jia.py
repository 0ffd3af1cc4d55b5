from dataclasses import replace

import numpy as np
import pytest

from twosettle.analysis.papers import jia
from twosettle.scenarios.data import DataSettings, read_market_data


def test_a_week_of_the_papers_own_month_gives_its_theorems_and_figures(shared):
    data = read_market_data(DataSettings(files=[shared("data/isone/2012_smd_hourly_CT.csv")]))
    study = jia.reproduce(replace(data, table=data.table[:"2012-07-08"]))
    assert "2012-07-01" in study.stand_ins[0] and "2012-07-07" in study.stand_ins[0]
    failing = [claim.claim for claim in study.claims if not claim.holds]
    assert len(failing) == 2 and "Appendix" in failing[0] and "Theorem 2" in failing[1]
    for source in ("Theorem 1", "Theorem 2", "Theorem 3", "Theorem 4", "Figure 2", "Section II"):
        assert sum(source in claim.claim for claim in study.claims) == 1


@pytest.mark.parametrize(("night_c", "holds"), [(20.0, True), (10.0, False)])
def test_limits_can_be_ignored_only_while_the_home_never_wants_heat(night_c, holds):
    assert jia._limits(np.tile([30.0] * 12 + [night_c] * 12, 3), np.full(72, 0.04)).holds is holds


def test_days_with_no_cooling_test_no_limit():
    assert jia._limits(np.full(48, 5.0), np.full(48, 0.04)).holds is None
