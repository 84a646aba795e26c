"""Random numbers that depend on their keys alone, so that no chunk or outage can shift them."""

import hashlib
from collections.abc import Iterable

import numpy as np
import scipy  # Loads scipy.special at its first use.
from numpy.typing import ArrayLike

from svsim.arrays import Array, Counts


def name_keys(names: Iterable[str]) -> Counts:
    """A key for each name, the same in every process."""
    return np.array(
        [int.from_bytes(hashlib.sha256(name.encode()).digest()[:7]) for name in names], np.int64
    )


def time_keys(time_s: ArrayLike) -> Counts:
    return np.rint(np.multiply(time_s, 1e3)).astype(np.int64)


def keyed_normal(seed: int, purpose: str, *keys: Counts) -> Array:
    """One standard normal draw for each combination of keys."""
    return scipy.special.ndtri(keyed_uniform(seed, purpose, *keys))


def keyed_uniform(seed: int, purpose: str, *keys: Counts) -> Array:
    """One draw between 0 and 1 for each combination of keys, mixed by SplitMix64."""
    state = name_keys([f"{seed} {purpose}"]).astype(np.uint64)
    for key in keys:
        state = (state ^ key.astype(np.uint64)) + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    return ((state >> np.uint64(12)) + 0.5) / 2**52
