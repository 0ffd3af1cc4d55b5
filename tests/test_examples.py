import runpy
from pathlib import Path

import numpy as np
import pytest

from twosettle.market import PolicyError
from twosettle.market.settings.plugins import import_class
from twosettle.scenarios import learning, load

EXAMPLES = Path(__file__).parents[1] / "examples"


def battery_alone(**keys):
    battery = {"kind": "battery:Battery", "power_mw": 100, "capacity_mwh": 300} | keys
    return load(EXAMPLES / "battery.toml", {"agents": {"battery": battery}, "time.end": "2025-07-08"})


def test_the_tariff_is_under_30_lines_and_runs(capsys):
    assert len((EXAMPLES / "evening_peak.py").read_text().splitlines()) < 30
    runpy.run_path(str(EXAMPLES / "evening_peak.py"), run_name="__main__")
    flat, own = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[:2])
    assert own != flat and own == pytest.approx(flat, rel=0.1)


def test_the_study_runs_from_loading_to_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = runpy.run_path(str(EXAMPLES / "study.py"), run_name="__main__")
    assert [len(line.y) for line in study["figure"].data] == [24] * 3
    assert "Synthetic" in study["figure"].layout.title.text and (tmp_path / "study.html").exists()


def assert_sells_only_what_it_bought(results, capacity_mwh):
    mwh = results.positions.query("agent == 'battery'")["actual_mwh"].to_numpy()
    stored = np.cumsum(np.where(mwh > 0, 0.85 * mwh, mwh))
    assert mwh.min() < 0 and stored.min() >= -1e-9 and stored.max() <= capacity_mwh + 1e-9


@pytest.mark.parametrize("step", [60, 15])
def test_the_battery_never_sells_what_it_did_not_buy(step):
    results = load(EXAMPLES / "battery.toml", {"time.end": "2025-07-06", "time.step_minutes": step}).run()
    assert_sells_only_what_it_bought(results, 400)


def test_the_battery_stops_a_policy_that_sells_from_nothing():
    class Seller(import_class(f"{EXAMPLES / 'battery.py'}:Dispatch")):
        def power_mw(self, view):
            return -1.0

    with pytest.raises(
        PolicyError, match=r"'battery' at 2025-07-01 00:00 EDT: it can trade from 0 to 100 MW"
    ):
        battery_alone(policy=Seller).run()


def test_the_battery_joins_the_learners():
    pytest.importorskip("pettingzoo")
    env = learning.AgentEnv(battery_alone(), "battery")
    env.action_space.seed(0)
    for act in (env.action_space.sample, env.policy_action):
        env.reset(seed=0)
        while not env.step(act())[2]:
            pass
        assert_sells_only_what_it_bought(env.results, 300)
    assert env.results.metrics == pytest.approx(battery_alone().run().metrics)


def test_the_learner_beats_its_schedule_on_days_that_it_did_not_train_on():
    pytest.importorskip("pettingzoo")
    learner = runpy.run_path(str(EXAMPLES / "learner.py"))
    assert learner["TRAINING"]["time.end"] < learner["SCORING"]["time.start"]
    alone = load("new-england", {"agents": {"load": {"kind": "energy_load", "energy_mwh": 1700}}})
    weights = learner["train"](alone.with_values(learner["TRAINING"] | {"time.start": "2025-04-15"}))
    cost = learner["score"](alone.with_values(learner["SCORING"] | {"time.end": "2025-07-31"}), weights)
    assert cost["learner"] < cost["scheduled"]
