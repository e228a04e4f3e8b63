"""Every worker of every world as one Stable-Baselines3 vector environment."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError, require_extra
from ai_economist_env.core.flat import flat_space, flatten, seen_parts

require_extra("interop", "WorkersVecEnv", "stable_baselines3")

from stable_baselines3.common.vec_env import VecEnv  # noqa: E402
from stable_baselines3.common.vec_env.base_vec_env import tile_images  # noqa: E402

__all__ = ["WorkersVecEnv"]

_WORLDS_SHOWN = 4


class WorkersVecEnv(VecEnv):  # type: ignore[misc]
    """`worlds` × workers environments for one shared policy, with MaskablePPO's `action_masks()`.

    Episodes terminate and are never truncated, so nothing bootstraps from a
    `terminal_observation`, and none is given.

    Args:
        worlds: An economy that has a fixed planner.
        flat: Give vectors, and not a dict for `MultiInputPolicy`.
        stagger: Start the worlds' clocks apart, so that a batch holds every part of an episode.
            The first episodes are then shorter.

    Example:
        >>> from ai_economist_env import batched_env
        >>> WorkersVecEnv(batched_env(num_worlds=2)).num_envs
        8
    """

    render_mode = "rgb_array"

    def __init__(self, worlds: Economy, *, flat: bool = True, stagger: bool = False) -> None:
        if not isinstance(worlds, Economy) or worlds.planner is None:
            raise InputError("WorkersVecEnv takes a batched_env(...) that has a fixed planner")
        self.worlds, self.flat = worlds, flat
        count, length = worlds.num_worlds, worlds.config.episode_length
        self._start_steps = np.arange(count) * length // count * stagger
        parts = worlds.observation_space
        self._seen = seen_parts(parts)
        space = spaces.Dict({key: parts[key] for key in self._seen})
        super().__init__(
            worlds.num_worlds * worlds.num_workers,
            flat_space(space) if flat else space,
            worlds.action_space,
        )
        self.metadata = {"render_modes": ["rgb_array"], "render_fps": 10}
        self._actions = np.zeros((worlds.num_worlds, worlds.num_workers), np.int64)

    def action_masks(self) -> NDArray[np.bool_]:
        """(environments, actions), true where legal."""
        return self.worlds.observation()["action_mask"].reshape(self.num_envs, -1).astype(np.bool_)

    def reset(self) -> Any:
        observation, _ = self.worlds.reset(self._seeds[0], start_steps=self._start_steps)
        self._reset_seeds()
        return self._by_env(observation)

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = np.reshape(actions, self._actions.shape)

    def step_wait(self) -> tuple[Any, NDArray[np.float32], NDArray[np.bool_], list[dict[str, Any]]]:
        observation, reward, terminated, _, _ = self.worlds.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        rewards = reward.ravel().astype(np.float32)
        return self._by_env(observation), rewards, terminated.flatten(), infos

    def get_images(self) -> list[NDArray[Any]]:
        """Each environment's world."""
        images = [self.worlds.render("rgb_array", world) for world in range(self.worlds.num_worlds)]
        return [image for image in images for _ in range(self.worlds.num_workers)]

    def render(self, mode: str | None = None) -> Any:
        """One image of the first four worlds, as `VecVideoRecorder` asks for it."""
        if mode not in (None, self.render_mode):
            return super().render(mode)
        shown = range(min(self.worlds.num_worlds, _WORLDS_SHOWN))
        return tile_images([self.worlds.render("rgb_array", world) for world in shown])

    def close(self) -> None:
        """Nothing needs releasing."""

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._owner(attr_name), attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Set an attribute of `worlds`, such as `labor_weight`. All environments share them."""
        if len(set(self._get_indices(indices))) < self.num_envs:
            raise InputError(f"{attr_name} can be set for all environments only; omit indices")
        setattr(self.worlds, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        """Each environment's own mask for `action_masks`; any other method is called once."""
        chosen = list(self._get_indices(indices))
        result = getattr(self._owner(method_name), method_name)(*args, **kwargs)
        return list(result[chosen]) if method_name == "action_masks" else [result] * len(chosen)

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _owner(self, name: str) -> object:
        return self if hasattr(self, name) else self.worlds

    def _by_env(self, observation: Observation) -> Any:
        seen = {k: observation[k].reshape(-1, *observation[k].shape[2:]) for k in self._seen}
        return flatten(seen) if self.flat else {key: part.copy() for key, part in seen.items()}
