"""The economy as a PettingZoo environment."""

import copy
import operator
from collections.abc import Mapping
from itertools import islice
from typing import Any, ClassVar

import gymnasium
import numpy as np
from pettingzoo import ParallelEnv
from pettingzoo.utils.wrappers import OrderEnforcingWrapper

from ai_economist_env.adapters import rendering
from ai_economist_env.adapters.turns import TurnByTurn
from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.flat import flat_space, flatten
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, economy_config, make_economy

PLANNER = "planner"

Observations = dict[str, Any]
Infos = dict[str, dict[str, Any]]


class GatherAndBuild(ParallelEnv):  # type: ignore[misc]
    """One world, with agents `worker_0`… and, without a fixed planner, `planner`.

    Make it with `parallel_env`. `worlds` is the `Economy` of one world underneath.
    """

    metadata: ClassVar[dict[str, Any]] = {
        "name": "ai_economist_v0",
        "render_modes": list(rendering.RENDER_MODES),
        "render_fps": 10,
        "is_parallelizable": True,
    }
    flat = False  # a pickle of the first release has none of these three
    _seed: int | None = None
    _generator: np.random.Generator | None = None

    def __init__(
        self,
        config: EconomySettings,
        planner: PlannerSpec | None,
        render_mode: str | None,
        flat: bool = False,
    ) -> None:
        self.config, self.flat = config, flat
        self.render_mode = rendering.checked_mode(render_mode)
        self.worlds = worlds = make_economy(config, 1, planner, auto_reset=False)
        self._workers = [f"worker_{who}" for who in range(worlds.num_workers)]
        self._has_planner = planner is None
        self.possible_agents = self._workers + [PLANNER] * self._has_planner
        self.agents: list[str] = []
        # Each agent has spaces of its own, because a space holds a random generator.
        self.observation_spaces: dict[str, Any] = {
            a: copy.deepcopy(worlds.observation_space) for a in self._workers
        }
        self.action_spaces: dict[str, gymnasium.Space[Any]] = {
            agent: copy.copy(worlds.action_space) for agent in self._workers
        }
        if self._has_planner:
            self.observation_spaces[PLANNER] = worlds.planner_observation_space
            self.action_spaces[PLANNER] = worlds.planner_action_space
        if flat:
            self.observation_spaces = {a: flat_space(s) for a, s in self.observation_spaces.items()}
        self.state_space = worlds.state_space

    @property
    def np_random(self) -> np.random.Generator:
        """For wrappers that draw, such as frame skipping. The economy has a stream of its own."""
        if self._generator is None:
            self._generator = np.random.default_rng(self._seed)
        return self._generator

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        observation, _ = self.worlds.reset(seed)
        self.agents = self.possible_agents.copy()
        if seed is not None:
            self._seed, self._generator = seed, None
        return self._present(observation)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        agents = self.agents
        if not agents:
            raise InputError("call reset() before step(): no episode is running")
        try:
            chosen = np.array(
                [[operator.index(actions[agent]) for agent in self._workers]], np.int64
            )
            planner_action = np.asarray(actions[PLANNER])[None] if self._has_planner else None
        except (KeyError, IndexError, TypeError, ValueError, OverflowError):
            chosen, planner_action = self._checked(actions)
        if len(actions) != len(agents):
            self._checked(actions)
        observation, reward, _, _, info = self.worlds.step(chosen, planner_action)
        rewards = dict(zip(self._workers, reward.tolist()[0], strict=False))
        if self._has_planner:
            rewards[PLANNER] = info["planner_reward"].item()
        ended = info["ended"].item()
        if ended:
            self.agents = []
        seen, infos = self._present(observation)
        return seen, rewards, dict.fromkeys(agents, ended), dict.fromkeys(agents, False), infos

    def snapshot(self) -> dict[str, Array]:
        """Position, free and escrowed holdings, labor and house price by worker, and the rates."""
        return self.worlds.snapshot(0)

    def state(self) -> Array:
        """For a centralised critic: the planner's features, skills and labor, and the whole map."""
        return self.worlds.critic_state().ravel()

    def render(self) -> Any:
        if self.render_mode is None:
            gymnasium.logger.warn("render() needs a render_mode: 'rgb_array', 'ansi' or 'human'")
        return rendering.render(self.worlds, self.render_mode)

    def _present(self, observation: Observation) -> tuple[Observations, Infos]:
        if self.render_mode == "human":
            self.render()
        seen = self._by_agent(observation)
        if not self.flat:
            return seen, {agent: {} for agent in seen}
        masks = {agent: {"action_mask": parts["action_mask"]} for agent, parts in seen.items()}
        return {agent: flatten(parts) for agent, parts in seen.items()}, masks

    def _by_agent(self, observation: Observation) -> Observations:
        features = observation["observation"][0].copy()
        masks = observation["action_mask"][0].copy()
        if "map" in observation:  # spelled out, since this runs on every step
            views = observation["map"][0].copy()
            by_agent: Observations = {
                agent: {"observation": features[who], "map": views[who], "action_mask": masks[who]}
                for who, agent in enumerate(self._workers)
            }
        else:
            rows = zip(self._workers, features, masks, strict=True)
            by_agent = {agent: {"observation": x, "action_mask": mask} for agent, x, mask in rows}
        if self._has_planner:
            planner = by_agent[PLANNER] = self.worlds.planner_observation()
            for key, part in planner.items():
                planner[key] = part[0]
            # An array's own iterator ends on an IndexError, which is slower than all the rows.
            heads = planner["action_mask"]
            planner["action_mask"] = tuple(islice(heads, len(heads)))  # type: ignore[assignment]
        return by_agent

    def _checked(self, actions: Any) -> tuple[Array, Array | None]:
        """The slow way to read actions, which takes those shaped (1,) and names any fault."""
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict by agent, not {type(actions).__name__}")
        for agent in actions:
            if agent not in self.agents:
                raise InputError(unknown_name("agent", agent, self.agents))
        arrays = {}
        for agent in self.agents:
            if agent not in actions:
                raise InputError(f"no action for {agent}; every agent acts on every step")
            shape = self.action_spaces[agent].shape or ()
            arrays[agent] = checks.integer_array(actions[agent], shape, f"the action of {agent}")
        chosen = np.array([[arrays[agent] for agent in self._workers]]).astype(np.int64)
        return chosen, arrays[PLANNER][None] if self._has_planner else None


