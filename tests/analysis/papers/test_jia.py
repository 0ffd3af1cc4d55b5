from dataclasses import replace

from twosettle.analysis.papers import jia
from twosettle.scenarios.data import DataSettings, read_market_data


def test_a_week_of_the_papers_own_month_gives_its_theorems_and_figures(shared):
    data = read_market_data(DataSettings(files=[shared("data/isone/2012_smd_hourly_CT.csv")]))
    study = jia.reproduce(replace(data, table=data.table[:"2012-07-08"]))
    assert "2012-07-01 to 2012-07-07" in study.stand_ins[0]
    failing = [claim.claim for claim in study.claims if not claim.holds and "limits" not in claim.claim]
    assert len(failing) == 2
    assert "diagonal of G" in failing[0] and "five-minute costs" in failing[1]
