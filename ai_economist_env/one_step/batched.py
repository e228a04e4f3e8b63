"""Many worlds of the one-step economy."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.economy import Seed, Step
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.plugins import load_object
from ai_economist_env.core.protocols import LearningPlanner, PlannerView
from ai_economist_env.core.streams import mix, uniform_of, world_streams
from ai_economist_env.one_step import drawing
from ai_economist_env.one_step.config import OneStepConfig
from ai_economist_env.one_step.observer import Observer
from ai_economist_env.one_step.rules import RATES_STEP, WORK_STEP, Rules
from ai_economist_env.registry import PlannerSpec, resolve_planner
from ai_economist_env.tax.redistribution import transfers_by
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS

MAX_MASK_BYTES = 2**30

_ACCOUNTS = ("hours", "income", "tax", "transfer", "labor", "last_marginal_rate", "illegal_actions")


class OneStepEconomy:
    """The planner sets the rates, then each worker picks its hours, once. It is an `Economy`.

    A worker's action is its hours. On the planner's step, only 0 is legal.

    Args:
        config: The economy. `make_economy` takes a preset, a file or keys in its place.
        num_worlds: The size of the batch.
        planner: Whatever `resolve_planner` takes, or None for a planner that acts through `step`.
        threads: Not used: a step is a few array operations.
        auto_reset: Reset a world in the step that ends it.

    Example:
        >>> worlds = OneStepEconomy(OneStepConfig(workers={"skills": [1, 3]}), 1, "flat:0.5")
        >>> observation, info = worlds.reset(seed=0)
        >>> observation = worlds.step([[0, 0]])[0]
        >>> worlds.step([[0, 1]])[1].tolist()
        [[0.75, 2.2495]]
    """

    def __init__(
        self,
        config: OneStepConfig,
        num_worlds: int,
        planner: PlannerSpec | None = "free-market",
        threads: int = 1,
        auto_reset: bool = True,
    ) -> None:
        self.config, self._auto_reset = config, auto_reset
        self.num_worlds = count = checks.whole_number(num_worlds, "num_worlds", 1)
        self.num_workers = config.workers.count
        checks.whole_number(threads, "threads", 1)
        self.action_names = [f"hours_{hours}" for hours in range(config.labor.max_hours + 1)]
        if count > (most := MAX_MASK_BYTES // (self.num_workers * len(self.action_names))):
            raise InputError(f"num_worlds: the limit for these workers and hours is {most:,}")
        self.rules, self._observer = Rules(config), Observer(config)
        self.feature_names = self._observer.feature_names
        self.planner: Any = None if planner is None else resolve_planner(planner, config)
        self._rate_cap = self._labor_weight = 1.0
        self.rates: Floats = np.zeros((count, len(config.tax.cutoffs)))
        self._fixed_rates = self.rates.copy()
        if isinstance(self.planner, TaxSchedule):
            self.set_rates(self.planner.rates)
        self.clock: Mapping[str, Array] = {
            "step": np.zeros(count, np.int64),
            "episode": np.zeros(count, np.int64),
            "stream": np.zeros(count, np.uint64),
        }
        self._accounts = {name: np.zeros((count, self.num_workers)) for name in _ACCOUNTS}
        self._before_reset = self._accounts
        self._rates_due = np.zeros(count, bool)
        self._built_in = config.welfare in list(WELFARE_FUNCTIONS)
        self._welfare = (
            WELFARE_FUNCTIONS[str(config.welfare)]
            if self._built_in
            else load_object(config.welfare, "welfare")
        )
        rule = config.tax.redistribution
        self._redistribute = None if rule == "equal" else load_object(rule, "tax.redistribution")

    @cached_property
    def observation_space(self) -> spaces.Dict:
        """Of one worker."""
        return self._observer.worker_space()

    @cached_property
    def action_space(self) -> "spaces.Discrete[Any]":
        """Of one worker."""
        return spaces.Discrete(len(self.action_names))

    @cached_property
    def planner_observation_space(self) -> spaces.Dict:
        """Of one world's planner."""
        return self._observer.planner_space()

    @cached_property
    def planner_action_space(self) -> spaces.MultiDiscrete:
        """A choice for each bracket."""
        return spaces.MultiDiscrete([self.config.tax.rate_choices] * self.rates.shape[1])

    @cached_property
    def state_space(self) -> spaces.Box:
        """Of one row of `critic_state`."""
        return self._observer.state_space()

    @property
    def rate_cap(self) -> float:
        """No rate is set higher. It is 1 unless set."""
        return self._rate_cap

    @rate_cap.setter
    def rate_cap(self, cap: float) -> None:
        self._rate_cap = checks.share(cap, "rate_cap")

    @property
    def labor_weight(self) -> float:
        """The share of labor that the workers' rewards count. It is 1 unless set."""
        return self._labor_weight

    @labor_weight.setter
    def labor_weight(self, weight: float) -> None:
        self._labor_weight = checks.share(weight, "labor_weight")

    def set_rates(self, rates: ArrayLike) -> None:
        """Replace a fixed schedule from the next episode on: (brackets,), or a row per world."""
        checks.require_fixed(isinstance(self.planner, TaxSchedule))
        self._fixed_rates[:] = checks.rate_array(rates, self.rates.shape, "rates")

    def reset(
        self, seed: Seed = None, *, first_world: ArrayLike = 0, start_steps: ArrayLike = 0
    ) -> tuple[Observation, dict[str, Array]]:
        """As `Economy.reset`. Workers who start on their own step do not see the rates first."""
        steps = checks.start_steps(start_steps, self.num_worlds, self.config.episode_length)
        if seed is not None or not self.clock["episode"].any():
            self.clock["stream"][:] = world_streams(seed, first_world, self.num_worlds)
            self.clock["episode"][:] = 0
        self._restart(np.ones(self.num_worlds, bool))
        self.clock["step"][:], self._before_reset = steps, self._accounts
        return self.observation(), _info(np.zeros(self.num_worlds), np.zeros(self.num_worlds, bool))

    def step(self, actions: ArrayLike, planner_actions: ArrayLike | None = None) -> Step:
        """As `Economy.step`."""
        step, accounts = self.clock["step"], self._accounts
        if not self.clock["episode"].all() or (step > WORK_STEP).any():
            raise InputError("call reset() before step(): no episode is running")
        hours = checks.integer_array(actions, accounts["hours"].shape, "actions")
        checks.require_workers_choices(hours, len(self.action_names))
        ended, whole = step == WORK_STEP, ~self._rates_due
        self._set_due_rates(planner_actions)
        accounts["illegal_actions"] += (hours > 0) & (step == RATES_STEP)[:, None]
        reward, planner_reward = np.zeros(hours.shape), np.zeros(self.num_worlds)
        if ended.any():
            reward[ended], planner_reward[ended] = self._work(ended, hours[ended])
        if isinstance(self.planner, LearningPlanner) and (seen := ended & whole).any():
            self.planner.learn(
                *(accounts[n][seen].ravel() for n in ("income", "last_marginal_rate"))
            )
        step += 1
        self._before_reset = accounts
        if self._auto_reset and ended.any():
            self._restart(ended)
        terminated = ended[:, None].repeat(self.num_workers, axis=1)
        info = _info(planner_reward, ended)
        return self.observation(), reward, terminated, np.zeros_like(terminated), info

    def observation(self) -> Observation:
        """The workers' observation that the latest `reset` or `step` gave."""
        return self._observer.of_workers(self.clock["step"], self.rates)

    def planner_observation(self, worlds: ArrayLike | None = None) -> Observation:
        """The planner's observation of the given worlds, or of all, in new arrays."""
        chosen = checks.world_indices(worlds, self.num_worlds)
        choices = np.where(self._rates_due[chosen], self._choices_under_cap(), 1)
        return self._observer.of_planner(self.clock["step"][chosen], self.rates[chosen], choices)

    def planner_view(self, worlds: ArrayLike | None = None) -> PlannerView:
        """What a `Planner` is shown of the given worlds, or of all."""
        chosen = checks.world_indices(worlds, self.num_worlds)
        keys = mix(self.clock["stream"][chosen], self.clock["episode"][chosen])
        return PlannerView(
            worlds=chosen,
            period=self.clock["step"][chosen] // self.config.tax.period,
            cutoffs=np.array(self.config.tax.cutoffs),
            rate_cap=self.rate_cap,
            rates=self.rates[chosen],
            incomes=self._accounts["income"][chosen],
            marginal_rates=self._accounts["last_marginal_rate"][chosen],
            coin=_coin(self._accounts)[chosen],
            observation=self.planner_observation(chosen),
            uniform=uniform_of(mix(keys[:, None], np.arange(self.rates.shape[1]))),
        )

    def critic_state(self) -> Array:
        """By world: the planner's features, and every worker's `log_skill`."""
        return self._observer.of_critic(self.clock["step"], self.rates)

    def outcomes(self, *, before_reset: bool = False) -> dict[str, Array]:
        """As `Economy.outcomes`, with `hours`. `weighting_income` is income before tax."""
        accounts = self._before_reset if before_reset else self._accounts
        coin, each_world = _coin(accounts), (self.num_worlds, 1)
        return {
            **{name: values.copy() for name, values in accounts.items()},
            "skill": np.tile(self.rules.skills, each_world),
            "role": np.tile(np.arange(self.num_workers), each_world),
            "luck": np.zeros(coin.shape),
            "coin": coin,
            "utility": coin - accounts["labor"],
            "weighting_income": accounts["income"].copy(),
            "last_income": accounts["income"].copy(),
        }

    def settlement_gain(self) -> Floats:
        """Nothing is ever owed: income is taxed in the step that earns it."""
        return np.zeros((self.num_worlds, self.num_workers))

    def snapshot(self, world: int | None = None) -> dict[str, Array]:
        """Copies of the workers' skill, hours, income, coin and labor, and of the rates."""
        every = self.outcomes() | {"rates": self.rates.copy()}
        names = ("skill", "hours", "income", "coin", "labor", "rates")
        return {name: every[name] if world is None else every[name][world] for name in names}

    def render(self, mode: str, world: int = 0) -> Any:
        """One world as text, for the mode `ansi`, or as an image, for `rgb_array`."""
        draw = {"ansi": drawing.as_text, "rgb_array": drawing.as_picture}
        if mode not in draw:
            raise InputError(unknown_name("render mode", mode, draw))
        return draw[mode](self.snapshot(world))

    def close(self) -> None:
        """Nothing needs releasing; this is here for code that closes every environment."""

    def _restart(self, worlds: Array) -> None:
        self._accounts = {n: np.where(worlds[:, None], 0.0, x) for n, x in self._accounts.items()}
        self.clock["episode"][worlds] += 1
        self.clock["step"][worlds], self.rates[worlds], self._rates_due[worlds] = 0, 0, True

    def _choices_under_cap(self) -> int:
        return int(self.rate_cap / self.config.tax.rate_step + 1e-9) + 2

    def _set_due_rates(self, planner_actions: ArrayLike | None) -> None:
        due, tax = np.flatnonzero(self._rates_due), self.config.tax
        rates = self._fixed_rates[due]
        if planner_actions is not None:
            checks.require_planner_agent(self.planner)
            choices = checks.integer_array(planner_actions, self.rates.shape, "planner actions")
            checks.require_planner_choices(choices, tax.rate_choices)
            legal = (choices > 0) & (choices < self._choices_under_cap())
            rates = np.where(legal, (choices - 1.0) * tax.rate_step, 0)[due]
        elif due.size and not isinstance(self.planner, TaxSchedule | None):
            rates = checks.rates_from(self.planner, self.planner_view(due))
        self.rates[due], self._rates_due[due] = np.minimum(rates, self.rate_cap), False

    def _work(self, worlds: Array, hours: Array) -> tuple[Floats, Floats]:
        """Earn, pay and share out. Returns the workers' rewards and the planner's."""
        income, labor = self.rules.skills * hours, self.rules.labor[hours]
        tax, marginal_rate = self.rules.tax(self.rates[worlds], hours)
        transfer = tax.mean(axis=1, keepdims=True)
        if self._redistribute:
            transfer = transfers_by(self._redistribute, tax.sum(axis=1), income, income - tax)
        entries = (hours, income, tax, transfer, labor, marginal_rate)
        for name, values in zip(_ACCOUNTS, entries, strict=False):
            self._accounts[name][worlds] = values
        coin = income - tax + transfer
        weighed_by = income if self.config.welfare == "inverse-income" else coin
        gain = self._measure(weighed_by, coin - labor)
        if not self._built_in:  # those are all 0 where nobody has anything
            gain = gain - self._measure(0 * coin, 0 * coin)
        return coin - self.labor_weight * labor, gain

    def _measure(self, coin: Floats, utility: Floats) -> Floats:
        value = self._welfare(coin.copy(), utility)
        return checks.finite_array(value, (len(coin),), "welfare: the function's result")


def _coin(accounts: dict[str, Floats]) -> Floats:
    return accounts["income"] - accounts["tax"] + accounts["transfer"]


def _info(planner_reward: Floats, ended: Array) -> dict[str, Array]:
    return {"planner_reward": planner_reward, "taxed": ended.copy(), "ended": ended}
