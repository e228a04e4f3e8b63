"""The economy as BenchMARL's tasks.

BenchMARL needs an older TorchRL than the extra `[interop]`, so it is installed apart from that.
"""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from ai_economist_env.adapters.parallel import PLANNER
from ai_economist_env.adapters.planner_envs import PlannerParallelEnv
from ai_economist_env.adapters.torchrl import FlatTorchRLEnv, by_bracket
from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.errors import InputError, MissingExtraError
from ai_economist_env.core.flat import flatten
from ai_economist_env.reading import read_yaml

# isort: split
import torch
from tensordict import TensorDict
from torchrl.data import Composite
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type

_INSTALLED = find_spec("benchmarl") is not None
if _INSTALLED:
    from benchmarl.environments.common import Task, TaskClass
else:  # tools that walk the package can still import this
    Task = TaskClass = object


class EconomyTaskClass(TaskClass):  # type: ignore[misc]
    """One of `EconomyTask`. Its `config` holds the arguments of its environment."""

    def get_env_fun(
        self, num_envs: int, continuous_actions: bool, seed: int | None, device: Any
    ) -> Callable[[], Any]:
        return partial(self._make, num_envs, device)

    def _make(self, num_envs: int, device: Any) -> Any:
        if self.name == "PLANNER":
            game = PlannerParallelEnv(**self.config, flat=True)
            env = PettingZooWrapper(game, return_state=True, device=device)
        else:
            options = {"planner": "free-market" if self.name == "WORKERS" else None, **self.config}
            env = FlatTorchRLEnv(**options, num_worlds=num_envs, device=device)
        # Every copy is given the same `seed`, and would play the same episodes. BenchMARL has
        # seeded torch with it.
        env.set_seed(int(torch.randint(2**31, ())))
        return env

    def supports_continuous_actions(self) -> bool:
        return bool(self.name == "PLANNER")

    def supports_discrete_actions(self) -> bool:
        return not self.supports_continuous_actions()

    def max_steps(self, env: Any) -> int:
        config = env.worlds.config
        stride = config.tax.period if self.name == "PLANNER" else 1
        return int(-(-config.episode_length // stride))

    def has_render(self, env: Any) -> bool:
        return False

    def group_map(self, env: Any) -> dict[str, list[str]]:
        return dict(env.group_map)

    def observation_spec(self, env: Any) -> Composite:
        return _by_group(env, "observation")

    def action_mask_spec(self, env: Any) -> Composite | None:
        return None if self.name == "PLANNER" else _by_group(env, "action_mask")

    def state_spec(self, env: Any) -> Composite:
        return Composite(state=env.full_observation_spec_unbatched["state"].clone())

    def info_spec(self, env: Any) -> None:
        return None

    def action_spec(self, env: Any) -> Composite:
        return env.full_action_spec_unbatched

    @staticmethod
    def env_name() -> str:
        return "ai_economist"


class EconomyTask(Task):  # type: ignore[misc]
    """`WORKERS` under a fixed planner, the `PLANNER` alone, or `BOTH` at once.

    `get_task` takes the arguments of `TorchRLEnv`, or for `PLANNER` those of `Planner-v0`.
    """

    WORKERS = None
    PLANNER = None
    BOTH = None

    @staticmethod
    def associated_class() -> type[EconomyTaskClass]:
        return EconomyTaskClass

    def get_from_yaml(self, path: str | None = None) -> Any:
        """Without a file, the paper's economy."""
        return self.get_task({} if path is None else dict(read_yaml(path)))


def player(experiment: Any, group: str) -> Callable[[Observation], Array]:
    """The policy of the group `worker` or `planner`, as a function that `compare` takes.

    Choices are drawn from torch's own random numbers, and continuous rates are the policy's mean.
    """
    if experiment.model_config.is_rnn or group not in experiment.group_map:
        raise InputError(f"give a policy without memory, of {' or '.join(experiment.group_map)}")
    policy, continuous = experiment.group_policies[group], experiment.continuous_actions
    kind = ExplorationType.DETERMINISTIC if continuous else ExplorationType.RANDOM

    def act(observation: Observation) -> Array:
        vectors, mask = flatten(observation), observation["action_mask"] != 0
        if group == PLANNER:
            vectors = vectors[:, None] if continuous else by_bracket(vectors, mask.shape[1])
        seen = {"observation": vectors, **({} if continuous else {"action_mask": mask})}
        given = TensorDict({group: TensorDict(seen, vectors.shape[:2])}, vectors.shape[:1])
        with torch.no_grad(), set_exploration_type(kind):
            actions = policy(given.to(experiment.config.sampling_device))[group, "action"]
        return np.asarray(actions.cpu().numpy().reshape(mask.shape[:2]))

    return act


def _by_group(env: Any, key: str) -> Composite:
    """The specs of one part of each group's observation, in one world."""
    spec = env.full_observation_spec_unbatched
    groups = {
        group: Composite({key: spec[group, key].clone()}, shape=spec[group].shape)
        for group in env.group_map
    }
    return Composite(groups)


if not _INSTALLED:
    del EconomyTask

    def __getattr__(name: str) -> Any:
        if name == "EconomyTask":
            raise MissingExtraError("EconomyTask needs benchmarl: see docs/libraries.md")
        raise AttributeError(name)
