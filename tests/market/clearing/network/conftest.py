import pytest

from twosettle.market.clearing.network.program import WelfareProgram


@pytest.fixture(params=["highs", "clarabel"])
def each_solver(request, monkeypatch):
    """Small problems never reach Clarabel unless HiGHS fails, so send them there too."""
    load = WelfareProgram.load

    def load_for_clarabel(program, blocks):
        load(program, blocks)
        program._use_highs = False

    if request.param == "clarabel":
        monkeypatch.setattr(WelfareProgram, "load", load_for_clarabel)
