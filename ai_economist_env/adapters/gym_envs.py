"""One agent of the economy as a Gymnasium environment: `Planner-v0` and `Worker-v0`."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ai_economist_env.adapters import rendering
from ai_economist_env.adapters.bracket_masks import BracketMasks
from ai_economist_env.adapters.periods import Periods
from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.flat import flat_space, flatten
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import (
    PlannerSpec,
    WorkersSpec,
    economy_config,
    given_or_untrained,
    make_economy,
)

__all__ = ["PlannerEnv", "WorkerEnv"]

Step = tuple[Any, float, bool, bool, dict[str, Any]]


class _AmongWorkers(gymnasium.Env[Any, Any]):
    """One world in which given `workers` play everyone but the agent."""

    metadata = {"render_modes": list(rendering.RENDER_MODES), "render_fps": 10}  # noqa: RUF012

    def __init__(
        self, worlds: Economy, workers: WorkersSpec | None, flat: bool, render_mode: str | None
    ) -> None:
        self.worlds, self.workers = worlds, given_or_untrained(workers, worlds.config)
        self.flat, self.render_mode = flat, rendering.checked_mode(render_mode)
        self._started = False

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        if "_started" not in attributes:
            raise InputError("the first release pickled this environment; make it anew")
        vars(self).update(attributes)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(2**31))
        self.worlds.reset(seed)
        self._started = True
        self.workers.reset(self.worlds, seed)
        return self._present(), {}

    def action_masks(self) -> NDArray[np.bool_]:
        """The legal actions in one flat array, as MaskablePPO asks for them."""
        return np.array(self._mask(), np.bool_).ravel()

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """What `parallel_env`'s `snapshot` gives."""
        return self.worlds.snapshot(0)

    def render(self) -> Any:
        return rendering.render(self.worlds, self.render_mode)

    def _mask(self) -> NDArray[Any]:
        raise NotImplementedError

    def _observe(self) -> Any:
        raise NotImplementedError

    def _present(self) -> Any:
        if self.render_mode == "human":
            self.render()
        return self._observe()

    def _seen_by_workers(self) -> Observation:
        self._require_start()
        return self.worlds.observation()

    def _require_start(self) -> None:
        if not self._started:
            raise InputError("call reset() first: no episode is running")


class PlannerEnv(_AmongWorkers):
    """`Planner-v0`: a step is a tax period, and its reward the period's change in welfare.

    `info` has the period's outcomes.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        workers: Whatever `resolve_workers` takes. Left out, `exact` if any, or else `scripted`.
        continuous: The action is the rates themselves, from 0 to 1, and not a choice for each
            bracket.
        flat: Give each observation as one vector.
        render_mode: `rgb_array`, `ansi`, `human` or None.
        **sections: Override keys of `config`.

    Example:
        >>> game = PlannerEnv(workers="random", continuous=True)
        >>> observation, info = game.reset(seed=0)
        >>> game.step(np.full(7, 0.25))[-1]["rates"].tolist()[0]
        0.25
    """

    def __init__(
        self,
        config: Source = None,
        *,
        workers: WorkersSpec | None = None,
        continuous: bool = False,
        flat: bool = False,
        render_mode: str | None = None,
        **sections: Any,
    ) -> None:
        self._periods = periods = Periods(economy_config(config, **sections), 1, continuous, flat)
        super().__init__(periods.worlds, workers, flat, render_mode)
        self.observation_space, self.action_space = periods.observation_space, periods.action_space
        if isinstance(parts := self.observation_space, gymnasium.spaces.Dict) and not continuous:
            parts["action_mask"] = BracketMasks(0, 1, parts["action_mask"].shape, np.int8)

    def step(self, action: Any) -> Step:
        self._require_start()
        own = checks.shaped(action, self.action_space.shape or (), "the planner's action")
        reward, ended, outcomes = self._periods.play(own[None], self.workers)
        info = {name: values[0] for name, values in outcomes.items()}
        return self._present(), float(reward[0]), ended, False, info

    def _mask(self) -> NDArray[Any]:
        if self._periods.continuous:
            raise InputError("continuous rates have no mask; use an algorithm without masks")
        return self.worlds.planner_observation()["action_mask"]

    def _observe(self) -> Any:
        seen = self._periods.observe()
        return seen[0] if self.flat else {key: part[0] for key, part in seen.items()}


class WorkerEnv(_AmongWorkers):
    """`Worker-v0`: one worker among given others, under a fixed planner.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        workers: Whatever `resolve_workers` takes. Left out, `exact` if any, or else `scripted`.
        planner: Whatever `resolve_planner` takes.
        worker: The number of the worker that the agent plays.
        flat: Give each observation as one vector.
        render_mode: `rgb_array`, `ansi`, `human` or None.
        **sections: Override keys of `config`.

    Example:
        >>> game = WorkerEnv(workers="random")
        >>> observation, info = game.reset(seed=0)
        >>> game.step(0)[1]
        0.0
    """

    def __init__(
        self,
        config: Source = None,
        *,
        workers: WorkersSpec | None = None,
        planner: PlannerSpec = "free-market",
        worker: int = 0,
        flat: bool = False,
        render_mode: str | None = None,
        **sections: Any,
    ) -> None:
        worlds = make_economy(config, 1, planner, auto_reset=False, **sections)
        if worlds.planner is None:
            raise InputError("planner: Worker-v0 needs a fixed planner, such as free-market")
        self.worker = checks.whole_number(worker, "worker", 0)
        if self.worker >= worlds.num_workers:
            raise InputError(f"worker must be from 0 to {worlds.num_workers - 1}, not {worker}")
        super().__init__(worlds, workers, flat, render_mode)
        space = worlds.observation_space
        self.observation_space = flat_space(space) if flat else space
        self.action_space = worlds.action_space

    def step(self, action: Any) -> Step:
        own = checks.integer_array(action, (), "the action")
        actions = np.array(self.workers.act(self._seen_by_workers()), np.int64)
        actions[0, self.worker] = own
        _, reward, terminated, _, _ = self.worlds.step(actions)
        return self._present(), float(reward[0, self.worker]), bool(terminated[0, 0]), False, {}

    def _mask(self) -> NDArray[Any]:
        return np.asarray(self._seen_by_workers()["action_mask"][0, self.worker])

    def _observe(self) -> Any:
        seen = {key: part[0, self.worker].copy() for key, part in self._seen_by_workers().items()}
        return flatten(seen) if self.flat else seen
