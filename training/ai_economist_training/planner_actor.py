"""The learned planner while it trains."""

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Floats, PlannerView
from ai_economist_training.config import TrainingConfig
from ai_economist_training.luck import luck_of
from ai_economist_training.networks import Network
from ai_economist_training.tapes import Columns, Tape, with_advantages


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
