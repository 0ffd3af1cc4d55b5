import json

import numpy as np
import pytest

from support.grids import as_text, pypower, random_case
from twosettle.market.clearing.network import program
from twosettle.market.errors import InputError
from twosettle.scenarios.network.matpower import read_case
from twosettle.scenarios.network.snapshot import clear_case


@pytest.mark.parametrize("name", ["case5_pjm", "case24_ieee_rts", "case118_ieee"])
def test_published_cases_match_their_reference(shared, name):
    path = shared(f"data/networks/pglib_opf_{name}.m")
    expected = json.loads(shared("data/networks/expected.json").read_text())[path.name]
    cleared = clear_case(read_case(path), name)
    assert cleared.cost == pytest.approx(expected["cost"], rel=1e-6)
    assert cleared.prices == pytest.approx(expected["prices"], abs=1e-3)


@pytest.mark.filterwarnings("ignore")  # PYPOWER's own, on old NumPy habits and on cases with no dispatch
@pytest.mark.parametrize("max_columns", [program.MAX_QUADRATIC_COLUMNS, 0], ids=["highs", "clarabel"])
def test_random_grids_match_pypower(tmp_path, monkeypatch, max_columns):
    monkeypatch.setattr(program, "MAX_QUADRATIC_COLUMNS", max_columns)
    path, congested, refused = tmp_path / "case.m", 0, 0
    seeds = range(30) if max_columns else range(1, 30, 2)  # odd seeds have quadratic costs
    for seed in seeds:
        case = random_case(seed)
        path.write_text(as_text(case))
        expected = pypower(case)
        if expected is None:
            refused += 1
            with pytest.raises(InputError, match=r"case\.m: .*(bus|line|MW)"):
                clear_case(read_case(path), "case.m")
            continue
        cleared = clear_case(read_case(path), "case.m")
        assert cleared.cost == pytest.approx(expected[0], rel=1e-6), seed
        np.testing.assert_allclose(list(cleared.prices.values()), expected[1], atol=1e-3)
        np.testing.assert_allclose(list(cleared.flows.values()), expected[2], atol=1e-2)
        congested += np.ptp(expected[1]) > 1
    assert congested > len(seeds) / 4 and refused >= 1
