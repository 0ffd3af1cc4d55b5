"""Homes and their inputs, for running the engine with no market."""

import numpy as np

from twosettle.agents.consumer.engine import layout as f
from twosettle.agents.consumer.engine.noise import keys_for
from twosettle.agents.consumer.population import draw_population
from twosettle.agents.consumer.settings import ConsumerSettings
from twosettle.market.support.streams import stream

QUIET = f.Rules(1.0, 0.0, 0.0, 0.0)


def packed(count, rules, **keys):
    settings = ConsumerSettings(supplier="s", count=count, **keys)
    homes = draw_population(settings, lambda trait: stream(1, "homes", trait))
    return f.pack(homes, keys_for(5, np.arange(count)), rules)


def inputs(outdoor, prices, rng=None):
    rng, steps = rng or np.random.default_rng(0), len(outdoor)
    keys = keys_for(7, np.arange(steps))
    return f.StepInputs(
        outdoor, rng.uniform(-0.5, 0.5, steps), keys, np.atleast_2d(prices), *rng.random((2, steps))
    )
