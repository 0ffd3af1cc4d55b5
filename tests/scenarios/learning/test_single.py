import pytest

from support.toys import homes, scenario
from twosettle.scenarios import learning

gymnasium = pytest.importorskip("gymnasium")

AGENTS = {
    "shop": {"kind": "retailer", "tariff": "flat"},
    "homes": homes(count=20),
    "lse": {"kind": "lse", "policy": "spot"},
    "operator": {"kind": "operator"},
    "load": {"kind": "energy_load"},
}


# The checker only advises a range of -1 to 1; the spaces keep units that mean something.
@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
@pytest.mark.parametrize("agent", ["shop", "homes", "lse", "operator.buy_ahead", "load"])
def test_gymnasiums_checker_passes(agent):
    from gymnasium.utils.env_checker import check_env

    name = agent.partition(".")[0]
    agents = {key: AGENTS[key] for key in (("shop", "homes") if name in ("shop", "homes") else (name,))}
    check_env(learning.AgentEnv(scenario(agents, "2025-06-30", "2025-07-01"), agent), skip_render_check=True)


def test_the_standard_wrappers_and_vector_environments_work():
    def wrapped():
        env = learning.AgentEnv(scenario({"load": AGENTS["load"]}, end="2025-07-01"), "load")
        return gymnasium.wrappers.RescaleAction(gymnasium.wrappers.FlattenObservation(env), -1.0, 1.0)

    envs = gymnasium.vector.SyncVectorEnv([wrapped, wrapped])
    envs.reset(seed=[4, 4])
    rewards, ended = zip(*(envs.step([[0.0], [0.0]])[1:3] for _ in range(10)), strict=True)
    # Half of full power is what it bought ahead.
    scheduled = scenario({"load": AGENTS["load"] | {"policy": "scheduled"}}, end="2025-07-01", seed=4).run()
    assert list(sum(rewards)) == pytest.approx([-scheduled.metrics["load.cost"]] * 2)
    assert ended[-1].all() and not ended[-2].any()
    envs.close()


def test_the_policys_action_and_view_are_at_hand():
    env = learning.AgentEnv(
        scenario({"load": AGENTS["load"] | {"policy": "scheduled"}}, end="2025-07-01"), "load"
    )
    seen, info = env.reset()
    assert env.policy_action() == pytest.approx([0.5]) and info["decision"] == "charge"
    assert env.view.observation.quote().price == seen["price"].item()
    with pytest.raises(RuntimeError, match="only once an episode has ended"):
        _ = env.results
