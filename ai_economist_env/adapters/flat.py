"""Observations as one vector, for encoders that take nothing else."""

from typing import Any, Literal

from gymnasium import spaces
from pettingzoo import ParallelEnv
from pettingzoo.utils.wrappers import BaseParallelWrapper

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.flat import flat_space as flat_space
from ai_economist_env.core.flat import flatten as flatten

ByAgent = dict[str, Any]


class FlatView(BaseParallelWrapper):  # type: ignore[misc]
    """A `parallel_env` whose observations are flat.

    Args:
        env: The environment to wrap.
        masks: With `info` an observation is a plain `Box`, and the mask is `info["action_mask"]`.
            With `observation` it is a dict of `observation` and `action_mask`, PettingZoo's usual
            form.

    Example:
        >>> from ai_economist_env import parallel_env
        >>> len(FlatView(parallel_env()).observation_space("worker_0").shape)
        1
    """

    def __init__(self, env: ParallelEnv, masks: Literal["info", "observation"] = "info") -> None:
        if not isinstance(env, ParallelEnv):
            raise InputError("FlatView wraps parallel_env(); apply parallel_to_aec afterwards")
        if getattr(env.unwrapped, "flat", False):
            raise InputError("this environment is flat already; leave out FlatView or flat=True")
        if masks not in ("info", "observation"):
            raise InputError(unknown_name("place for masks", masks, ("info", "observation")))
        super().__init__(env)
        self.masks = masks
        self.observation_spaces = {
            agent: self._space(env.observation_space(agent)) for agent in env.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[ByAgent, ByAgent]:
        return self._convert(*self.env.reset(seed=seed, options=options))

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        observations, rewards, terminated, truncated, infos = self.env.step(actions)
        observations, infos = self._convert(observations, infos)
        return observations, rewards, terminated, truncated, infos

    def _space(self, space: Any) -> spaces.Space[Any]:
        if self.masks == "info":
            return flat_space(space)
        return spaces.Dict({"observation": flat_space(space), "action_mask": space["action_mask"]})

    def _convert(self, observations: ByAgent, infos: ByAgent) -> tuple[ByAgent, ByAgent]:
        flat: ByAgent = {}
        for agent, seen in observations.items():
            if self.masks == "info":
                flat[agent], infos[agent]["action_mask"] = flatten(seen), seen["action_mask"]
            else:
                flat[agent] = {"observation": flatten(seen), "action_mask": seen["action_mask"]}
        return flat, infos
