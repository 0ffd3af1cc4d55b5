"""The game between agents whose policies vary: payoffs, gains from deviating alone, and pure equilibria."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby

import pandas as pd

from twosettle.analysis.comparison.intervals import HIGHER, IDENTICAL, LOWER, Difference
from twosettle.analysis.comparison.outcomes import Outcome
from twosettle.market.agent_settings import AgentSettings
from twosettle.market.settings.families import Policy
from twosettle.scenarios.sweep.grid import describe, steps_of

__all__: list[str] = []


def game_tables(outcomes: Sequence[Outcome]) -> dict[str, pd.DataFrame]:
    """`payoffs` and `equilibria`, which are empty with fewer than two players.

    A strategy is one combination of the varied keys that an agent chooses. Each combination of the other
    varied keys, such as tastes and sizes, is a game of its own. Payoffs are settled, as bills are.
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
            payoff = float(outcome.samples[f"{agent}.settled_payoff"].by_seed.mean())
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
    for key, steps in groupby(steps_of([outcome.variant for outcome in outcomes]), lambda step: step[0]):
        section, agent, *_ = (*(part.strip() for part in key.split(".")), "")
        if section != "agents" or not all(agent in o.summary["agents"] for o in outcomes):
            continue
        pairs = ([variant.scenario.settings.agents[agent] for variant in pair] for _, *pair in steps)
        if all(_circumstances(start) == _circumstances(end) for start, end in pairs):
            keys_of.setdefault(agent, []).append(key)
    return keys_of


def _circumstances(agent: AgentSettings) -> dict[str, object]:
    """What an agent does not choose: all but its policies. One with none acts by its own keys instead."""
    fixed = {key: value for key, value in agent if not isinstance(value, Policy)}
    own = type(agent).model_fields.keys() - AgentSettings.model_fields.keys()
    if own <= fixed.keys():
        return {key: value for key, value in fixed.items() if key not in own}
    return fixed | {AgentSettings.selector: type(agent)}


def _gains(
    outcome: Outcome, outcomes: Sequence[Outcome], agent: str, keys: list[str]
) -> dict[str, Difference]:
    """What an agent gains from each of its other strategies, while everyone else keeps theirs."""
    held = [(key, text) for key, text in outcome.variant.choices.items() if key not in keys]
    return {
        _strategy(other, keys): other.less(outcome, f"{agent}.settled_payoff")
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
