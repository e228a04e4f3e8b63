"""Workers that follow rules of thumb, and need neither training nor torch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.workers.rule_based.paths import make_routes
from ai_economist_baselines.workers.rule_based.policy import choose_actions
from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.batched import BatchedEnv

__all__ = ["ScriptedWorkers"]


class ScriptedWorkers:
    """They walk to sources, trade, and build, each only while it pays after tax.

    They read `worlds.state`, so they see the whole map, unlike trained workers. They use no
    chance, and never take a mechanic's actions.

    Example:
        >>> from ai_economist_env import batched_env
        >>> worlds, workers = batched_env(num_worlds=2), ScriptedWorkers()
        >>> observation, _ = worlds.reset(seed=0)
        >>> workers.reset(worlds, seed=0)
        >>> workers.act(observation).shape
        (2, 4)
    """

    def reset(self, worlds: BatchedEnv, seed: int) -> None:
        if not hasattr(worlds, "layout"):
            raise InputError("scripted workers only gather and build: choose other workers")
        self._worlds = worlds
        self._routes = make_routes(worlds.state)

    def act(self, observation: Observation) -> NDArray[np.integer[Any]]:
        worlds = self._worlds
        actions = np.empty((worlds.num_worlds, worlds.num_workers), np.int64)
        choose_actions(worlds.rules, worlds.state, self._routes, worlds.buffers.legal, actions)
        return actions
