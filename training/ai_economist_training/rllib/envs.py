"""The economy as RLlib's multi-agent environment."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from ray.rllib.env.multi_agent_env import MultiAgentEnv

from ai_economist_env import parallel_env
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec
from ai_economist_training.learning.job import PLANNER, WORKERS

__all__ = ["EconomyEnv", "module_of"]

ENV_ID = "ai_economist_training:Economy-v0"

ByAgent = dict[str, Any]


class EconomyEnv(MultiAgentEnv):  # type: ignore[misc]
    """`ai_economist_training:Economy-v0`: `parallel_env`, but the planner acts once a tax period.

    Its reward is the period's change in welfare, and its mask one array, (brackets, choices). If
    its module is recurrent, set RLlib's `episode_lookback_horizon` to two periods.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        planner: Whatever `resolve_planner` takes, which is copied. Without one there is an agent
            `planner` beside `worker_0`, `worker_1`, ….
        **sections: Override keys of `config`.

    Example:
        >>> game = EconomyEnv()
        >>> observations, infos = game.reset(seed=0)
        >>> actions = {agent: space.sample() for agent, space in game.action_spaces.items()}
        >>> "planner" in observations, "planner" in game.step(actions)[0]
        (True, False)
    """

    def __init__(
        self, config: Source = None, *, planner: PlannerSpec | None = None, **sections: Any
    ) -> None:
        super().__init__()
        # A planner remembers by world, and each of RLlib's environments has a world 0.
        self._game = game = parallel_env(config, planner=copy.deepcopy(planner), **sections)
        self.worlds = game.worlds
        self.agents, self.possible_agents = list(game.possible_agents), list(game.possible_agents)
        self.observation_spaces = dict(game.observation_spaces)
        self.action_spaces = dict(game.action_spaces)
        self._keep: ByAgent = {}
        self._earned = 0.0
        if planner is None:
            choices = game.worlds.planner_action_space.nvec
            mask = spaces.Box(0, 1, (len(choices), int(choices[0])), np.int8)
            parts = {**game.observation_spaces[PLANNER], "action_mask": mask}
            self.observation_spaces[PLANNER] = spaces.Dict(parts)
            self._keep = {PLANNER: np.zeros_like(choices)}

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[ByAgent, ByAgent]:
        observations, infos = self._game.reset(seed=seed)
        self._earned = 0.0
        return _stacked(observations), infos

    def step(self, actions: ByAgent) -> tuple[ByAgent, ...]:
        seen, rewards, terminated, truncated, infos = self._game.step({**self._keep, **actions})
        ended = not self._game.agents
        if self._keep:
            self._earned += rewards[PLANNER]
            if ended or self.worlds.clock["step"][0] % self.worlds.config.tax.period == 0:
                rewards[PLANNER], self._earned = self._earned, 0.0
            else:
                for part in (seen, rewards, terminated, truncated, infos):
                    del part[PLANNER]
        terminated["__all__"], truncated["__all__"] = ended, False
        return _stacked(seen), rewards, terminated, truncated, infos


def module_of(agent: str, *episode: Any, **context: Any) -> str:
    """A `policy_mapping_fn` by which all workers share one module.

    Args:
        agent: Its name.
        *episode: Unused.
        **context: Unused.

    Returns:
        `planner` or `workers`.

    Example:
        >>> module_of("worker_2")
        'workers'
    """
    return PLANNER if agent == PLANNER else WORKERS


def _stacked(observations: ByAgent) -> ByAgent:
    if PLANNER in observations:
        observations[PLANNER]["action_mask"] = np.stack(observations[PLANNER]["action_mask"])
    return observations
