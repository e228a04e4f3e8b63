"""Collects experience from a batch of worlds, as [sequence, time] columns ready for PPO."""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Floats, LearningPlanner, Observation, Planner, PlannerView
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.welfare import utility_of_coin
from ai_economist_training.actors import Actor
from ai_economist_training.config import PolicyConfig, TrainingConfig
from ai_economist_training.curriculum import Stage
from ai_economist_training.networks import Decision, Network
from ai_economist_training.planner_actor import PlannerActor
from ai_economist_training.seats import Alone, Seats
from ai_economist_training.tapes import Columns, Tape, with_advantages

# A user's planner need not be safe in threads, and small torch calls only hand the GIL to and fro.
_ONE_PLANNER_AT_A_TIME = threading.Lock()


@dataclass
class Experience:
    """What one rollout of one thread yields."""

    steps: int
    workers: Columns
    planner: list[Columns]
    finished: Array  # (episodes, workers) records of the whole episodes that ended
    rates: Floats  # by bracket, the mean of those that were in force
    illegal_actions: int
    taxed: list[tuple[Floats, Floats]]  # incomes, marginal rates
    process: int = 0
    node: str = ""  # the machine that it was sampled on


class _Gate:
    """Stands between worlds and planner: no tax in phase one, and only pooled learning."""

    def __init__(self, planner: Planner | TaxSchedule) -> None:
        self.planner, self.open = planner, False

    def set_rates(self, view: PlannerView) -> ArrayLike:
        if not self.open:
            return 0.0
        if isinstance(self.planner, TaxSchedule):
            return self.planner.rates
        with _ONE_PLANNER_AT_A_TIME:
            return self.planner.set_rates(view)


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
        alone: Alone | None = None,
    ) -> None:
        self.config, self.network, worlds = config, network, len(share)
        self.actor = PlannerActor(planner, config, worlds) if isinstance(planner, Network) else None
        self.gate = _Gate(self.actor or planner)  # type: ignore[arg-type]
        self.workers = Actor(network)
        self.pools = isinstance(planner, LearningPlanner)
        self.worlds = BatchedEnv(config.economy, worlds, self.gate)
        if self.actor:
            self.actor.workers = self.worlds.state.workers
        self.rng = np.random.default_rng(seed)
        late = start_steps(config, share)
        self.observation, _ = self.worlds.reset(int(self.rng.integers(2**63)), start_steps=late)
        self.whole = late == 0  # whether the running episode began at its first step
        self.short = late % config.economy.tax.period > 0  # the running period, likewise, did not
        self.seats = Seats(self.worlds, alone, self.rng)
        self.starts = np.ones(worlds * self.worlds.num_workers, bool)
        self.memory = network.blank_memory(self.seats.count)
        self.tape = Tape(self.seats.count, config.sampling.rollout)
        self.accrued: Floats = np.zeros((worlds, self.worlds.num_workers))

    def collect(self, stage: Stage) -> Experience:
        """One rollout. The workers' columns are valid until the next call."""
        worlds, settings, actor = self.worlds, self.config.workers_policy, self.workers
        actor.refresh()
        worlds.labor_weight, worlds.rate_cap = stage.labor_weight, stage.rate_cap
        self.gate.open = stage.phase == 2
        illegal = -int(worlds.state.workers["illegal_actions"].sum())
        memories, finished, taxed = [], [worlds.exchange.final[:0]], []
        rates, restarts = np.zeros_like(worlds.state.rates), 0
        for time in range(self.config.sampling.rollout):
            if time % settings.sequence == 0:
                memories.append(self.memory.numpy())
            info = self._step(actor, time)
            rates += worlds.state.rates  # 0 in a world that has just restarted
            if self.actor:
                self.actor.earned += info["planner_reward"]
            if self.pools and info["taxed"].any():
                whole_period = info["taxed"] & ~self.short
                self.short &= ~info["taxed"]
                if self.gate.open and whole_period.any():
                    payers = worlds.stepped_workers()[whole_period].ravel()
                    taxed.append(
                        (payers["last_income"].copy(), payers["last_marginal_rate"].copy())
                    )
            if info["ended"].any():
                finished.append(info["final"][info["ended"] & self.whole])
                illegal += int(info["final"]["illegal_actions"][info["ended"]].sum())
                self.whole |= info["ended"]
                restarts += int(info["ended"].sum())
                self.seats.deal()
        illegal += int(worlds.state.workers["illegal_actions"].sum())
        planner: list[Columns] = []
        if self.actor:
            planner, self.actor.ready = self.actor.ready, []
            illegal, self.actor.illegal_actions = illegal + self.actor.illegal_actions, 0
        steps = worlds.num_worlds * self.config.sampling.rollout
        return Experience(
            steps=steps,
            workers=self._sequences(actor, memories, settings),
            planner=planner,
            finished=np.concatenate(finished),
            rates=rates.sum(axis=0) / max(steps - restarts, 1),
            illegal_actions=illegal,
            taxed=taxed,
        )

    def _step(self, actor: Actor, time: int) -> dict[str, Array]:
        learners = self.seats.learners
        seen, made = self._decide(actor)
        self.tape.write_decision(slice(None), time, seen, self.starts[learners], made)
        actions = self.seats.actions(made.actions, self.observation)
        self.observation, reward, terminated, _, info = self.worlds.step(actions)
        self.memory, self.starts = made.memory, terminated.flatten()
        if self.gate.open and self.config.sampling.accrue_tax:
            reward = reward + self._change_in_accrual()
        scale = self.config.workers_policy.reward_scale
        self.tape.write(slice(None), time, reward=reward.ravel()[learners] * scale)
        return info

    def _decide(self, actor: Actor) -> tuple[Observation, Decision]:
        """The learners' observations as prepared, and their decisions."""
        learners = self.seats.learners
        flat = {key: value.reshape(-1, *value.shape[2:]) for key, value in self.observation.items()}
        seen = self.network.prepare({key: value[learners] for key, value in flat.items()})
        uniform = self.rng.random(self.seats.count)
        return seen, actor.decide(seen, self.starts[learners], self.memory, uniform)

    def _change_in_accrual(self) -> Floats:
        """The step's change in what settling tax and an equal transfer now would add to utility."""
        workers, eta = self.worlds.state.workers, self.config.economy.workers.eta
        coin, owed = workers["valued_coin"], workers["tax_owed"]
        settled = np.maximum(coin - owed + owed.mean(axis=1, keepdims=True), 0)
        before, self.accrued = self.accrued, utility_of_coin(settled, eta) - workers["coin_utility"]
        return np.asarray(self.accrued - before)

    def _sequences(self, actor: Actor, memories: list[Array], settings: PolicyConfig) -> Columns:
        next_value, next_starts = self._decide(actor)[1].value, self.starts[self.seats.learners]
        columns = with_advantages(
            self.tape.columns, next_value, next_starts, settings.gamma, settings.gae_lambda
        )
        cut = {n: c.reshape(-1, settings.sequence, *c.shape[2:]) for n, c in columns.items()}
        return {**cut, "memory": np.stack(memories, axis=1).reshape(-1, self.network.memory_size)}
