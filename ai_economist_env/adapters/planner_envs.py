"""`Planner-v0` in two more forms: many worlds at once, and as a PettingZoo environment."""

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from pettingzoo import ParallelEnv

from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_env.adapters.parallel import PLANNER
from ai_economist_env.adapters.periods import Periods
from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import WorkersSpec, economy_config, given_or_untrained

__all__ = ["PlannerParallelEnv", "PlannerVectorEnv"]

ByAgent = dict[str, Any]


class PlannerVectorEnv(VectorEnv[Any, Any, Any]):
    """`Planner-v0` in `num_envs` worlds, which are stepped by one call and end together.

    As in Gymnasium's own vector environments, the step after an episode's last one ignores its
    actions and resets. `reset` takes one seed, or one for each world: worlds with the same seed
    share their luck, and their workers' too.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        num_envs: The number of worlds.
        workers: Whatever `resolve_workers` takes. Left out, `exact` if any, or else `scripted`.
        continuous: The action is the rates themselves, from 0 to 1, and not a choice for each
            bracket.
        flat: Give each observation as one vector.
        threads: How many share each step.
        **sections: Override keys of `config`.

    Example:
        >>> games = PlannerVectorEnv(num_envs=3, workers="random")
        >>> games.action_space.shape
        (3, 7)
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        config: Source = None,
        *,
        num_envs: int,
        workers: WorkersSpec | None = None,
        continuous: bool = False,
        flat: bool = False,
        threads: int = 1,
        **sections: Any,
    ) -> None:
        self.num_envs = checks.whole_number(num_envs, "num_envs", 1)
        economy = economy_config(config, **sections)
        self._periods = periods = Periods(economy, num_envs, continuous, flat, threads)
        self.worlds, self.workers = (
            periods.worlds,
            given_or_untrained(workers, economy),
        )
        self.single_observation_space = periods.observation_space
        self.single_action_space = periods.action_space
        self.observation_space = batch_space(periods.observation_space, num_envs)
        self.action_space = batch_space(periods.action_space, num_envs)
        self._started = self._ended = False

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        self.worlds.reset(seed)
        # Workers draw from this seed and their world's stream. So one number serves all worlds.
        if seed is not None:
            super().reset(seed=int(np.asarray(seed)) if np.ndim(seed) == 0 else 0)
        one_seed = seed is not None and np.ndim(seed) == 0
        workers_seed = np.asarray(seed) if one_seed else self.np_random.integers(2**31)
        self.workers.reset(self.worlds, int(workers_seed))
        self._started, self._ended = True, False
        return self._periods.observe(), {}

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        if not self._started:
            raise InputError("call reset() first: no episode is running")
        info: Observation = {}
        if self._ended:
            observation, reward = self.reset()[0], np.zeros(self.num_envs)
        else:
            reward, self._ended, outcomes = self._periods.play(actions, self.workers)
            observation = self._periods.observe()
            info = outcomes | {f"_{name}": np.ones(self.num_envs, bool) for name in outcomes}
        terminated = np.full(self.num_envs, self._ended)
        return observation, reward, terminated, np.zeros_like(terminated), info


class PlannerParallelEnv(ParallelEnv):  # type: ignore[misc]
    """`Planner-v0` with the one agent `planner`, for libraries that take only PettingZoo.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        continuous: The action is the rates themselves, from 0 to 1, and not a choice for each
            bracket.
        **options: Those of `PlannerEnv`.

    Example:
        >>> PlannerParallelEnv(workers="random").possible_agents
        ['planner']
    """

    metadata = {**PlannerEnv.metadata, "name": "ai_economist_planner_v0", "is_parallelizable": True}  # noqa: RUF012

    def __init__(self, config: Source = None, *, continuous: bool = True, **options: Any) -> None:
        self._alone = alone = PlannerEnv(config, continuous=continuous, **options)
        self.worlds, self.render_mode = alone.worlds, alone.render_mode
        self.possible_agents = [PLANNER]
        self.agents: list[str] = []
        self.observation_spaces = {PLANNER: alone.observation_space}
        self.action_spaces = {PLANNER: alone.action_space}
        self.state_space = self.worlds.state_space

    @property
    def np_random(self) -> np.random.Generator:
        """For wrappers that draw."""
        return self._alone.np_random

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[ByAgent, ...]:
        result = self._alone.reset(seed=seed)
        self.agents = [PLANNER]
        return tuple({PLANNER: part} for part in result)

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ...]:
        if not isinstance(actions, Mapping) or list(actions) != [PLANNER]:
            raise InputError(f"actions must be a dict with the one key '{PLANNER}'")
        result = self._alone.step(actions[PLANNER])
        _, _, ended, _, _ = result
        self.agents = [] if ended else [PLANNER]
        return tuple({PLANNER: part} for part in result)

    def state(self) -> Array:
        """What `parallel_env`'s `state` gives."""
        return self.worlds.critic_state().ravel()

    def render(self) -> Any:
        return self._alone.render()
