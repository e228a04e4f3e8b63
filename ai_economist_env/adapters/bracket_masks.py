"""The space of `Planner-v0`'s mask, which was a `Tuple` in the first release."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Tuple
from gymnasium.vector import utils


class BracketMasks(Box):
    """A `Box`, since Stable-Baselines3 takes no `Tuple`, that also reads as one with a row each.

    Gymnasium's vector environments batch it as a `Tuple` too: by bracket, and then by world.
    """

    @property
    def spaces(self) -> tuple[Box, ...]:
        return tuple(Box(0, 1, row.shape, np.int8) for row in self.low)

    def __getitem__(self, bracket: int) -> Box:
        return self.spaces[bracket]

    def __iter__(self) -> Iterator[Box]:
        return iter(self.spaces)

    def __len__(self) -> int:
        return len(self.low)


_BATCHING: tuple[Any, ...] = (
    utils.batch_space,
    utils.concatenate,
    utils.create_empty_array,
    utils.create_shared_memory,
    utils.read_from_shared_memory,
    utils.write_to_shared_memory,
)
for _function in _BATCHING:
    _function.register(BracketMasks, _function.dispatch(Tuple))