def parallel_env(
    config: Source = None,
    *,
    planner: PlannerSpec | None = None,
    render_mode: str | None = None,
    flat: bool = False,
    max_cycles: int | None = None,
    **sections: Any,
) -> GatherAndBuild:
    """The economy in PettingZoo's parallel form.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        planner: Whatever `resolve_planner` takes. Without one there is an agent `planner` beside
            `worker_0`, `worker_1`, ….
        render_mode: `rgb_array`, `ansi`, `human` or None.
        flat: Give each observation as one vector, and the mask as `info["action_mask"]`.
        max_cycles: PettingZoo's name for `episode_length`.
        **sections: Override keys of `config`.

    Returns:
        A `ParallelEnv`.

    Example:
        >>> game = parallel_env(planner="us-federal")
        >>> observations, infos = game.reset(seed=0)
        >>> game.agents
        ['worker_0', 'worker_1', 'worker_2', 'worker_3']
    """
    if max_cycles is not None and sections.setdefault("episode_length", max_cycles) != max_cycles:
        raise InputError("max_cycles is another name for episode_length; give only one of them")
    return GatherAndBuild(economy_config(config, **sections), planner, render_mode, flat)


def env(config: Source = None, **options: Any) -> Any:
    """The economy in PettingZoo's turn-by-turn (AEC) form.

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        **options: Those of `parallel_env`.

    Returns:
        An `AECEnv`.

    Example:
        >>> game = env()
        >>> game.reset(seed=0)
        >>> game.agent_selection
        'worker_0'
    """
    return OrderEnforcingWrapper(TurnByTurn(parallel_env(config, **options)))
