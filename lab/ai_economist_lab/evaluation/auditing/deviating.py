"""Workers of whom one role follows another policy."""

from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.protocols import Workers
from ai_economist_lab.evaluation.cores import twin
from ai_economist_training.policies.trained import TrainedWorkers, actions_for


class Deviating:
    """The seat keeps its own random draws, so a policy that is no change changes nothing.

    Roles are dealt anew in each episode, so it must be reset for each.
    """

    def __init__(self, others: Workers, role: int, policy: Any) -> None:
        self._others, self._role = others, role
        # Without its `info` it does not warn of another economy: any policy is fair to try.
        trained = isinstance(policy, TrainedWorkers)
        self._policy = type(policy)(policy.weights, {}) if trained else policy.twin()

    def reset(self, worlds: Economy, seed: int) -> None:
        self._others.reset(worlds, seed)
        self._policy.reset(worlds, seed)
        deviates = worlds.outcomes()["role"] == self._role
        self._seats, self._rest = np.flatnonzero(deviates), np.flatnonzero(~deviates)
        self._shape = deviates.shape

    def act(self, observation: Observation) -> Array:
        actions = np.empty(self._shape, np.int64)
        actions.flat[self._rest] = actions_for(self._others, self._rest, observation)
        actions.flat[self._seats] = actions_for(self._policy, self._seats, observation)
        return actions

    def twin(self) -> "Deviating | None":
        others = twin(self._others)
        return None if others is None else Deviating(others, self._role, self._policy)
