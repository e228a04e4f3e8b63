"""Collects experience from a batch of worlds, as [sequence, time] columns ready for PPO."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Floats, LearningPlanner, Observation, Planner, PlannerView
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.welfare import utility_of_coin
from ai_economist_training.config import PolicyConfig, TrainingConfig
from ai_economist_training.curriculum import Stage
from ai_economist_training.luck import luck_of
from ai_economist_training.networks import Decision, Network

Columns = dict[str, Array]
OBSERVED = ("observation", "map", "action_mask")


@dataclass
class Experience:
    """What one rollout of one runner yields."""

    steps: int
    workers: Columns
    planner: list[Columns]
    finished: Array  # (episodes, workers) records of the whole episodes that ended
    mean_rates: Floats
    illegal_actions: int
    taxed: list[tuple[Floats, Floats]]  # incomes, marginal rates
    node: str = ""  # the machine that it was sampled on


class Tape:
    """Rows of consecutive decisions, one row per agent."""

    def __init__(self, rows: int, length: int) -> None:
        self.shape = (rows, length)
        self.columns: Columns = {}

    def write(self, rows: Any, time: Any, **values: Array) -> None:
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name] = np.zeros((*self.shape, *value.shape[1:]), value.dtype)
            self.columns[name][rows, time] = value

    def write_decision(
        self, rows: Any, time: Any, seen: Observation, starts: Array, made: Decision
    ) -> None:
        self.write(
            rows,
            time,
            **seen,
            starts=starts,
            actions=made.actions,
            log_probability=made.log_probability,
            value=made.value,
        )


def with_advantages(
    columns: Columns, next_value: Array, next_starts: Array, gamma: float, gae_lambda: float
) -> Columns:
    """Replace `reward` and `value` by generalised advantage estimates and value targets."""
    columns = dict(columns)
    reward, value = columns.pop("reward"), columns.pop("value")
    advantages = np.zeros_like(value)
    ahead = np.zeros_like(next_value)
    for time in reversed(range(value.shape[1])):
        goes_on = gamma * ~next_starts
        surprise = reward[:, time] + goes_on * next_value - value[:, time]
        advantages[:, time] = ahead = surprise + goes_on * gae_lambda * ahead
        next_value, next_starts = value[:, time], columns["starts"][:, time]
    return {**columns, "advantages": advantages, "value_targets": advantages + value}


class PlannerActor:
    """Lets the planner's network set the rates, and records one transition per tax period."""

    def __init__(self, network: Network, config: TrainingConfig, worlds: int) -> None:
        self.network, self.settings = network, config.planner_policy
        self.gamma = self.settings.gamma**config.economy.tax.period
        self.rate_step = config.economy.tax.rate_step
        self.tape = Tape(worlds, self.settings.sequence)
        self.filled = np.zeros(worlds, int)
        self.begun = np.zeros(worlds, bool)  # sequences line up with a world's first whole episode
        self.earned = np.zeros(worlds)  # reward since each world's last decision
        self.memory = network.blank_memory(worlds)
        self.first_memory = self.memory.numpy().copy()
        self.ready: list[Columns] = []
        self.workers: Array  # the worlds' live records, once there are worlds
        self.illegal_actions = 0

    def set_rates(self, view: PlannerView) -> ArrayLike:
        due, starts = view.worlds, view.period == 0
        seen, memory = self.network.prepare(view.observation), self.memory[due]
        made = self.network.decide(seen, starts, memory, view.uniform)
        self._close_transitions(due, made.value, starts)
        opening = self.filled[due] == 0
        self.first_memory[due[opening]] = memory.numpy()[opening]
        self.tape.write_decision(due, self.filled[due], seen, starts, made)
        self.tape.write(due, self.filled[due], luck=luck_of(self.workers[due]))
        self.begun[due] |= starts
        self.filled[due] += self.begun[due]
        self.earned[due], self.memory[due] = 0, made.memory
        legal = np.take_along_axis(seen["action_mask"], made.actions[..., None], axis=-1)
        self.illegal_actions += int((legal == 0).sum())
        return rates_of(made.actions, view.rates, self.rate_step)

    def _close_transitions(self, due: Array, value: Array, starts: Array) -> None:
        waiting = due[self.filled[due] > 0]
        reward = self.earned[waiting] * self.settings.reward_scale
        self.tape.write(waiting, self.filled[waiting] - 1, reward=reward.astype(np.float32))
        full = self.filled[due] == self.settings.sequence
        if full.any():
            rows = {name: column[due[full]] for name, column in self.tape.columns.items()}
            rows = with_advantages(
                rows, value[full], starts[full], self.gamma, self.settings.gae_lambda
            )
            self.ready.append({**rows, "memory": self.first_memory[due[full]]})
            self.filled[due[full]] = 0


def rates_of(actions: Array, rates: Floats, rate_step: float) -> Floats:
    """The rates after a planner's legal actions."""
    return np.where(actions == 0, rates, np.minimum((actions - 1) * rate_step, 1.0))


class _Gate:
    """Stands between worlds and planner: no tax in phase one, and only pooled learning."""

    def __init__(self, planner: Planner | TaxSchedule) -> None:
        self.planner, self.open = planner, False

    def set_rates(self, view: PlannerView) -> ArrayLike:
        if not self.open:
            return 0.0
        if isinstance(self.planner, TaxSchedule):
            return self.planner.rates
        return self.planner.set_rates(view)


