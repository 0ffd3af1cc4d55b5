import pytest

from support.processes import status_of, under_limit
from twosettle.market.errors import InputError
from twosettle.scenarios import Scenario, load, simulation
from twosettle.scenarios.config import memory


def test_a_span_of_centuries_is_refused_as_the_scenario_is_read():
    with pytest.raises(InputError, match=r"time\.start.*time\.end.*300 years"):
        load(values={"time.start": "1900-01-01", "time.end": "2199-12-31"})


@pytest.mark.parametrize("time", [{"start": "1900-12-31"}, {"end": "2200-01-01"}])
def test_a_lone_start_or_end_stays_in_its_year(time):
    inputs = simulation.inputs_for(
        Scenario({"time": time, "agents": {"a": {"kind": "energy_load"}}}).settings
    )
    assert inputs.start == inputs.end


def test_a_span_that_cannot_fit_is_refused_before_its_series_are_made(monkeypatch):
    monkeypatch.setattr(memory, "tightest_memory_limit", lambda: (8 * 10**9, "the machine"))
    monkeypatch.setattr(simulation, "prepare_inputs", None)
    with pytest.raises(InputError, match=r"8\.00 GB"):
        load(values={"time.start": "2000-01-01", "time.end": "2090-01-01", "time.step_minutes": 5}).start()


@pytest.mark.parametrize(("limit", "flag"), [("RLIMIT_AS", "ulimit -v"), ("RLIMIT_DATA", "ulimit -d")])
def test_a_run_too_large_for_a_ulimit_is_refused(tmp_path, limit, flag):
    done = under_limit(limit, 3 * 10**9, "run", "--set", "agents.homes.count=10000000", cwd=tmp_path)
    assert done.returncode == 2 and flag in done.stderr and "agents.homes.count" in done.stderr


def test_running_out_of_memory_all_the_same_gets_status_2(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Scenario, "start", lambda *_, **__: bytearray(2**62))
    assert status_of("run", "--out", tmp_path) == 2 and "memory" in capsys.readouterr().err
