"""Whatever is done to a case, reading and clearing it gives a sound result or an `InputError`."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from support.damage import damaged_file, result_or_refusal
from support.grids import as_text, random_case
from twosettle.scenarios.network.matpower import read_case
from twosettle.scenarios.network.snapshot import clear_case

VALID = [as_text(random_case(seed, max_buses=6)) for seed in (0, 3)]
NUMBERS = (0, -1, 1, 2, 4, 1e-320, 1e-15, 1e-8, 1e5, -1e5, 1e9, -1e9, 1e14, 1e300, np.inf, -np.inf, np.nan)


@st.composite
def odd_numbers(draw):
    """A case that is still well formed, so that the damage reaches the solvers."""
    case = random_case(draw(st.integers(0, 20)), max_buses=6)
    used = {"bus": [2, 4], "gen": [8, 9], "branch": [0, 3, 5, 8, 9, 10, 11, 12], "gencost": range(3, 8)}
    for name in draw(st.lists(st.sampled_from(list(used)), min_size=1, max_size=3)):
        row, column = draw(st.integers(0, len(case[name]) - 1)), draw(st.sampled_from(used[name]))
        case[name][row, column] = draw(st.sampled_from(NUMBERS))
    return as_text(case).encode()


def assert_sound_or_refused(path, content):
    path.write_bytes(content)
    case = result_or_refusal(read_case, path)
    if cleared := case and result_or_refusal(clear_case, case, "case.m"):
        assert np.isfinite([cleared.cost, *cleared.prices.values()]).all()
        for line in case.grid.lines:
            assert line.min_mw - 1e-3 <= cleared.flows[line.name] <= line.max_mw + 1e-3


@pytest.mark.parametrize("text", VALID, ids=["first", "second"])
def test_the_undamaged_cases_clear(tmp_path, text):
    (tmp_path / "case.m").write_text(text)
    case = read_case(tmp_path / "case.m")
    assert list(clear_case(case, "").prices) == case.grid.nodes


@given(content=st.sampled_from(VALID).flatmap(damaged_file))
@example(content=VALID[0].replace("230.0", "\N{LATIN SMALL LETTER DOTLESS I}nf").encode())
def test_a_damaged_file_is_cleared_or_refused(tmp_path, content):
    assert_sound_or_refused(tmp_path / "case.m", content)


@given(content=odd_numbers())
def test_a_case_with_absurd_numbers_is_cleared_or_refused(tmp_path, content):
    assert_sound_or_refused(tmp_path / "case.m", content)