class Collector:
    """Plays `worlds` worlds with the current networks, one rollout at a time."""

    def __init__(
        self,
        config: TrainingConfig,
        network: Network,
        planner: Network | Planner | TaxSchedule,
        worlds: int,
        seed: np.random.SeedSequence,
    ) -> None:
        self.config, self.network = config, network
        self.actor = PlannerActor(planner, config, worlds) if isinstance(planner, Network) else None
        self.gate = _Gate(self.actor or planner)  # type: ignore[arg-type]
        self.pools = isinstance(planner, LearningPlanner)
        self.worlds = BatchedEnv(config.economy, worlds, self.gate)
        if self.actor:
            self.actor.workers = self.worlds.state.workers
        self.agents = worlds * self.worlds.num_workers
        self.rng = np.random.default_rng(seed)
        # Staggered clocks put every part of an episode in every batch. Whole sequences apart, the
        # episodes start where sequences do, which keeps the LSTM in one fused call.
        length, sequence = config.economy.episode_length, config.workers_policy.sequence
        gap = max(length // sequence // worlds, 1) * sequence
        late = np.arange(worlds) * gap % length
        self.observation, _ = self.worlds.reset(int(self.rng.integers(2**63)), start_steps=late)
        self.whole = late == 0  # whether the running episode began at its first step
        self.starts = np.ones(self.agents, bool)
        self.memory = network.blank_memory(self.agents)
        self.tape = Tape(self.agents, config.sampling.rollout)
        self.accrued: Floats = np.zeros((worlds, self.worlds.num_workers))

    def collect(self, stage: Stage) -> Experience:
        """One rollout. The workers' columns are valid until the next call."""
        worlds, settings = self.worlds, self.config.workers_policy
        worlds.labor_weight, worlds.rate_cap = stage.labor_weight, stage.rate_cap
        self.gate.open = stage.phase == 2
        illegal = -int(worlds.state.workers["illegal_actions"].sum())
        memories, finished, taxed = [], [worlds.exchange.final[:0]], []
        for time in range(self.config.sampling.rollout):
            if time % settings.sequence == 0:
                memories.append(self.memory.numpy())
            seen, made = self._decide()
            self.tape.write_decision(slice(None), time, seen, self.starts, made)
            actions = made.actions.reshape(worlds.num_worlds, -1)
            self.observation, reward, terminated, _, info = worlds.step(actions)
            self.memory, self.starts = made.memory, terminated.flatten()
            if self.gate.open and self.config.sampling.accrue_tax:
                reward = reward + self._change_in_accrual()
            self.tape.write(slice(None), time, reward=reward.ravel() * settings.reward_scale)
            if self.actor:
                self.actor.earned += info["planner_reward"]
            if self.pools and self.gate.open and info["taxed"].any():
                payers = worlds.stepped_workers()[info["taxed"]].ravel()
                taxed.append((payers["last_income"].copy(), payers["last_marginal_rate"].copy()))
            if info["ended"].any():
                finished.append(info["final"][info["ended"] & self.whole])
                illegal += int(info["final"]["illegal_actions"][info["ended"]].sum())
                self.whole |= info["ended"]
        illegal += int(worlds.state.workers["illegal_actions"].sum())
        planner: list[Columns] = []
        if self.actor:
            planner, self.actor.ready = self.actor.ready, []
            illegal, self.actor.illegal_actions = illegal + self.actor.illegal_actions, 0
        return Experience(
            steps=worlds.num_worlds * self.config.sampling.rollout,
            workers=self._sequences(memories, settings),
            planner=planner,
            finished=np.concatenate(finished),
            mean_rates=np.minimum(worlds.state.next_rates, stage.rate_cap).mean(axis=0),
            illegal_actions=illegal,
            taxed=taxed,
        )

    def _decide(self) -> tuple[Observation, Decision]:
        flat = {key: value.reshape(-1, *value.shape[2:]) for key, value in self.observation.items()}
        seen = self.network.prepare(flat)
        return seen, self.network.decide(
            seen, self.starts, self.memory, self.rng.random(self.agents)
        )

    def _change_in_accrual(self) -> Floats:
        """The step's change in what settling tax and an equal transfer now would add to utility."""
        workers, eta = self.worlds.state.workers, self.config.economy.workers.eta
        coin, owed = workers["valued_coin"], workers["tax_owed"]
        settled = np.maximum(coin - owed + owed.mean(axis=1, keepdims=True), 0)
        before, self.accrued = self.accrued, utility_of_coin(settled, eta) - workers["coin_utility"]
        return np.asarray(self.accrued - before)

    def _sequences(self, memories: list[Array], settings: PolicyConfig) -> Columns:
        next_value = self._decide()[1].value
        columns = with_advantages(
            self.tape.columns, next_value, self.starts, settings.gamma, settings.gae_lambda
        )
        cut = {n: c.reshape(-1, settings.sequence, *c.shape[2:]) for n, c in columns.items()}
        return {**cut, "memory": np.stack(memories, axis=1).reshape(-1, self.network.memory_size)}
