"""The economy as a PettingZoo environment."""

import copy
import operator
from collections.abc import Mapping
from typing import Any, ClassVar

import gymnasium
import numpy as np
from pettingzoo import ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec

from ai_economist_env import checks, spaces
from ai_economist_env.batched import BatchedEnv
from ai_economist_env.config import EconomyConfig, load_config
from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.kernel.state import Array
from ai_economist_env.planners import PlannerSpec
from ai_economist_env.protocols import Observation
from ai_economist_env.rendering import render_ansi, render_rgb
from ai_economist_env.settings import Source

PLANNER = "planner"

# What `state()` adds to the planner's observation, with the divisor that brings each near 1.
PRIVATE_FIELDS = {"house_price": 10.0, "gather_bonus": 1.0, "compliance": 1.0, "labor": 100.0}

Observations = dict[str, dict[str, Any]]
Infos = dict[str, dict[str, Any]]


class GatherAndBuild(ParallelEnv):  # type: ignore[misc]
    """One world, with agents `worker_0`… and, without a fixed planner, `planner`.

    Make it with `parallel_env`. `worlds` is the `BatchedEnv` of one world underneath.
    """

    metadata: ClassVar[dict[str, Any]] = {
        "name": "ai_economist_v0",
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": 10,
        "is_parallelizable": True,
    }

    def __init__(
        self, config: EconomyConfig, planner: PlannerSpec | None, render_mode: str | None
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(
                unknown_name("render_mode", render_mode, self.metadata["render_modes"])
            )
        self.config, self.render_mode = config, render_mode
        self.worlds = worlds = BatchedEnv(config, 1, planner, auto_reset=False)
        self._workers = [f"worker_{who}" for who in range(worlds.num_workers)]
        self._has_planner = planner is None
        self.possible_agents = self._workers + [PLANNER] * self._has_planner
        self.agents: list[str] = []
        # Each agent has spaces of its own, because a space holds a random generator.
        self.observation_spaces = {
            a: copy.deepcopy(worlds.observation_space) for a in self._workers
        }
        self.action_spaces: dict[str, gymnasium.Space[Any]] = {
            agent: copy.copy(worlds.action_space) for agent in self._workers
        }
        if self._has_planner:
            self.observation_spaces[PLANNER] = worlds.planner_observation_space
            self.action_spaces[PLANNER] = worlds.planner_action_space
        public = worlds.planner_observation_space
        size = sum(gymnasium.spaces.flatdim(public[key]) for key in ("observation", "map"))
        self.state_space = spaces.vector_space(size + len(PRIVATE_FIELDS) * worlds.num_workers)

    def observation_space(self, agent: str) -> gymnasium.spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        observation, _ = self.worlds.reset(seed)
        self.agents = self.possible_agents.copy()
        return self._by_agent(observation), {agent: {} for agent in self.agents}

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
            raise self._bad_actions(actions) from None
        if len(actions) != len(agents):
            raise self._bad_actions(actions)
        observation, reward, _, _, info = self.worlds.step(chosen, planner_action)
        rewards = dict(zip(self._workers, reward.tolist()[0], strict=False))
        if self._has_planner:
            rewards[PLANNER] = info["planner_reward"].item()
        ended = info["ended"].item()
        if ended:
            self.agents = []
        return (
            self._by_agent(observation),
            rewards,
            dict.fromkeys(agents, ended),
            dict.fromkeys(agents, False),
            {agent: {} for agent in agents},
        )

    def snapshot(self) -> dict[str, Array]:
        """Position, free and escrowed holdings, labor and house price by worker, and the rates."""
        return self.worlds.snapshot(0)

    def state(self) -> Array:
        """For a centralised critic: the planner's features, skills and labor, and the whole map."""
        return critic_state(self.worlds).ravel()

    def render(self) -> Array | str | None:
        if self.render_mode is None:
            gymnasium.logger.warn("render() needs a render_mode: 'rgb_array' or 'ansi'")
            return None
        return (render_ansi if self.render_mode == "ansi" else render_rgb)(self.worlds)

    def _by_agent(self, observation: Observation) -> Observations:
        features = observation["observation"][0].copy()
        views, masks = observation["map"][0].copy(), observation["action_mask"][0].copy()
        by_agent: Observations = {
            agent: {"observation": features[who], "map": views[who], "action_mask": masks[who]}
            for who, agent in enumerate(self._workers)
        }
        if self._has_planner:
            planner = self.worlds.planner_observation()
            by_agent[PLANNER] = {
                "observation": planner["observation"][0],
                "map": planner["map"][0],
                "action_mask": tuple(planner["action_mask"][0]),
            }
        return by_agent

    def _bad_actions(self, actions: Any) -> InputError:
        if not isinstance(actions, Mapping):
            return InputError(f"actions must be a dict by agent, not {type(actions).__name__}")
        for agent in actions:
            if agent not in self.agents:
                return InputError(unknown_name("agent", agent, self.agents))
        for agent in self.agents:
            if agent not in actions:
                return InputError(f"no action for {agent}; every agent acts on every step")
            space = self.action_spaces[agent]
            checks.integer_array(actions[agent], space.shape or (), f"the action of {agent}")
        return InputError(f"actions must be in each agent's action space, not {actions!r:.200}")


def critic_state(worlds: BatchedEnv) -> Array:
    """What `state()` gives, with a row for each world."""
    public = worlds.planner_observation()
    private = [worlds.state.workers[name] / unit for name, unit in PRIVATE_FIELDS.items()]
    parts = [public["observation"], *private, public["map"].reshape(worlds.num_worlds, -1)]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def parallel_env(
    config: Source = None,
    *,
    planner: PlannerSpec | None = None,
    render_mode: str | None = None,
    **sections: Any,
) -> GatherAndBuild:
    """The economy in PettingZoo's parallel form. `sections` override keys of `config`.

    With a fixed `planner` there are only workers; without one there is a planner agent too.
    """
    return GatherAndBuild(load_config(config, **sections), planner, render_mode)


def env(config: Source = None, **options: Any) -> Any:
    """The economy in PettingZoo's turn-by-turn (AEC) form. Takes what `parallel_env` takes."""
    return parallel_to_aec(parallel_env(config, **options))
