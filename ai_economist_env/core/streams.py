"""The keys of worlds' random streams, and draws from them."""

from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.checks import integer_array, whole_number
from ai_economist_env.core.errors import InputError


def world_streams(seed: Any, first_world: Any, count: int) -> Array:
    """The keys of `count` worlds, from the `seed` and `first_world` of `Economy.reset`."""
    given = integer_array(first_world, (count,), "first_world") if np.ndim(first_world) else None
    first = whole_number(first_world if given is None else int(given.min()), "first_world", 0)
    if isinstance(seed, list | tuple | range) or np.ndim(seed):
        if len(seed) != count:
            raise InputError(f"seed must be one number, or {count}, one a world; not {len(seed)}")
        pairs = zip(seed, np.broadcast_to(first_world, count), strict=True)
        return np.concatenate(
            [world_streams(whole_number(s, "each seed", 0), n, 1) for s, n in pairs]
        )
    entropy = None if seed is None else whole_number(seed, "seed", 0)
    numbers = first + np.arange(count) if given is None else given
    return np.random.SeedSequence(entropy).generate_state(int(numbers.max()) + 1, np.uint64)[
        numbers
    ]


def mix(keys: Array, counts: Array) -> Array:
    """SplitMix64's output number `counts` of the streams `keys`."""
    mixed = keys + (counts.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(mixed, np.uint64)


def uniform_of(mixed: Array) -> Floats:
    """Draws from [0, 1), of what `mix` gave."""
    return np.asarray((mixed >> np.uint64(11)) / 2.0**53)
