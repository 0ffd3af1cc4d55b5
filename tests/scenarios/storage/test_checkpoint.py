import zipfile

import numpy as np
import pandas as pd
import pytest

from support.toys import Steady, SteadyLoad, scenario
from twosettle.cli.main import main
from twosettle.market.errors import InputError
from twosettle.scenarios import Results, load
from twosettle.scenarios.storage import archive
from twosettle.scenarios.storage.checkpoint import Checkpoints

SMALL = {
    "time.start": "2025-07-29",
    "time.end": "2025-08-03",
    "agents.homes.count": 150,
    "agents.lse_homes.count": 50,
}
SWITCHING = {"agents.homes.switching.attention": 1.0, "agents.homes.switching.inertia": 0.0}
FINER = {
    "time.step_minutes": 30,
    "agents.retailer.tariff": "pass_through",
    "agents.energy_load.policy": "correlated",
}


def checkpoints_of(simulation, path, key="key"):
    return Checkpoints(simulation.model, path, key, every_seconds=0)


def assert_same(one, other):
    assert one.summary == other.summary
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True, obj=name)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("new-england", {}),
        ("new-england", FINER),
        ("portfolio", {}),
        ("merit-order", {}),
        ("five-bus", {}),
        ("competition", SWITCHING),
    ],
)
def test_a_resumed_run_gives_the_tables_of_an_unbroken_one(tmp_path, name, values):
    chosen = load(name, SMALL | values)
    simulation, days = chosen.start(), iter(range(1, 7))

    def keep(done, total):
        checkpoints_of(simulation, tmp_path / str(next(days))).at_midnight()

    unbroken = simulation.finish(keep)
    for day in (2, 4) if name == "competition" else (2,):  # before and after the homes switch
        resumed = chosen.start()
        checkpoints_of(resumed, tmp_path / str(day)).resume()
        assert resumed.model.record.now().startswith(
            f"{pd.Timestamp('2025-07-29') + pd.Timedelta(days=day):%F} 00:00"
        )
        assert_same(resumed.finish(), unbroken)
    with zipfile.ZipFile(tmp_path / "2") as file:
        arrays = [
            np.load(file.open(part), allow_pickle=False) for part in file.namelist() if part != "index.json"
        ]
    assert arrays


class Gambler(Steady):
    def bid_real_time(self):
        return self.model.rng.random() + self.random.random() + self.model.steps


def test_an_agent_that_draws_from_mesas_own_generators_resumes_too(tmp_path, monkeypatch):
    monkeypatch.setattr(SteadyLoad, "agent", Gambler)
    unbroken, resumed = (scenario({"load": SteadyLoad()}, end="2025-07-02").start() for _ in range(2))
    expected = unbroken.finish(lambda *_: checkpoints_of(unbroken, tmp_path / "state").at_midnight())
    checkpoints_of(resumed, tmp_path / "state").resume()
    assert_same(resumed.finish(), expected)


def test_mesas_time_goes_on_from_a_checkpoint(tmp_path):
    unbroken, resumed = (scenario({"load": SteadyLoad()}, end="2025-07-02").start() for _ in range(2))
    unbroken.finish(lambda *_: checkpoints_of(unbroken, tmp_path / "state").at_midnight())
    checkpoints_of(resumed, tmp_path / "state").resume()
    model = resumed.model
    for steps in (24, 25):
        assert model.record.interval == model.steps == getattr(model, "time", steps) == steps  # from Mesa 3.4
        model.step()


@pytest.mark.parametrize("every", ["0", "1000"])
def test_a_file_of_the_users_with_the_checkpoints_name_stays(tmp_path, every):
    mine = tmp_path / "out.checkpoint"
    with zipfile.ZipFile(mine, "w") as file:
        file.writestr("weights", "1 2 3")
    before = mine.read_bytes()
    values = (f"--set={key}={value}" for key, value in (SMALL | {"time.end": "2025-07-30"}).items())
    with pytest.raises(SystemExit, match="0"):
        main(["run", "passive", *values, "--out", str(tmp_path / "out"), "--checkpoint-every", every])
    assert mine.read_bytes() == before


class Counter(Steady):
    def connect(self):
        self.seen = 0

    def settle(self, mw, price):
        super().settle(mw, price)
        self.seen += 1


class Hoarder(Steady):
    def connect(self):
        self.memory["seen"] = set()


@pytest.mark.parametrize(("agent", "cause"), [(Counter, "load.seen"), (Hoarder, "memory.seen")])
def test_state_that_cannot_be_restored_stops_the_checkpoints_and_not_the_run(
    tmp_path, caplog, monkeypatch, agent, cause
):
    monkeypatch.setattr(SteadyLoad, "agent", agent)
    simulation = scenario({"load": SteadyLoad()}, end="2025-07-03").start()
    checkpoints = checkpoints_of(simulation, tmp_path / "state")
    assert (
        simulation.finish(lambda *_: checkpoints.at_midnight()).positions.query("agent == 'load'").actual_mwh
        == 120
    ).sum() == 72
    assert caplog.text.count(cause) == 1
    assert not list(tmp_path.iterdir())


def test_a_checkpoint_that_is_damaged_or_of_another_run_is_refused(tmp_path):
    simulation, path = scenario({"load": SteadyLoad()}, end="2025-07-03").start(), tmp_path / "state"
    checkpoints_of(simulation, path).at_midnight()
    with pytest.raises(InputError, match=r"state.*--resume"):
        checkpoints_of(simulation, path, key="other").resume()
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"state.*--resume"):
        checkpoints_of(simulation, path).resume()


def test_an_archive_gives_back_each_type_as_it_was(tmp_path):
    tree = {"a": [1, 0.1, float("inf"), None, "é", (True, np.float32(2))], 3: {"list": []}}
    archive.write(tmp_path / "file", tree)
    assert repr(archive.read(tmp_path / "file")) == repr(tree)


def test_the_command_resumes_after_ctrl_c_and_a_short_run_writes_no_checkpoint(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    written, write = [], archive.write

    def run(*options):
        with pytest.raises(SystemExit) as stopped:
            main(["run", *(f"--set={key}={value}" for key, value in SMALL.items()), *options])
        return stopped.value.code, capsys.readouterr().err

    def write_and_interrupt(path, tree):
        write(path, tree)
        written.append(path)
        raise KeyboardInterrupt

    monkeypatch.setattr(archive, "write", write_and_interrupt)
    assert run("--out", "whole")[0] == 0 and not written
    status, said = run("--out", "broken", "--checkpoint-every", "0")
    assert status and "--resume" in said and not (tmp_path / "broken").exists()
    status, said = run("--out", "broken", "--resume", "--seed", "1")
    assert status == 2 and "broken.checkpoint" in said
    status, said = run("--out", "broken", "--resume")
    assert status == 0 and "2025-07-30 00:00" in said
    assert_same(Results.open("broken"), Results.open("whole"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken", "whole"]
