"""The planner's game, in which a step is a whole tax period. Its environments are views of this."""

from typing import Any

import numpy as np
from gymnasium import spaces

from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.flat import flat_space, flatten, seen_parts
from ai_economist_env.core.protocols import Workers
from ai_economist_env.registry import make_economy
from ai_economist_env.tax.welfare import equality


class RateChoices(spaces.MultiDiscrete):
    """A `MultiDiscrete` whose `sample` also takes a mask as one array, (brackets, choices)."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        return super().sample(tuple(mask) if isinstance(mask, np.ndarray) else mask, probability)


class Periods:
    """Worlds whose planner acts once a period. They end together, and are not reset unasked."""

    def __init__(
        self,
        config: EconomySettings,
        num_worlds: int,
        continuous: bool,
        flat: bool,
        threads: int = 1,
    ) -> None:
        # A fixed schedule is the planner that takes any rates, through `set_rates`.
        planner = "free-market" if continuous else None
        self.worlds = worlds = make_economy(
            config, num_worlds, planner, threads=threads, auto_reset=False
        )
        self.continuous, self.flat = continuous, flat
        choices, space = worlds.planner_action_space.nvec, worlds.planner_observation_space
        parts = {key: space[key] for key in seen_parts(space)}
        self.action_space: spaces.Space[Any] = spaces.Box(0, 1, choices.shape, np.float32)
        if not continuous:
            self.action_space = RateChoices(choices)
            parts["action_mask"] = spaces.Box(0, 1, (len(choices), int(choices[0])), np.int8)
        self._parts = list(parts)
        self.observation_space = flat_space(parts) if flat else spaces.Dict(parts)

    def observe(self) -> Any:
        """The planner's observation of every world."""
        seen = self.worlds.planner_observation()
        return flatten(seen) if self.flat else {key: seen[key] for key in self._parts}

    def play(self, actions: Any, workers: Workers) -> tuple[Floats, bool, dict[str, Array]]:
        """Play a period: each world's reward, whether the episode ended, and the outcomes."""
        worlds, choices = self.worlds, None
        shape, name = worlds.rates.shape, "the planner's action"
        if self.continuous:
            worlds.set_rates(checks.rate_array(checks.shaped(actions, shape, name), shape, name))
        else:
            choices = checks.integer_array(actions, shape, name)
        before, reward = worlds.outcomes(), np.zeros(worlds.num_worlds)
        for _ in range(worlds.config.tax.period):
            *_, info = worlds.step(workers.act(worlds.observation()), choices)
            reward += info["planner_reward"]
            choices = None
            if info["ended"][0]:
                break
        return reward, bool(info["ended"][0]), self._outcomes(before)

    def _outcomes(self, before: dict[str, Array]) -> dict[str, Array]:
        """From the episode's totals, which are right for a last period that goes untaxed too."""
        now = self.worlds.outcomes()
        return {
            "productivity": now["coin"].sum(axis=1),
            "equality": np.asarray(equality(now["coin"])),
            **{name: now[name] for name in ("coin", "labor", "utility")},
            "rates": self.worlds.rates.copy(),
            **{name: now[name] - before[name] for name in ("income", "tax", "transfer")},
        }
