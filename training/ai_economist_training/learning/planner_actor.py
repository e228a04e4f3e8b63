"""The learned planner while it trains."""

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.protocols import PlannerView
from ai_economist_training.config import TrainingConfig
from ai_economist_training.learning.buffers import Columns, RolloutBuffer, with_advantages
from ai_economist_training.learning.luck import luck_of
from ai_economist_training.networks.interface import rates_of
from ai_economist_training.networks.network import Network
from ai_economist_training.networks.planners import PlainPlanner


class PlannerActor:
    """Lets the planner's network set the rates, and records one transition per tax period."""

    def __init__(self, network: Network, config: TrainingConfig, worlds: int) -> None:
        self.network, self.settings = network, config.planner_policy
        self.without_torch = PlainPlanner.covers(network)
        self.decider = PlainPlanner(network) if self.without_torch else network
        self.gamma = self.settings.gamma**config.economy.tax.period
        self.rate_step = config.economy.tax.rate_step
        self.buffer = RolloutBuffer(worlds, self.settings.sequence)
        self.filled = np.zeros(worlds, int)
        self.begun = np.zeros(worlds, bool)  # sequences line up with a world's first whole episode
        self.earned = np.zeros(worlds)  # reward since each world's last decision
        self.memory = network.blank_memory(worlds)
        self.first_memory = self.memory.copy()
        self.ready: list[Columns] = []
        self.worlds: Economy  # once there are worlds
        self.illegal_actions = 0

    def set_rates(self, view: PlannerView) -> ArrayLike:
        due, starts = view.worlds, view.period == 0
        seen, memory = self.network.prepare(view.observation), self.memory[due]
        made = self.decider.decide(seen, starts, memory, view.uniform)
        self._close_transitions(due, made.value, starts)
        opening = self.filled[due] == 0
        self.first_memory[due[opening]] = memory[opening]
        self.buffer.write_decision(due, self.filled[due], seen, starts, made)
        self.buffer.write(due, self.filled[due], luck=luck_of(self.worlds.outcomes())[due])
        self.begun[due] |= starts
        self.filled[due] += self.begun[due]
        self.earned[due], self.memory[due] = 0, made.memory
        legal = np.take_along_axis(seen["action_mask"], made.actions[..., None], axis=-1)
        self.illegal_actions += int((legal == 0).sum())
        return rates_of(made.actions, view.rates, self.rate_step)

    def _close_transitions(self, due: Array, value: Array, starts: Array) -> None:
        waiting = due[self.filled[due] > 0]
        reward = self.earned[waiting] * self.settings.reward_scale
        self.buffer.write(waiting, self.filled[waiting] - 1, reward=reward.astype(np.float32))
        full = self.filled[due] == self.settings.sequence
        if full.any():
            rows = {name: column[due[full]] for name, column in self.buffer.columns.items()}
            rows = with_advantages(
                rows, value[full], starts[full], self.gamma, self.settings.gae_lambda
            )
            self.ready.append({**rows, "memory": self.first_memory[due[full]]})
            self.filled[due[full]] = 0
