"""Workers that act at random."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.economy import Economy

_Keys = NDArray[np.uint64]


class RandomWorkers:
    """Each takes one of its legal actions with equal chance, whatever worlds share its batch.

    Example:
        >>> from ai_economist_env import batched_env
        >>> worlds, workers = batched_env(num_worlds=2), RandomWorkers()
        >>> observation, _ = worlds.reset(seed=0)
        >>> workers.reset(worlds, seed=0)
        >>> workers.act(observation).shape
        (2, 4)
    """

    def reset(self, worlds: Economy, seed: int) -> None:
        self._worlds = worlds
        self._salt = np.random.SeedSequence(seed).generate_state(worlds.num_workers, np.uint64)

    def act(self, observation: Observation) -> NDArray[np.integer[Any]]:
        clock = self._worlds.clock
        keys = _mix(_mix(clock["stream"], clock["episode"]), clock["step"])
        uniform = (_mix(keys[:, None], self._salt) >> np.uint64(11)) / 2.0**53
        legal_so_far = observation["action_mask"].cumsum(axis=-1, dtype=np.int16)
        chosen = (uniform * legal_so_far[..., -1]).astype(np.int16)
        return np.asarray((legal_so_far > chosen[..., None]).argmax(axis=-1))


def _mix(keys: _Keys, counts: NDArray[Any]) -> _Keys:
    """SplitMix64's output number `counts` of the streams `keys`."""
    mixed = keys + (counts.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(mixed, np.uint64)
