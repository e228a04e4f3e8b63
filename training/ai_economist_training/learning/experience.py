"""Collects experience from a batch of worlds, as [sequence, time] columns ready for PPO."""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.checks import rates_from
from ai_economist_env.core.protocols import LearningPlanner, Planner, PlannerView, Workers
from ai_economist_env.registry import make_economy
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_training.config import PolicyConfig, TrainingConfig
from ai_economist_training.learning.buffers import Columns, RolloutBuffer, with_advantages
from ai_economist_training.learning.curriculum import Stage
from ai_economist_training.learning.planner_actor import PlannerActor
from ai_economist_training.learning.seats import Deviator, Seats
from ai_economist_training.networks.actors import FusedActor, actor_of
from ai_economist_training.networks.interface import Decision
from ai_economist_training.networks.network import Network

# A user's planner need not be safe in threads, and small torch calls only hand the GIL to and fro.
_ONE_PLANNER_AT_A_TIME = threading.Lock()


@dataclass
class Experience:
    """What one rollout of one thread yields."""

    steps: int
    workers: Columns
    planner: list[Columns]
    finished: list[Columns]  # (episodes, workers) outcomes of the whole episodes that ended
    rates: Floats  # by bracket, the mean of those that were in force
    illegal_actions: int
    taxed: list[tuple[Floats, Floats]]  # incomes, marginal rates
    process: int = 0
    node: str = ""  # the machine that it was sampled on


class _PhasedPlanner:
    """Stands between worlds and planner: no tax in phase one, and only pooled learning."""

    def __init__(self, planner: Planner | TaxSchedule) -> None:
        self.planner, self.taxing = planner, False

    def set_rates(self, view: PlannerView) -> ArrayLike:
        if not self.taxing:
            return 0.0
        if isinstance(self.planner, TaxSchedule):
            return self.planner.rates
        if isinstance(self.planner, PlannerActor) and self.planner.without_torch:
            return self.planner.set_rates(view)
        with _ONE_PLANNER_AT_A_TIME:
            return rates_from(self.planner, view)


