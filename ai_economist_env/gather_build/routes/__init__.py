"""Reads a worker's view for what lies along each of its moves: an input for networks."""

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.routes.search import ROUTE_SHAPE, ROUTE_UNIT, find_routes
from ai_economist_env.gather_build.routes.small import WIDEST_VIEW, find_small_routes

__all__ = ["route_features"]


def search_routes(words: Array, side: int, out: Array) -> None:
    """What `find_routes` does, by the quickest search for views of this `side`."""
    (find_small_routes if 3 <= side <= WIDEST_VIEW else find_routes)(words, side, out)


def route_features(maps: Array) -> Array:
    """What lies along each of a worker's four moves, found by a search of its own view.

    For each move: the nearest stone and wood, all stone and wood, their sources, the nearest
    building site and all sites. A cell counts less with each step to it.

    Args:
        maps: Workers' observations of the `map`, with any leading axes.

    Returns:
        32 numbers from 0 to 4 for each map, as float32.

    Example:
        >>> from ai_economist_env import batched_env
        >>> observation, _ = batched_env(num_worlds=2).reset(seed=0)
        >>> route_features(observation["map"]).shape
        (2, 4, 32)
    """
    if maps.ndim < 3 or maps.shape[-2:] != (maps.shape[-3], 8):
        raise InputError(f"maps must be workers' views, (…, side, side, 8), not {maps.shape}")
    side = maps.shape[-2]
    words = np.array(maps, np.uint8, order="C").reshape(-1, side * side * 8).view(np.uint64)
    size = ROUTE_SHAPE[0] * ROUTE_SHAPE[1]
    out = np.empty((len(words), size), np.uint8)
    search_routes(words, side, out)
    return out.reshape(*maps.shape[:-3], size) / np.float32(ROUTE_UNIT)
