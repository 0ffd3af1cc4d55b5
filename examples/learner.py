"""Learns to time the energy load's charging by fitted Q iteration, in NumPy alone. Needs the extra `rl`.

It trains on the first half of a year, and is scored against the built-in policies on the second half.
"""

from collections import defaultdict

import numpy as np

from twosettle.scenarios import load
from twosettle.scenarios.learning import AgentEnv

TRAINING = {"time.start": "2025-01-01", "time.end": "2025-06-30"}
SCORING = {"time.start": "2025-07-01", "time.end": "2025-12-31"}
PASSES = 3
PAIRS = np.triu_indices(6)


def options(seen):
    """Shares of full power that still let it finish, and the terms of a quadratic in each and the state."""
    left = (seen["remaining_mwh"] / seen["limit_mwh"]).item()
    shares = np.linspace(max(left - seen["steps_left"].item() + 1, 0), min(left, 1), 11)
    state = [1, left, *(seen[name].item() / 50 for name in ("price", "da_price", "later_price"))]
    inputs = np.column_stack([shares, np.tile(state, (len(shares), 1))])
    return shares, inputs[:, PAIRS[0]] * inputs[:, PAIRS[1]]


def play(env, choose):
    """One episode. Yields, for each step, the steps left, every option's terms, the choice and its reward."""
    (seen, _), done = env.reset(seed=0), False
    while not done:
        steps_left, (shares, terms) = int(seen["steps_left"].item()), options(seen)
        choice = choose(steps_left, terms)
        seen, reward, done, _, _ = env.step(shares[choice])
        yield steps_left, terms, choice, reward


def train(scenario):
    """Act at random, then regress each step's reward plus the best value after it, last step first."""
    env, rng, tried = AgentEnv(scenario, "load"), np.random.default_rng(0), defaultdict(list)
    for _ in range(PASSES):
        for steps_left, *step in play(env, lambda _, terms: rng.integers(len(terms))):
            tried[steps_left].append(step)
    weights, later = {}, 0.0
    for steps_left in sorted(tried):
        terms, choices, rewards = map(np.array, zip(*tried[steps_left], strict=True))
        weights[steps_left] = np.linalg.lstsq(terms[np.arange(len(terms)), choices], rewards + later)[0]
        later = (terms @ weights[steps_left]).max(axis=1)
    return weights


def score(scenario, weights):
    """Cost per MWh needed, shortfalls included, of the learner and of the built-in policies."""
    env = AgentEnv(scenario, "load")
    list(play(env, lambda steps_left, terms: (terms @ weights[steps_left]).argmax()))
    runs = {"learner": env.results}
    for policy in ("scheduled", "qarg", "exact", "correlated"):
        runs[policy] = scenario.with_values({"agents.load.policy": policy}).run()
    print(env.results)
    return {name: cost_per_mwh(results.metrics) for name, results in runs.items()}


def cost_per_mwh(metrics):
    needed_mwh = metrics["load.taken_mwh"] + metrics["load.shortfall_mwh"]
    return (metrics["load.cost"] + metrics["load.shortfall_cost"]) / needed_mwh


if __name__ == "__main__":
    alone = load("new-england", {"agents": {"load": {"kind": "energy_load", "energy_mwh": 1700}}})
    learnt = train(alone.with_values(TRAINING))
    for name, cost in score(alone.with_values(SCORING), learnt).items():
        print(f"{name:>10}: {cost:.2f} per MWh")
