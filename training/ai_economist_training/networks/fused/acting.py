"""One step of many workers: the forward pass and the draw."""

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_training.networks.fused.arithmetic import ZERO, vectorised
from ai_economist_training.networks.fused.forward import WISHES, Seen, forward
from ai_economist_training.networks.fused.layers import Layers, Shape

_ROWS_AT_ONCE = 200


@vectorised
def act(
    layers: Layers, shape: Shape, seen: Seen, memory: Array, uniform: Array
) -> tuple[Array, Array, Array]:
    """Actions, their log-probabilities, and values. `memory` moves on in place."""
    agents = len(memory)
    actions = np.zeros(agents, np.int64)
    log_probability, values = np.full(agents, np.nan, np.float32), np.empty(agents, np.float32)
    for first in range(0, agents, _ROWS_AT_ONCE):
        stop = min(first + _ROWS_AT_ONCE, agents)
        order = np.arange(first, stop).astype(np.uint32)
        done = forward(layers, shape, seen, order, memory[first:stop])
        heads, weights = done.heads, done.weights
        for row in range(len(order)):
            total = ZERO
            for column in range(weights.shape[1]):
                total += weights[row, column]
            left, action = uniform[first + row] * total, 0
            for column in range(shape.choices):  # the last possible action, should rounding bite
                action = column if weights[row, column] > ZERO else action
                left -= weights[row, column]
                if left < 0:
                    break
            actions[first + row] = action
            log_probability[first + row] = heads[row, action] - np.log(total)
            values[first + row] = heads[row, shape.choices + WISHES]
    return actions, log_probability, values
