from itertools import product

import numpy as np
import pytest

from support.comparisons import compared
from support.toys import Steady, SteadyLoad, scenario

PRISONERS = {"cc": (3, 3), "cd": (0, 5), "dc": (5, 0), "dd": (1, 1)}
PENNIES = {"cc": (1, -1), "cd": (-1, 1), "dc": (-1, 1), "dd": (1, -1)}
MEETING = {"cc": (2, 2), "cd": (0, 0), "dc": (0, 0), "dd": (1, 1)}
GAMES = {"prisoners": PRISONERS, "pennies": PENNIES, "meeting": MEETING}


class Player(Steady):
    """Half of its payoff is cash and half a cost that is not paid, so the game needs both."""

    def settle(self, mw, price):
        super().settle(mw, price)
        if self.observation.interval == 0:
            moves = "".join(self.model.by_name[name].settings.move for name in "ab")
            payoff = GAMES[self.settings.game][moves]["ab".index(self.name)]
            payoff += self.settings.noise * self.stream(moves).normal()
            self.receive(self.outside("bank"), "prize", -payoff)
            self.series("non_cash_cost")[0] = -2 * payoff


class Playing(SteadyLoad):
    ahead_mw: float = 0.0
    actual_mw: float = 0.0
    game: str
    move: str = "c"
    noise: float = 0.0

    def create(self, model, name):
        return Player(model, name, self)


def played(game, noise=0.0, more=None):
    chosen = scenario({name: Playing(game=game, noise=noise) for name in "ab"}, end="2025-07-01")
    return compared(
        chosen, {"agents.a.move": ["c", "d"], "agents.b.move": ["c", "d"]} | (more or {}), bill_seeds=0
    )


def moves_in(variants):
    return ["".join(part[-1] for part in variant.split(", ")[:2]) for variant in variants]


@pytest.mark.parametrize(
    ("game", "nash"), [("prisoners", ["dd"]), ("pennies", []), ("meeting", ["cc", "dd"])]
)
@pytest.mark.slow
def test_textbook_games_have_their_known_equilibria(game, nash):
    comparison = played(game)
    equilibria, payoffs = comparison.equilibria, comparison.payoffs
    assert moves_in(equilibria.query("nash")["variant"]) == nash and equilibria["clear"].all()
    assert payoffs["payoff"].tolist() == [payoff for pair in GAMES[game].values() for payoff in pair]
    other = {"c": "d", "d": "c"}
    gains = [
        (
            GAMES[game][other[a] + b][0] - GAMES[game][a + b][0],
            GAMES[game][a + other[b]][1] - GAMES[game][a + b][1],
        )
        for a, b in product("cd", repeat=2)
    ]
    assert payoffs["gain"].tolist() == np.ravel(gains).tolist()
    assert payoffs["best_reply"].tolist() == [other[move] for move in payoffs["strategy"]]


@pytest.mark.slow
def test_noise_that_swamps_the_payoffs_leaves_nothing_clear_and_other_keys_make_other_games():
    equilibria = played("prisoners", noise=100, more={"market.impact": [0, 1]}).equilibria
    assert equilibria["game"].tolist() == ["market.impact=0", "market.impact=1"] * 4
    assert not equilibria["clear"].any()