def start_steps(config: TrainingConfig, share: range) -> Array:
    """Where these worlds' clocks start, so that all the run's worlds cover an episode evenly.

    Whole sequences apart, episodes start where sequences do.
    """
    length, sequence = config.economy.episode_length, config.workers_policy.sequence
    places, worlds = max(length // sequence, 1), config.sampling.worlds
    place = np.array(share) * max(places, worlds) // worlds % places
    return np.asarray(place * sequence * config.sampling.stagger)


class Collector:
    """Plays a share of the run's worlds with the current networks, one rollout at a time."""

    def __init__(
        self,
        config: TrainingConfig,
        network: Network,
        planner: Network | Planner | TaxSchedule,
        share: range,
        seed: np.random.SeedSequence,
        deviator: Deviator | None = None,
        teachers: Workers | None = None,
    ) -> None:
        self.config, self.network, worlds = config, network, len(share)
        self.actor = PlannerActor(planner, config, worlds) if isinstance(planner, Network) else None
        self.phased = _PhasedPlanner(self.actor or planner)  # type: ignore[arg-type]
        self.workers = actor_of(network)
        self.pools = isinstance(planner, LearningPlanner)
        self.worlds = make_economy(config.economy, worlds, self.phased)
        if self.actor:
            self.actor.worlds = self.worlds
        self.rng = np.random.default_rng(seed)
        late = start_steps(config, share)
        self.observation, _ = self.worlds.reset(int(self.rng.integers(2**63)), start_steps=late)
        self.whole = late == 0  # whether the running episode began at its first step
        self.short = late % config.economy.tax.period > 0  # the running period, likewise, did not
        self.seats = Seats(self.worlds, deviator, self.rng)
        self.teachers = teachers
        if teachers:
            teachers.reset(self.worlds, int(self.rng.integers(2**63)))
        self.starts = np.ones(worlds * self.worlds.num_workers, bool)
        self.memory = network.blank_memory(self.seats.count)
        self.buffer = RolloutBuffer(self.seats.count, config.sampling.rollout)
        self.accrued: Floats = np.zeros((worlds, self.worlds.num_workers))

    def collect(self, stage: Stage, imitating: bool = False) -> Experience:
        """One rollout. The workers' columns are valid until the next call."""
        worlds, settings = self.worlds, self.config.workers_policy
        if isinstance(self.workers, FusedActor):
            self.workers.refresh()
        worlds.labor_weight, worlds.rate_cap = stage.labor_weight, stage.rate_cap
        self.phased.taxing = stage.phase == 2
        illegal = -int(worlds.outcomes()["illegal_actions"].sum())
        memories, finished, taxed = [], [], []
        rates, restarts = np.zeros_like(worlds.rates), 0
        for time in range(self.config.sampling.rollout):
            if time % settings.sequence == 0:
                memories.append(self.memory)
            info = self._step(time, self.teachers if imitating else None)
            rates += worlds.rates  # 0 in a world that has just restarted
            if self.actor:
                self.actor.earned += info["planner_reward"]
            if self.pools and info["taxed"].any():
                whole_period = info["taxed"] & ~self.short
                self.short &= ~info["taxed"]
                if self.phased.taxing and whole_period.any():
                    paid = _rows(worlds.outcomes(before_reset=True), whole_period)
                    taxed.append((paid["last_income"].ravel(), paid["last_marginal_rate"].ravel()))
            if info["ended"].any():
                final = worlds.outcomes(before_reset=True)
                finished.append(_rows(final, info["ended"] & self.whole))
                illegal += int(final["illegal_actions"][info["ended"]].sum())
                self.whole |= info["ended"]
                restarts += int(info["ended"].sum())
                self.seats.deal()
        illegal += int(worlds.outcomes()["illegal_actions"].sum())
        planner: list[Columns] = []
        if self.actor:
            planner, self.actor.ready = self.actor.ready, []
            illegal, self.actor.illegal_actions = illegal + self.actor.illegal_actions, 0
        steps = worlds.num_worlds * self.config.sampling.rollout
        return Experience(
            steps=steps,
            workers=self._sequences(memories, settings),
            planner=planner,
            finished=finished,
            rates=rates.sum(axis=0) / max(steps - restarts, 1),
            illegal_actions=illegal,
            taxed=taxed,
        )

    def _step(self, time: int, teachers: Workers | None) -> dict[str, Array]:
        learners = self.seats.learners
        seen, made = self._decide()
        if teachers:
            made = made._replace(actions=np.ravel(teachers.act(self.observation))[learners])
        self.buffer.write_decision(slice(None), time, seen, self.starts[learners], made)
        actions = self.seats.actions(made.actions, self.observation)
        self.observation, reward, terminated, _, info = self.worlds.step(actions)
        self.memory, self.starts = made.memory, terminated.flatten()
        if self.phased.taxing and self.config.sampling.accrue_tax:
            before, self.accrued = self.accrued, self.worlds.settlement_gain()
            reward = reward + (self.accrued - before)
        scale = self.config.workers_policy.reward_scale
        self.buffer.write(slice(None), time, reward=reward.ravel()[learners] * scale)
        return info

    def _decide(self) -> tuple[Observation, Decision]:
        """The learners' observations as prepared, and their decisions."""
        learners = self.seats.learners
        flat = {key: value.reshape(-1, *value.shape[2:]) for key, value in self.observation.items()}
        seen = self.network.prepare({key: value[learners] for key, value in flat.items()})
        uniform = self.rng.random(self.seats.count)
        return seen, self.workers.decide(seen, self.starts[learners], self.memory, uniform)

    def _sequences(self, memories: list[Array], settings: PolicyConfig) -> Columns:
        next_value, next_starts = self._decide()[1].value, self.starts[self.seats.learners]
        columns = with_advantages(
            self.buffer.columns, next_value, next_starts, settings.gamma, settings.gae_lambda
        )
        cut = {n: c.reshape(-1, settings.sequence, *c.shape[2:]) for n, c in columns.items()}
        return {**cut, "memory": np.stack(memories, axis=1).reshape(-1, self.network.memory_size)}


def _rows(outcomes: Columns, worlds: Array) -> Columns:
    return {name: values[worlds] for name, values in outcomes.items()}
