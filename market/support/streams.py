"""Random streams keyed by what they are for, so that no draw depends on any other."""

import hashlib
import json

import numpy as np

__all__: list[str] = []


def stream_key(seed: int, owner: str, purpose: str, *indices: int) -> int:
    """A 128-bit number that depends on nothing but the arguments, on every machine."""
    text = json.dumps([int(seed), owner, purpose, *map(int, indices)])
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=16).digest(), "little")


def stream(seed: int, owner: str, purpose: str, *indices: int) -> np.random.Generator:
    """A fresh generator. Pass a day or a year as an index, and no generator has to be kept between steps."""
    return np.random.default_rng(stream_key(seed, owner, purpose, *indices))
