"""Rearranges a map so that the first convolution is one matrix product.

A cell's eight channels are one 64-bit word, so cropping, pooling and cutting out patches are all
sums of whole words, listed in a table. They are done once, when the map is observed.
"""

import math
from itertools import product

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit
from ai_economist_training.config import NetworkConfig
from ai_economist_training.networks.routes import ROUTE_SHAPE, search_routes

CHANNELS = 8
KERNEL, STRIDE = 3, 2
_WIDEST_POOL = 15  # cells a side: 225 ones still fit a byte; wider windows are sampled


class Patches:
    """Turns (n, height, width, channels) maps into `size` bytes: near cells, patches, routes."""

    def __init__(self, height: int, width: int, config: NetworkConfig) -> None:
        cell = np.arange(height * width).reshape(height, width)
        sums: list[Array] = []
        if config.near_radius is not None:
            near = cell[_centre(height, config.near_radius), _centre(width, config.near_radius)]
            sums += list(near.reshape(-1, 1))
        self.near_size = len(sums) * CHANNELS
        rows, columns = (_windows(side, config.pooled_side) for side in (height, width))
        kernel = [min(KERNEL, len(axis)) for axis in (rows, columns)]
        tops, lefts = (
            range(0, len(a) - k + 1, STRIDE) for a, k in zip((rows, columns), kernel, strict=True)
        )
        for top, left, down, across in product(tops, lefts, range(kernel[0]), range(kernel[1])):
            sums.append(cell[rows[top + down], columns[left + across]].ravel())
        self.grid = (len(tops), len(lefts))
        self.patch_size = math.prod(kernel) * CHANNELS
        self.scale = len(sums[-1]) ** -0.5
        self.routes_at, self.side = len(sums) * CHANNELS, height
        self.route_size = math.prod(ROUTE_SHAPE) * config.routes
        self.size = self.routes_at + self.route_size
        self._cells = np.concatenate(sums).astype(np.uint32)
        self._ends = np.cumsum([len(cells) for cells in sums]).astype(np.uint32)

    def __call__(self, maps: Array) -> Array:
        if (
            maps.shape[-1] != CHANNELS or maps.dtype != np.uint8
        ):  # the planner's, or a converted one
            present = np.zeros((*maps.shape[:-1], CHANNELS), np.uint8)
            present[..., : maps.shape[-1]] = maps > 0
            maps = present
        words = np.ascontiguousarray(maps).reshape(len(maps), -1).view(np.uint64)
        out = np.empty((len(maps), self.size // CHANNELS), np.uint64)
        _sum_words(words, self._cells, self._ends, out)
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


@jit()
def _sum_words(words: Array, cells: Array, ends: Array, out: Array) -> None:
    for row in range(len(words)):
        entry = np.uint32(0)
        for column in range(len(ends)):
            total = np.uint64(0)
            for index in range(entry, ends[column]):
                total += words[row, cells[np.uint32(index)]]
            out[row, column] = total
            entry = ends[column]
