"""One agent of the economy as a Gymnasium environment: `Planner-v0` and `Worker-v0`."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ai_economist_env import checks
from ai_economist_env.adapters.flat import flat_space, flatten
from ai_economist_env.batched import BatchedEnv
from ai_economist_env.config import load_config
from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.planners import PlannerSpec
from ai_economist_env.protocols import Observation
from ai_economist_env.rendering import render_ansi, render_rgb
from ai_economist_env.settings import Source
from ai_economist_env.workers import WorkersSpec, resolve_workers

__all__ = ["PlannerEnv", "WorkerEnv"]

Step = tuple[Any, float, bool, bool, dict[str, Any]]

_RENDERERS = {"rgb_array": render_rgb, "ansi": render_ansi}


class _AmongWorkers(gymnasium.Env[Any, Any]):
    """One world in which given `workers` play everyone but the agent."""

    metadata = {"render_modes": list(_RENDERERS), "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        worlds: BatchedEnv,
        workers: WorkersSpec,
        space: gymnasium.spaces.Dict,
        flat: bool,
        render_mode: str | None,
    ) -> None:
        if render_mode not in (None, *_RENDERERS):
            raise InputError(unknown_name("render_mode", render_mode, _RENDERERS))
        self.worlds, self.workers = worlds, resolve_workers(workers)
        self.flat, self.render_mode = flat, render_mode
        self.observation_space = flat_space(space) if flat else space
        self._workers_see: Observation = {}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(2**31))
        self._workers_see, _ = self.worlds.reset(seed)
        self.workers.reset(self.worlds, seed)
        return self._observation(), {}

    def action_masks(self) -> NDArray[np.bool_]:
        """The legal actions in one flat array, as MaskablePPO asks for them."""
        return np.array(self._observe()["action_mask"], np.bool_).ravel()

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """What `parallel_env`'s `snapshot` gives."""
        return self.worlds.snapshot(0)

    def render(self) -> Any:
        return _RENDERERS[self.render_mode](self.worlds) if self.render_mode else None

    def _observe(self) -> dict[str, Any]:
        raise NotImplementedError

    def _observation(self) -> Any:
        return flatten(self._observe()) if self.flat else self._observe()

    def _workers_actions(self) -> NDArray[Any]:
        return np.array(self.workers.act(self._seen_by_workers()))

    def _seen_by_workers(self) -> Observation:
        if not self._workers_see:
            raise InputError("call reset() first: no episode is running")
        return self._workers_see

    def _advance(self, *actions: NDArray[Any]) -> bool:
        """Step the world, and say whether that ended the episode."""
        self._workers_see, _, _, _, info = self.worlds.step(*actions)
        return bool(info["ended"][0])


class PlannerEnv(_AmongWorkers):
    """The planner alone. A step is a tax period, and its reward the period's change in welfare."""

    def __init__(
        self,
        config: Source = None,
        *,
        workers: WorkersSpec = "scripted",
        flat: bool = False,
        render_mode: str | None = None,
        **sections: Any,
    ) -> None:
        worlds = BatchedEnv(load_config(config, **sections), 1, None, auto_reset=False)
        super().__init__(worlds, workers, worlds.planner_observation_space, flat, render_mode)
        self.action_space = worlds.planner_action_space

    def step(self, action: Any) -> Step:
        brackets = len(self.worlds.config.tax.cutoffs)
        choices = checks.integer_array(action, (brackets,), "the planner's action")[None]
        reward = 0.0
        for _ in range(self.worlds.config.tax.period):
            ended = self._advance(self._workers_actions(), choices)
            reward += float(self.worlds.exchange.planner_reward[0])
            choices = np.zeros_like(choices)
            if ended:
                break
        return self._observation(), reward, ended, False, {}

    def _observe(self) -> dict[str, Any]:
        seen = {key: part[0] for key, part in self.worlds.planner_observation().items()}
        return {**seen, "action_mask": tuple(seen["action_mask"])}


class WorkerEnv(_AmongWorkers):
    """Worker number `worker`, among the other `workers` and under a fixed `planner`."""

    def __init__(
        self,
        config: Source = None,
        *,
        workers: WorkersSpec = "scripted",
        planner: PlannerSpec = "free-market",
        worker: int = 0,
        flat: bool = False,
        render_mode: str | None = None,
        **sections: Any,
    ) -> None:
        worlds = BatchedEnv(load_config(config, **sections), 1, planner, auto_reset=False)
        if worlds.planner is None:
            raise InputError("planner: Worker-v0 needs a fixed planner, such as free-market")
        self.worker = checks.whole_number(worker, "worker", 0)
        if self.worker >= worlds.num_workers:
            raise InputError(f"worker must be from 0 to {worlds.num_workers - 1}, not {worker}")
        super().__init__(worlds, workers, worlds.observation_space, flat, render_mode)
        self.action_space = worlds.action_space

    def step(self, action: Any) -> Step:
        own = checks.integer_array(action, (), "the action")
        actions = self._workers_actions().astype(np.int64)
        actions[0, self.worker] = own
        ended = self._advance(actions)
        reward = float(self.worlds.exchange.reward[0, self.worker])
        return self._observation(), reward, ended, False, {}

    def _observe(self) -> dict[str, Any]:
        return {key: part[0, self.worker].copy() for key, part in self._seen_by_workers().items()}
