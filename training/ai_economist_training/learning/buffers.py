"""Decisions as [sequence, time] columns, and their advantages."""

from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.jit import jit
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
    values = np.column_stack([value, next_value])
    starts = np.column_stack([columns["starts"], next_starts])
    advantages = _advantages(reward, values, starts, float(gamma), float(gae_lambda))
    return {**columns, "advantages": advantages, "value_targets": advantages + value}


@jit()
def _advantages(reward: Array, values: Array, starts: Array, gamma: float, decay: float) -> Array:
    """`values` and `starts` go one step further than `reward`."""
    advantages = np.empty(reward.shape, values.dtype)
    for row in range(len(reward)):
        ahead = 0.0
        for time in range(reward.shape[1] - 1, -1, -1):
            goes_on = 0.0 if starts[row, time + 1] else gamma
            surprise = reward[row, time] + goes_on * values[row, time + 1] - values[row, time]
            advantages[row, time] = ahead = surprise + goes_on * decay * ahead
    return advantages
