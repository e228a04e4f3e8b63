"""Puts the workers in a planner's features into an order that does not depend on their numbers.

The map needs none: the network sees where there is a worker or a house, and not whose it is.
"""

import re
from typing import NamedTuple

import torch
from torch import Tensor

from ai_economist_env.core.errors import InputError


class Blocks(NamedTuple):
    """The last features are a block of `width` for each worker, with its coin at `coin`."""

    workers: int
    width: int
    coin: int


def blocks_of(names: list[str]) -> Blocks:
    """From names that end in `worker_0_…` to `worker_N_…`."""
    own = [name.removeprefix("worker_0_") for name in names if name.startswith("worker_0_")]
    if "coin" not in own:
        raise InputError("network.sort_workers: this policy does not observe each worker's coin")
    count = sum(bool(re.fullmatch(r"worker_\d+_coin", name)) for name in names)
    return Blocks(count, len(own), own.index("coin"))


def in_order(features: Tensor, blocks: Blocks) -> Tensor:
    """Rows of features, with the blocks by rising coin. The other columns settle ties."""
    shared, each = features.tensor_split([features.shape[1] - blocks.workers * blocks.width], 1)
    each = each.unflatten(1, (blocks.workers, blocks.width))
    for column in (*range(blocks.width), blocks.coin):
        each = each.take_along_dim(each[..., column, None].argsort(dim=1, stable=True), dim=1)
    return torch.cat([shared, each.flatten(1)], 1)
