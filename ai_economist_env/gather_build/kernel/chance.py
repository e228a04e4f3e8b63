"""Each world's own random stream: SplitMix64 (Steele, Lea and Flood 2014)."""

from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, rule

from .state import Record

INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@rule
def scramble(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@rule
def branch(key: Any, index: int) -> Any:
    """The key of an independent stream, the `index`-th under `key`."""
    return scramble(scramble(key + INCREMENT) + np.uint64(index) * INCREMENT)


@rule
def to_unit(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@rule
def uniform(clock: Record) -> float:
    """A draw from [0, 1)."""
    clock.random += INCREMENT
    return to_unit(scramble(clock.random))


@rule
def below(clock: Record, count: int) -> int:
    return int(uniform(clock) * count)


@rule
def permute(clock: Record, order: Array) -> None:
    """Fill `order` with a random permutation of its indices."""
    for index in range(len(order)):
        other = natural(below(clock, index + 1))
        order[index] = order[other]
        order[other] = index
