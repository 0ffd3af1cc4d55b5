"""A home's noise as a hash of its key and the step's key, so it needs no generator and no order."""

import numpy as np

from twosettle.agents.consumer.engine.layout import Keys
from twosettle.market.arrays import Array, IntArray

__all__: list[str] = []

# The multipliers of the SplitMix64 finaliser (Steele, Lea and Flood; Stafford's variant 13).
MIX_1, MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
GOLDEN = np.uint64(0x9E3779B97F4A7C15)

# Two fields of 10 bits add up to a triangular number; this gives it a variance of 1.
FIELD_MASK = 1023
SCALE = float(np.sqrt(6 / (1024**2 - 1)))


def mix(bits: Keys) -> Keys:
    """Scramble 64-bit words, one to one."""
    bits = (bits ^ (bits >> np.uint64(30))) * MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * MIX_2
    return bits ^ (bits >> np.uint64(31))


def keys_for(stream_key: int, indices: IntArray) -> Keys:
    """A key for each home or step of a stream."""
    return mix(indices.astype(np.uint64) * GOLDEN + np.uint64(stream_key % 2**64))


def draws(home_keys: Keys, step_key: np.uint64) -> tuple[Array, Array, Array]:
    """Three independent numbers for each home: mean 0, variance 1, triangular within ±2.45."""
    bits = mix(home_keys ^ step_key)
    fields = [
        ((bits >> np.uint64(shift)) & np.uint64(FIELD_MASK)).astype(float) for shift in range(0, 60, 10)
    ]
    thermal, use, sensor = ((fields[i] + fields[i + 1] - FIELD_MASK) * SCALE for i in (0, 2, 4))
    return thermal, use, sensor
