"""Workers that act at random."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.streams import mix, uniform_of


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
        keys = mix(mix(clock["stream"], clock["episode"]), clock["step"])
        uniform = uniform_of(mix(keys[:, None], self._salt))
        legal_so_far = observation["action_mask"].cumsum(axis=-1, dtype=np.int16)
        chosen = (uniform * legal_so_far[..., -1]).astype(np.int16)
        return np.asarray((legal_so_far > chosen[..., None]).argmax(axis=-1))
