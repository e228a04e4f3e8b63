"""The base of users' own rules."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Worlds = Any  # a `BatchedEnv`, which is built on the modules that take one


class Mechanic:
    """Base of a new rule with its own state, features and actions, over all worlds at once.

    Its actions follow the built-in ones, and its features follow the built-in features. It keeps
    its state in its own attributes, and may change the fields of `worlds.state.workers`.

    Example:
        >>> from ai_economist_env import batched_env
        >>> class Job(Mechanic):
        ...     actions = ("work",)
        ...     def step(self, worlds, chosen):
        ...         worlds.state.workers["coin"] += 2.0 * chosen[..., 0]
        >>> batched_env(num_worlds=1, mechanics=[Job]).action_names[-1]
        'work'
    """

    actions: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    feature_bounds: Mapping[str, tuple[float, float]] = MappingProxyType({})
    """The lowest and highest value of its features, and of built-in ones such as `coin`."""

    def reset(self, worlds: Worlds, starting: NDArray[np.bool_]) -> None:
        """Start an episode where `starting` (worlds,) is true. The first call starts them all."""

    def step(self, worlds: Worlds, chosen: NDArray[np.bool_]) -> None:
        """Act after movement and before tax. `chosen` is (worlds, workers, own actions)."""

    def observe(
        self, worlds: Worlds, features: NDArray[np.float32], legal: NDArray[np.int8]
    ) -> None:
        """Fill `features` (worlds, workers, own features) and the mask of its own actions."""
