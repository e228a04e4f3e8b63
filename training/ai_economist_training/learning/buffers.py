"""Decisions as [sequence, time] columns, and their advantages."""

from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_training.networks.interface import Decision

Columns = dict[str, Array]
OBSERVED = ("observation", "map", "action_mask")


class RolloutBuffer:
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
