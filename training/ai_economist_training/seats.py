"""Who acts for which worker during a rollout: the learning network, or frozen workers."""

import copy
import warnings
from typing import NamedTuple

import numpy as np

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.errors import ValidityWarning
from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Observation, Workers


class Alone(NamedTuple):
    """One role learns, among others who stay as they are."""

    role: int
    others: Workers


class Seats:
    """`learners` picks the learning workers out of all worlds' workers, in a row."""

    def __init__(self, worlds: BatchedEnv, alone: Alone | None, rng: np.random.Generator) -> None:
        self._worlds, self._alone = worlds, copy.deepcopy(alone)
        self.count = worlds.num_worlds * (1 if alone else worlds.num_workers)
        self.learners: Array | slice = slice(None)
        if self._alone:
            with warnings.catch_warnings(action="ignore", category=ValidityWarning):  # said before
                self._alone.others.reset(worlds, int(rng.integers(2**63)))
        self.deal()

    def deal(self) -> None:
        """Call it when an episode has started, since roles are shuffled then."""
        if self._alone:
            self.learners = np.flatnonzero(self._worlds.state.workers["role"] == self._alone.role)

    def actions(self, chosen: Array, observation: Observation) -> Array:
        """Everyone's actions by world, given the learners'."""
        if not self._alone:
            return chosen.reshape(self._worlds.num_worlds, -1)
        actions = np.array(self._alone.others.act(observation), np.int64)
        actions.reshape(-1)[self.learners] = chosen
        return actions
