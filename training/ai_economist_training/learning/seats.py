"""Who acts for which worker during a rollout: the learning network, or frozen workers."""

import copy
import warnings
from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.core.protocols import Workers
from ai_economist_training.policies.trained import actions_for


class Deviator(NamedTuple):
    """One role learns, among others who stay as they are."""

    role: int
    others: Workers


class Seats:
    """`learners` picks the learning workers out of all worlds' workers, in a row."""

    def __init__(
        self, worlds: Economy, deviator: Deviator | None, rng: np.random.Generator
    ) -> None:
        self._worlds, self._deviator = worlds, copy.deepcopy(deviator)
        self.count = worlds.num_worlds * (1 if deviator else worlds.num_workers)
        self.learners: Array | slice = slice(None)
        if self._deviator:
            with warnings.catch_warnings(action="ignore", category=ValidityWarning):  # said before
                self._deviator.others.reset(worlds, int(rng.integers(2**63)))
        self.deal()

    def deal(self) -> None:
        """Call it when an episode has started, since roles are shuffled then."""
        if self._deviator:
            learns = self._worlds.outcomes()["role"] == self._deviator.role
            self.learners, self._rest = np.flatnonzero(learns), np.flatnonzero(~learns)

    def actions(self, chosen: Array, observation: Observation) -> Array:
        """Everyone's actions by world, given the learners'."""
        if not self._deviator:
            return chosen.reshape(self._worlds.num_worlds, -1)
        actions = np.empty((self._worlds.num_worlds, self._worlds.num_workers), np.int64)
        actions.flat[self.learners] = chosen
        actions.flat[self._rest] = actions_for(self._deviator.others, self._rest, observation)
        return actions
