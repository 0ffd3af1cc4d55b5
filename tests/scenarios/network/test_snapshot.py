import json

import numpy as np
import pytest

from support.grids import as_text, pypower, random_case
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
def test_random_grids_match_pypower(tmp_path):
    path, congested, refused = tmp_path / "case.m", 0, 0
    for seed in range(30):
        case = random_case(seed)
        path.write_text(as_text(case))
        expected = pypower(case)
        if expected is None:
            refused += 1
            with pytest.raises(InputError, match=r"cannot be served|no dispatch"):
                clear_case(read_case(path), "case.m")
            continue
        cleared = clear_case(read_case(path), "case.m")
        assert cleared.cost == pytest.approx(expected[0], rel=1e-6), seed
        np.testing.assert_allclose(list(cleared.prices.values()), expected[1], atol=1e-3)
        np.testing.assert_allclose(list(cleared.flows.values()), expected[2], atol=1e-2)
        congested += np.ptp(expected[1]) > 1
    assert congested >= 8 and refused >= 1
