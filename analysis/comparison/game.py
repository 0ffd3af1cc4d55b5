"""The game between the agents whose keys vary: payoffs, gains from deviating alone, and pure equilibria."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from twosettle.analysis.comparison.intervals import HIGHER, IDENTICAL, LOWER, Difference
from twosettle.analysis.comparison.outcomes import Outcome
from twosettle.scenarios.sweep.grid import describe

__all__: list[str] = []


def game_tables(outcomes: Sequence[Outcome]) -> dict[str, pd.DataFrame]:
    """`payoffs` and `equilibria`, which are empty with fewer than two players.

    A strategy is one combination of an agent's varied keys. Each combination of the other varied keys is a
    game of its own.
    """
    keys_of = _players(outcomes)
    payoffs, equilibria = [], []
    strategic = {key for keys in keys_of.values() for key in keys}
    for outcome in outcomes if len(keys_of) > 1 else ():
        choices = outcome.variant.choices
        game = describe({key: text for key, text in choices.items() if key not in strategic})
        where = {"game": game, "variant": outcome.variant.name}
        every_gain: list[Difference] = []
        for agent, keys in keys_of.items():
            gains = _gains(outcome, outcomes, agent, keys)
            reply = max(gains, key=lambda strategy: gains[strategy].difference)
            best = asdict(gains[reply])
            payoff = float(outcome.samples[f"{agent}.payoff"].by_seed.mean())
            row = {
                "agent": agent,
                "strategy": _strategy(outcome, keys),
                "payoff": payoff,
                "best_reply": reply,
            }
            payoffs.append(where | row | {"gain": best.pop("difference")} | best)
            every_gain += gains.values()
        equilibria.append(where | _standing(every_gain))
    return {"payoffs": pd.DataFrame(payoffs), "equilibria": pd.DataFrame(equilibria)}


def _players(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """The agents that are in every variant and have a choice, with the keys that they choose."""
    keys_of: dict[str, list[str]] = {}
    for key in outcomes[0].variant.choices:
        section, agent, *_ = (*(part.strip() for part in key.split(".")), "")
        has_choice = len({outcome.variant.choices[key] for outcome in outcomes}) > 1
        if section == "agents" and has_choice and all(agent in o.summary["agents"] for o in outcomes):
            keys_of.setdefault(agent, []).append(key)
    return keys_of


def _gains(
    outcome: Outcome, outcomes: Sequence[Outcome], agent: str, keys: list[str]
) -> dict[str, Difference]:
    """What an agent gains from each of its other strategies, while everyone else keeps theirs."""
    held = [(key, text) for key, text in outcome.variant.choices.items() if key not in keys]
    return {
        _strategy(other, keys): other.less(outcome, f"{agent}.payoff")
        for other in outcomes
        if other is not outcome and all(other.variant.choices[key] == text for key, text in held)
    }


def _strategy(outcome: Outcome, keys: list[str]) -> str:
    choices = outcome.variant.choices
    if len(keys) == 1:
        return choices[keys[0]]
    return describe({key.split(".", 2)[-1]: choices[key] for key in keys})


def _standing(gains: list[Difference]) -> dict[str, object]:
    """An equilibrium is clear if no deviation could gain. Its absence is clear if one clearly gains."""
    nash = all(gain.difference <= 0 or gain.verdict == IDENTICAL for gain in gains)
    verdicts = {gain.verdict for gain in gains}
    clear = verdicts <= {LOWER, IDENTICAL} if nash else HIGHER in verdicts
    return {"nash": nash, "clear": clear, "largest_gain": max(gain.difference for gain in gains)}
