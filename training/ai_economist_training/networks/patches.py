"""Rearranges a map so that the first convolution is one matrix product.

A cell's eight channels are one 64-bit word, so pooling is a sum of whole words, first down and
then across, and cropping and cutting out patches copy them. It is done once, when the map is seen.
"""

import math
from itertools import product

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit, unsigned
from ai_economist_training.config import NetworkConfig
from ai_economist_training.networks.routes import ROUTE_SHAPE, search_routes

CHANNELS = 8
KERNEL, STRIDE = 3, 2
_WIDEST_POOL = 15  # cells a side: 225 ones still fit a byte; wider windows are sampled


class Patches:
    """Turns (n, height, width, channels) maps into `size` bytes: near cells, patches, routes."""

    def __init__(self, height: int, width: int, config: NetworkConfig) -> None:
        cell = np.arange(height * width).reshape(height, width)
        self._near = np.zeros(0, np.uint32)
        if config.near_radius is not None:
            near = cell[_centre(height, config.near_radius), _centre(width, config.near_radius)]
            self._near = near.ravel().astype(np.uint32)
        self.near_size = len(self._near) * CHANNELS
        rows, columns = (_windows(side, config.pooled_side) for side in (height, width))
        kernel = [min(KERNEL, len(axis)) for axis in (rows, columns)]
        tops, lefts = (
            range(0, len(a) - k + 1, STRIDE) for a, k in zip((rows, columns), kernel, strict=True)
        )
        places = product(tops, lefts, range(kernel[0]), range(kernel[1]))
        pools = [(top + down, left + across) for top, left, down, across in places]
        self.grid = (len(tops), len(lefts))
        self.patch_size = math.prod(kernel) * CHANNELS
        self.scale = cell[rows[pools[-1][0]], columns[pools[-1][1]]].size ** -0.5
        self.routes_at, self.side = self.near_size + len(pools) * CHANNELS, height
        self.route_size = math.prod(ROUTE_SHAPE) * config.routes
        self.size = self.routes_at + self.route_size
        self._down, self._across = _members(rows, height), _members(columns, width)
        self._pools = np.array([row * len(columns) + column for row, column in pools], np.uint32)

    def __call__(self, maps: Array) -> Array:
        if (
            maps.shape[-1] != CHANNELS or maps.dtype != np.uint8
        ):  # the planner's, or a converted one
            present = np.zeros((*maps.shape[:-1], CHANNELS), np.uint8)
            present[..., : maps.shape[-1]] = maps > 0
            maps = present
        words = np.ascontiguousarray(maps).reshape(len(maps), -1).view(np.uint64)
        out = np.empty((len(maps), self.size // CHANNELS), np.uint64)
        _rearrange(
            words.reshape(maps.shape[:3]), self._near, self._down, self._across, self._pools, out
        )
        cells = out.view(np.uint8)
        if self.route_size:
            search_routes(words, self.side, cells[:, self.routes_at :])
        return cells


def _centre(side: int, radius: int) -> slice:
    return slice(max(side // 2 - radius, 0), side // 2 + radius + 1)


def _windows(side: int, pooled_side: int | None) -> list[slice]:
    count = min(pooled_side or side, side)
    edges = [(index * side // count, -(-(index + 1) * side // count)) for index in range(count)]
    return [slice(low, high, math.ceil((high - low) / _WIDEST_POOL)) for low, high in edges]


def _members(windows: list[slice], side: int) -> Array:
    """A row of places for each window. Short ones are filled with `side`, which stands for none."""
    places = [list(range(side)[window]) for window in windows]
    longest = max(map(len, places))
    return np.array([it + [side] * (longest - len(it)) for it in places], np.uint32)


@jit()
def _rearrange(
    maps: Array, near: Array, down: Array, across: Array, pools: Array, out: Array
) -> None:
    height, width = maps.shape[1:]
    words, after_near = maps.reshape(len(maps), height * width), unsigned(len(near))
    bands = np.zeros((len(down), width + 1), np.uint64)
    pooled = np.empty(len(down) * len(across), np.uint64)
    for index in range(len(maps)):
        for place in range(len(near)):
            out[index, place] = words[index, near[place]]
        for band in range(len(down)):
            for column in range(width):
                bands[band, column] = maps[index, down[band, 0], column]
            for member in range(1, down.shape[1]):
                row = down[band, member]
                if row < height:
                    for column in range(width):
                        bands[band, column] += maps[index, row, column]
        for band in range(len(down)):
            for window in range(len(across)):
                total = unsigned(0)
                for member in range(across.shape[1]):
                    total += bands[band, across[window, member]]
                pooled[unsigned(band * len(across) + window)] = total
        for place in range(len(pools)):
            out[index, after_near + unsigned(place)] = pooled[pools[place]]
