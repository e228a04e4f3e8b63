"""Many worlds, stepped by one call into the kernel. Every other interface is a view of this one."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, cast

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.economy import Seed, Step
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.jit import compiled_for
from ai_economist_env.core.protocols import LearningPlanner, PlannerView
from ai_economist_env.core.streams import world_streams
from ai_economist_env.gather_build import drawing, spaces
from ai_economist_env.gather_build.allocation import allocate, make_rules
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.extensions import Extensions
from ai_economist_env.gather_build.kernel import step as stages
from ai_economist_env.gather_build.kernel.features import PRIVATE
from ai_economist_env.gather_build.kernel.state import STONE, WOOD
from ai_economist_env.gather_build.kernel.step import kernel
from ai_economist_env.gather_build.maps import load_layout
from ai_economist_env.gather_build.outcomes import outcomes_of
from ai_economist_env.gather_build.threads import advance_in_threads
from ai_economist_env.gather_build.unpickling import upgraded
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, make_economy, resolve_planner
from ai_economist_env.tax.schedule import TaxSchedule

Info = dict[str, Array]


class BatchedEnv:
    """Gather-and-Build as an `Economy`, in arrays shaped (worlds, workers, …).

    `reset` and `step` return the same buffers every time: copy what you keep. Their `info` also has
    `final`, the workers' records at the end of each world's latest finished episode. Code that is
    written for this economy alone may use `state`, such as `state.workers["coin"]`.

    Args:
        config: The economy. `batched_env` takes a preset, a file or keys in its place.
        num_worlds: The size of the batch.
        planner: Whatever `resolve_planner` takes, or None for a planner that acts through `step`.
        threads: How many share each step. The results do not depend on it.
        auto_reset: Reset a world in the step that ends it, so that the observation returned is
            the next episode's first.

    Example:
        >>> worlds = BatchedEnv(EconomyConfig(), num_worlds=2)
        >>> observation, info = worlds.reset(seed=0)
        >>> worlds.step(np.zeros((2, 4), int))[1].shape
        (2, 4)
    """

    def __init__(
        self,
        config: EconomyConfig,
        num_worlds: int,
        planner: PlannerSpec | None = "free-market",
        threads: int = 1,
        auto_reset: bool = True,
    ) -> None:
        self.config = config
        self.num_worlds = checks.whole_number(num_worlds, "num_worlds", 1)
        self.num_workers = config.workers.count
        self.threads = min(checks.whole_number(threads, "threads", 1), self.num_worlds)
        self.layout = load_layout(
            config.world.layout, size=config.world.size, seed=config.world.seed
        )
        self._extensions = Extensions(config)
        self.mechanics = self._extensions.mechanics
        self.action_names = spaces.action_names(config, self.mechanics)
        self.feature_names = spaces.feature_names(config, self.mechanics)
        self.rules = make_rules(config, self.layout, self.mechanics)
        self.state, self.buffers = allocate(
            config, self.rules, len(self.feature_names), self.num_worlds
        )
        self.planner = None if planner is None else resolve_planner(planner, config)
        self.rules.constants["planner_acts"] = planner is None
        if isinstance(self.planner, TaxSchedule):
            self.set_rates(self.planner.rates)
        self._asks_planner = not isinstance(self.planner, TaxSchedule | None)
        self._learner = self.planner if isinstance(self.planner, LearningPlanner) else None
        self._auto_reset = auto_reset
        self._stages = stages.WHOLE_STEP if auto_reset else stages.WHOLE_STEP & ~stages.RESTART
        self._plain = not self._extensions
        self._events: int | None = None  # of the latest step; None before the first reset
        self._short_period = np.zeros(self.num_worlds, bool)  # the running one began late
        self._terminated = np.zeros((self.num_worlds, self.num_workers), bool)
        self._truncated = self._terminated.copy()
        self._make_views()

    def _make_views(self) -> None:
        io = self.exchange = self.buffers  # `exchange` is its name in the first release
        self.rates: Floats = self.state.rates
        self.clock: Mapping[str, Array] = {
            name: self.state.clock[name] for name in ("step", "episode", "stream")
        }
        self._observation = {
            "observation": io.features,
            "map": io.window.view(np.uint8).reshape(*io.window.shape, -1),
            "action_mask": io.legal,
        }
        self._info = {
            "planner_reward": io.planner_reward,
            "taxed": io.taxed,
            "ended": io.ended,
            "final": io.final,
        }

    def __getstate__(self) -> dict[str, Any]:
        remade = ("clock", "_observation", "_info", "_advance_worlds", "_observe_planners")
        return {name: value for name, value in vars(self).items() if name not in remade}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(upgraded(attributes))
        self._make_views()

    @cached_property
    def observation_space(self) -> gymnasium.spaces.Dict:
        """Of one worker."""
        return spaces.worker_space(self.config, self.layout, self.mechanics)

    @cached_property
    def action_space(self) -> "gymnasium.spaces.Discrete[Any]":  # generic only in newer Gymnasium
        """Of one worker."""
        return gymnasium.spaces.Discrete(len(self.action_names))

    @property
    def planner_feature_names(self) -> list[str]:
        """The elements of the planner's `observation`."""
        return spaces.planner_feature_names(self.config)

    @cached_property
    def planner_observation_space(self) -> gymnasium.spaces.Dict:
        return spaces.planner_space(self.config, self.layout, self.mechanics)

    @cached_property
    def planner_action_space(self) -> gymnasium.spaces.MultiDiscrete:
        choices = self.config.tax.rate_choices
        return gymnasium.spaces.MultiDiscrete([choices] * len(self.config.tax.cutoffs))

    @cached_property
    def state_space(self) -> gymnasium.spaces.Box:
        """Of one row of `critic_state`."""
        return spaces.state_space(self.config, self.layout, self.mechanics)

    @property
    def rate_cap(self) -> float:
        """No period starts with a higher rate, whoever the planner is. It is 1 unless set."""
        return float(self.rules.constants["rate_cap"][0])

    @rate_cap.setter
    def rate_cap(self, cap: float) -> None:
        self.rules.constants["rate_cap"] = checks.share(cap, "rate_cap")

    @property
    def labor_weight(self) -> float:
        """The share of labor that the workers' rewards count. It is 1 unless set."""
        return float(self.rules.constants["labor_weight"][0])

    @labor_weight.setter
    def labor_weight(self, weight: float) -> None:
        self.rules.constants["labor_weight"] = checks.share(weight, "labor_weight")

    def set_rates(self, rates: ArrayLike) -> None:
        """Replace a fixed schedule from the next period on: (brackets,), or a row per world."""
        checks.require_fixed(isinstance(self.planner, TaxSchedule))
        self.state.next_rates[:] = checks.rate_array(rates, self.state.rates.shape, "rates")

    def levy(self, amounts: ArrayLike) -> Floats:
        """Take coin from the workers, (worlds, workers), and leave their taxable income as it is.

        Each pays at most its free coin. What was paid is added to `tax_paid`, and returned.
        """
        workers = self.state.workers
        due = checks.amount_array(amounts, workers.shape, "levy: the amounts")
        paid: Floats = np.minimum(due, workers["coin"])
        workers["coin"] -= paid
        workers["period_start_coin"] -= paid
        workers["tax_paid"] += paid
        return paid

    def grant(self, amounts: ArrayLike) -> None:
        """Give the workers coin, (worlds, workers), that is not taxed. It counts in `transfers`."""
        workers = self.state.workers
        given = checks.amount_array(amounts, workers.shape, "grant: the amounts")
        for account in ("coin", "period_start_coin", "transfers"):
            workers[account] += given

    def reset(
        self, seed: Seed = None, *, first_world: ArrayLike = 0, start_steps: ArrayLike = 0
    ) -> tuple[Observation, Info]:
        """Start an episode in every world; without a seed, the random streams go on.

        With a seed, the worlds take the streams of worlds `first_world`, `first_world + 1`, … so
        that a large batch can be played in parts; `first_world` may also give each world's number.
        With a seed for each world, each takes the stream that it would have alone, so equal seeds
        give equal luck.

        `start_steps`, one number or one per world, shortens the first episode by starting its clock
        late. A world that starts in mid-period gets its rates on its first step, and is taxed when
        that period ends.
        """
        clock, io = self.state.clock, self.buffers
        steps = checks.start_steps(start_steps, len(clock), self.config.episode_length)
        if seed is not None or self._events is None:
            clock["stream"], clock["episode"] = world_streams(seed, first_world, len(clock)), 0
        io.ended[:] = True
        self._advance(stages.RESTART)
        clock["step"] = clock["first_step"] = steps
        clock["period_step"] = steps % self.config.tax.period
        self._short_period = clock["period_step"] > 0
        self._extensions.start(self, io.ended.copy())
        for outcome in (io.ended, io.taxed, io.planner_reward, self._terminated):
            outcome[:] = 0
        self._events = self._observe()
        return dict(self._observation), dict(self._info)

    def step(self, actions: ArrayLike, planner_actions: ArrayLike | None = None) -> Step:
        """Take `actions` (worlds, workers); give observation, reward, terminated, truncated, info.

        With `planner=None`, `planner_actions` is (worlds, brackets); left out, it keeps the rates.
        """
        io, before = self.buffers, self._events
        if before is None or (before & stages.ENDED and not self._auto_reset):
            raise InputError("call reset() before step(): no episode is running")
        io.actions[...] = checks.integer_array(actions, io.actions.shape, "actions")
        if planner_actions is not None or self.planner is None:
            self._take_planner_actions(planner_actions)
        elif self._asks_planner and before & stages.RATES_DUE:
            self._ask_planner()
        events = self._advance(self._stages) if self._plain else self._advance_extended()
        if events & stages.BAD_ACTION:
            checks.require_planner_choices(io.planner_actions, self.config.tax.rate_choices)
            checks.require_workers_choices(io.actions, len(self.action_names))
        self._events = events
        if (events | before) & stages.ENDED:
            self._terminated[:] = io.ended[:, None]
        if self._learner is not None and events & (stages.TAXED | stages.ENDED):
            self._teach(self._learner)
        return (
            dict(self._observation),
            io.reward,
            self._terminated,
            self._truncated,
            dict(self._info),
        )

    def observation(self) -> Observation:
        """The workers' observation that the latest `reset` or `step` gave, in the same buffers."""
        return dict(self._observation)

    def stepped_workers(self) -> Array:
        """A copy of `state.workers` as the latest step left them, before any world was reset."""
        workers = self.state.workers.copy()
        workers[self.buffers.ended] = self.buffers.final[self.buffers.ended]
        return workers

    def outcomes(self, *, before_reset: bool = False) -> dict[str, Array]:
        """As `Economy.outcomes`. Skill is the house price, and luck the gather bonus.

        This economy adds `houses`, `gathered`, `sold`, `build_income` and `trade_income`.
        """
        workers = self.stepped_workers() if before_reset else self.state.workers.copy()
        return outcomes_of(workers, self.config.workers.starting_coin)

    def taxes_owed(self) -> Floats:
        """What each worker, (worlds, workers), owes on this period's income so far."""
        owed = np.empty(self.state.workers.shape)
        kernel.taxes_owed(self.rules, self.state, owed)
        return owed

    def settlement_gain(self) -> Floats:
        """The utility that paying `taxes_owed` and sharing them equally now would add."""
        gains = np.empty(self.state.workers.shape)
        kernel.settlement_gains(self.rules, self.state, gains)
        return gains

    def critic_state(self) -> Array:
        """By world: the planner's features, the workers' skills and labor, and the whole map."""
        public = self.planner_observation()
        private = [feature.value(self.state.workers) for feature in PRIVATE.values()]
        parts = [public["observation"], *private, public["map"].reshape(self.num_worlds, -1)]
        return np.concatenate(parts, axis=1, dtype=np.float32)

    def render(self, mode: str, world: int = 0) -> Any:
        """One world as text, for the mode `ansi`, or as an image, for `rgb_array`."""
        draw = {"ansi": drawing.render_ansi, "rgb_array": drawing.render_rgb}
        if mode not in draw:
            raise InputError(unknown_name("render mode", mode, draw))
        return draw[mode](self, world)

    def planner_observation(self, worlds: ArrayLike | None = None) -> Observation:
        """The planner's observation of the given worlds, or of all, in new arrays.

        The mask is (n, brackets, choices).
        """
        chosen = checks.world_indices(worlds, self.num_worlds)
        features, grid, legal = self._planner_arrays(len(chosen))
        self._observe_planners(self.rules, self.state, chosen, features, grid, legal)
        return {"observation": features, "map": grid, "action_mask": legal}

    def planner_view(self, worlds: ArrayLike | None = None) -> PlannerView:
        """What a `Planner` is shown of the given worlds, or of all."""
        due = checks.world_indices(worlds, self.num_worlds)
        workers, rates = self.state.workers[due], self.state.rates[due]
        uniform = np.empty(rates.shape)
        kernel.planner_draws(self.state, due, uniform)
        return PlannerView(
            worlds=due,
            period=self.clock["step"][due] // self.config.tax.period,
            cutoffs=self.rules.cutoffs.copy(),
            rate_cap=self.rate_cap,
            rates=rates,
            incomes=workers["last_income"].copy(),
            marginal_rates=workers["last_marginal_rate"].copy(),
            coin=workers["coin"] + workers["escrow_coin"],
            observation=self.planner_observation(due),
            uniform=uniform,
        )

    def snapshot(self, world: int | None = None) -> dict[str, Array]:
        """Copies of the workers' positions, holdings and labor, and of the rates."""
        chosen = slice(None) if world is None else world
        workers = self.state.workers[chosen].copy()
        return {
            "position": np.stack([workers["row"], workers["column"]], axis=-1),
            "wood": workers["held"][..., WOOD],
            "stone": workers["held"][..., STONE],
            "escrow_wood": workers["escrow"][..., WOOD],
            "escrow_stone": workers["escrow"][..., STONE],
            **{name: workers[name] for name in ("coin", "escrow_coin", "labor", "house_price")},
            "rates": self.state.rates[chosen].copy(),
        }

    def close(self) -> None:
        """Nothing needs releasing; this is here for code that closes every environment."""

    @cached_property
    def _planner_shapes(self) -> tuple[tuple[int, ...], ...]:
        space = self.planner_observation_space
        heads = (len(self.config.tax.cutoffs), self.config.tax.rate_choices)
        return space["observation"].shape or (), space["map"].shape or (), heads

    def _planner_arrays(self, count: int) -> tuple[Array, Array, Array]:
        features, grid, legal = self._planner_shapes
        return (
            np.empty((count, *features), np.float32),
            np.empty((count, *grid), np.uint8),
            np.empty((count, *legal), np.int8),
        )

    @cached_property
    def _observe_planners(self) -> Callable[..., None]:
        arrays = np.arange(self.num_worlds), *self._planner_arrays(1)
        return compiled_for(kernel.observe_planners, self.rules, self.state, *arrays)

    @cached_property
    def _advance_worlds(self) -> Callable[..., int]:
        return compiled_for(kernel.advance, self.rules, self.state, self.buffers, 0, 0, 0)

    def _advance(self, chosen: int) -> int:
        if self.threads == 1:
            advance = self._advance_worlds
            return advance(self.rules, self.state, self.buffers, chosen, 0, self.num_worlds)
        return advance_in_threads(self.rules, self.state, self.buffers, chosen, self.threads)

    def _advance_extended(self) -> int:
        if self._advance(stages.ACT) & stages.BAD_ACTION:
            return stages.BAD_ACTION
        self._extensions.act(self)
        events = self._advance(stages.COLLECT)
        if events & stages.TAXED:
            self._extensions.redistribute(self)
        events |= self._advance(stages.SETTLE)
        self._extensions.reward_planner(self)
        if events & stages.ENDED and self._auto_reset:
            self._advance(stages.RESTART)
            self._extensions.start(self, self.buffers.ended.copy())
        return events | self._observe()

    def _observe(self) -> int:
        events = self._advance(stages.OBSERVE)
        self._extensions.observe(self)
        return events

    def _take_planner_actions(self, given: ArrayLike | None) -> None:
        checks.require_planner_agent(self.planner)
        buffer = self.buffers.planner_actions
        buffer[...] = (
            0 if given is None else checks.integer_array(given, buffer.shape, "planner actions")
        )

    def _teach(self, learner: LearningPlanner) -> None:
        """Show the incomes of whole periods only: part of one would pass for a low income."""
        io = self.buffers
        taxed = self.stepped_workers()[io.taxed & ~self._short_period]
        self._short_period &= ~(io.taxed | io.ended)
        if taxed.size:
            learner.learn(taxed["last_income"].ravel(), taxed["last_marginal_rate"].ravel())

    def _ask_planner(self) -> None:
        clock = self.state.clock
        due = np.flatnonzero((clock["period_step"] == 0) | (clock["step"] == clock["first_step"]))
        self.state.next_rates[due] = checks.rates_from(self.planner, self.planner_view(due))


def batched_env(
    config: Source = None,
    *,
    num_worlds: int,
    planner: PlannerSpec | None = "free-market",
    threads: int = 1,
    **sections: Any,
) -> BatchedEnv:
    """Many worlds of Gather-and-Build. A config of another kind gives what `make_economy` does.

    World i's episodes depend on the seed and i alone, unless the planner learns from all worlds.

    Args:
        config: An `EconomyConfig`, a dict, a YAML file or a preset's name.
        num_worlds: The size of the batch.
        planner: Whatever `resolve_planner` takes, or None for a planner that acts through `step`.
        threads: How many share each step.
        **sections: Override keys of `config`.

    Returns:
        The worlds, ready for `reset`.

    Example:
        >>> batched_env(num_worlds=8, workers={"count": 10}).num_workers
        10
    """
    return cast(BatchedEnv, make_economy(config, num_worlds, planner, threads=threads, **sections))
