"""Who acts for which worker during a rollout: the learning network, or a frozen one."""

from typing import NamedTuple

import numpy as np

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Observation
from ai_economist_training.actors import Actor
from ai_economist_training.networks import Network


class Alone(NamedTuple):
    """One role learns, against the others' frozen network."""

    role: int
    others: Network


class Seats:
    """`learners` picks the learning workers out of all worlds' workers, in a row."""

    def __init__(self, worlds: BatchedEnv, alone: Alone | None) -> None:
        self._worlds, self._alone = worlds, alone
        self._actions = np.zeros(worlds.num_worlds * worlds.num_workers, np.int64)
        self.count = worlds.num_worlds if alone else len(self._actions)
        self.learners: Array | slice = slice(None)
        if alone:
            self._actor = Actor(alone.others)
            self._memory = alone.others.blank_memory(len(self._actions) - self.count)
        self.deal()

    def deal(self) -> None:
        """Call it when an episode has started, since roles are shuffled then."""
        if self._alone:
            learns = self._worlds.state.workers["role"].ravel() == self._alone.role
            self.learners, self._others = np.flatnonzero(learns), np.flatnonzero(~learns)

    def actions(
        self, chosen: Array, observation: Observation, starts: Array, rng: np.random.Generator
    ) -> Array:
        """Everyone's actions by world, given the learners' and all workers' observations."""
        self._actions[self.learners] = chosen
        if self._alone:
            others = self._others
            seen = self._alone.others.prepare({k: v[others] for k, v in observation.items()})
            made = self._actor.decide(seen, starts[others], self._memory, rng.random(len(others)))
            self._actions[others], self._memory = made.actions, made.memory
        return self._actions.reshape(self._worlds.num_worlds, -1)
