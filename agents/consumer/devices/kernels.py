"""The devices' compiled steps. They stand apart so that reading a scenario does not import Numba."""

import numpy as np

from twosettle.market.arrays import Array
from twosettle.market.support.compiled import compiled

__all__: list[str] = []


@compiled(inline=True)
def of_home(table: Array, vector: int, block: int, lane: int) -> Array:
    """One home's steps, of a table that broadcasts to price vectors × blocks × steps × lanes."""
    vectors, blocks, _, lanes = table.shape
    return table[min(vector, vectors - 1), min(block, blocks - 1), :, min(lane, lanes - 1)]


@compiled()
def generate(kw: Array, kwh_per_kw: Array, kwh: Array) -> None:
    """Take each home's size times each step's output off its load."""
    size = np.empty(kwh.shape[3])
    for vector in range(kwh.shape[0]):
        for block in range(kwh.shape[1]):
            size[:] = kw[vector, block]
            for step in range(kwh.shape[2]):
                output, load = kwh_per_kw[step], kwh[vector, block, step]
                if output != 0:
                    for i in range(len(load)):
                        load[i] -= output * size[i]
