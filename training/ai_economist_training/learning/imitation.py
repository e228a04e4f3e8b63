"""Trained policies that play the seats, while the learning network copies what they do."""

from collections.abc import Mapping

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.economy import Economy
from ai_economist_training.policies.trained import TrainedWorkers


class Teachers:
    """`Workers` of whom some roles have a policy of their own, through any number of episodes."""

    def __init__(self, others: TrainedWorkers, by_role: Mapping[int, TrainedWorkers]) -> None:
        # Without its `info` a policy does not warn of another economy: any is fair to copy.
        self._policies = [TrainedWorkers(it.weights, {}) for it in (others, *by_role.values())]
        self._roles = list(by_role)

    def reset(self, worlds: Economy, seed: int) -> None:
        self._worlds = worlds
        for policy in self._policies:
            policy.reset(worlds, seed)

    def act(self, observation: Observation) -> Array:
        roles = self._worlds.outcomes()["role"]
        seats = [~np.isin(roles, self._roles), *(roles == role for role in self._roles)]
        actions = np.empty(roles.shape, np.int64)
        for policy, own in zip(self._policies, seats, strict=True):
            if own.any():
                actions[own] = policy.act_for(np.flatnonzero(own), observation)
        return actions
