"""Observations as one vector, for encoders that take nothing else."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray


class FeatureBox(spaces.Box):
    """It also equals the first release's space, whose features had the bounds of float32.

    Stable-Baselines3 loads a model only beside an environment whose space equals the saved one.
    """

    def __eq__(self, other: object) -> bool:
        if isinstance(other, spaces.Box) and other.low.min() == np.finfo(np.float32).min:
            return (other.shape, other.dtype) == (self.shape, self.dtype)
        return super().__eq__(other)


def seen_parts(observation: Any) -> list[str]:
    """The keys of an observation, or of its space, but for the mask."""
    return [key for key in ("observation", "map") if key in observation.keys()]  # noqa: SIM118


def flatten(observation: Mapping[str, Any]) -> NDArray[np.float32]:
    """An observation as one vector.

    Args:
        observation: With `observation` and, if the economy has one, `map`.

    Returns:
        The features followed by the map, in a new array. Leading batch axes are kept.

    Example:
        >>> flatten({"observation": np.ones(2), "map": np.zeros((1, 1, 3))}).tolist()
        [1.0, 1.0, 0.0, 0.0, 0.0]
    """
    features = observation["observation"]
    cells = [observation["map"].reshape(*features.shape[:-1], -1)] if "map" in observation else []
    return np.concatenate([features, *cells], axis=-1, dtype=np.float32)


def flat_space(space: Any) -> spaces.Box:
    """The space of `flatten`'s results.

    Args:
        space: The `Dict` space of its arguments.

    Returns:
        A `Box` with the bounds of the parts.

    Example:
        >>> flat_space({"observation": spaces.Box(0, 1, (2,)), "map": spaces.Box(0, 1, (2, 2))})
        Box(0.0, 1.0, (6,), float32)
    """
    low, high = (
        flatten({key: getattr(space[key], bound) for key in seen_parts(space)})
        for bound in ("low", "high")
    )
    return FeatureBox(low, high, dtype=np.float32)
