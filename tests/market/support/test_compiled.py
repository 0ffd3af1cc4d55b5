import os
import subprocess
import sys

import pytest

KERNEL = """
from plant.scaling import scaled
from twosettle.market.support.compiled import compiled

@compiled()
def output(mw):
    return scaled(mw)
"""
SCALING = """
from plant import (
    fields,
)
from twosettle.market.support.compiled import compiled

@compiled()
def scaled(mw):
    return mw * fields.FACTOR
"""
PROGRAM = "from plant.kernel import output; print(output(10), len(output.stats.cache_hits))"


@pytest.mark.slow
def test_the_cache_is_used_until_a_constant_two_imports_away_changes(tmp_path):
    (tmp_path / "plant").mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "scaling": SCALING}.items():
        (tmp_path / "plant" / f"{name}.py").write_text(text)

    def output_and_hits(factor):
        (tmp_path / "plant" / "fields.py").write_text(f"FACTOR = {factor}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [output_and_hits(factor) for factor in (2, 2, 3)] == [["20", "0"], ["20", "1"], ["30", "0"]]
