import numpy as np

from support.grids import as_text, random_case
from support.plants import plant, plants_scenario
from twosettle.analysis.report import Report


def test_a_bus_with_negative_load_is_drawn_like_one_with_none(tmp_path):
    case = random_case(0)
    case["bus"][:2, 2], case["bus"][:2, 4] = [-15, 0], 0
    (tmp_path / "case.m").write_text(as_text(case))
    market = {"kind": "network", "case": tmp_path / "case.m"}
    report = Report(plants_scenario({"idle": plant(0, 1, node=2)}, 500, market=market, days=1).run())
    sizes = np.array(report.figures["rt_grid"].data[-1].marker.size, float)
    assert np.isfinite(sizes).all()
    assert 0 < sizes[0] == sizes[1] < sizes.max()
