"""A planner's step in numba. For a few worlds, torch's calls cost far more than its arithmetic."""

from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_training.networks.actors import plain
from ai_economist_training.networks.fused.arithmetic import f32, relu, sigmoid, tanh, vectorised
from ai_economist_training.networks.fused.forward import normalise
from ai_economist_training.networks.interface import Decision
from ai_economist_training.networks.network import (
    CENTRE_SCALE,
    FIRST_RATE,
    SPREAD_SCALE,
    Network,
    drawn,
)

Layer = tuple[Array, Array]  # its weight and its bias


class _Trunk(NamedTuple):
    """Views of a `Trunk`'s weights."""

    convolution: Layer
    from_inputs: Layer
    from_map: Array
    norm: Layer
    dense: tuple[Layer, ...]
    gates: Layer
    recurrent: Layer


class PlainPlanner:
    """Decides as a planner's `Network` does, and follows its weights as they change."""

    def __init__(self, network: Network) -> None:
        config, arrays = network.config, network.weights().arrays

        def layer(name: str, ending: str = "") -> Layer:
            return arrays[f"{name}.weight{ending}"], arrays[f"{name}.bias{ending}"]

        def trunk(name: str) -> _Trunk:
            return _Trunk(
                layer(f"{name}.convolutions.0"),
                layer(f"{name}.from_inputs"),
                arrays[f"{name}.from_map.weight"],
                layer(f"{name}.norm"),
                tuple(layer(f"{name}.dense.{index}") for index in range(len(config.dense) - 1)),
                layer(f"{name}.lstm", "_ih_l0"),
                layer(f"{name}.lstm", "_hh_l0"),
            )

        trunks = tuple(trunk(f"trunks.{index}") for index in range(len(network.trunks)))
        self._layers = trunks, layer("policy"), layer("value"), network.patches.scale
        bell = config.rate_spread, config.keep_logit, config.keep_bias
        self._bell = np.array([FIRST_RATE, CENTRE_SCALE, SPREAD_SCALE, *bell], float)

    @staticmethod
    def covers(network: Network) -> bool:
        """Whether it is the default planner's, of any widths and two or more dense layers."""
        config = network.config
        usual = len(config.convolutions) == 1 < len(config.dense) and config.bypass
        extras = network.patches.near_size or list(network.buffers())
        return bool(usual and config.rate_spread and not extras)

    def decide(
        self, prepared: Observation, starts: Array, memory: Array, uniform: Array
    ) -> Decision:
        after, features = memory * ~starts[:, None], plain(prepared["observation"], np.float32)
        outputs, values = _forward(*self._layers, features, prepared["map"], after)
        chances = _chances(self._bell, outputs, starts, prepared["action_mask"])
        return Decision(*drawn(chances, uniform), values[:, 0], after)


@vectorised
def _forward(
    trunks: tuple[_Trunk, ...],
    policy: Layer,
    value: Layer,
    patch_scale: float,
    features: Array,
    cells: Array,
    memory: Array,
) -> tuple[Array, Array]:
    """The policy's outputs and the values. `memory` moves on in place."""
    patches = cells.reshape(-1, trunks[0].convolution[0].shape[1]) * f32(patch_scale)
    state = memory.reshape(len(memory), len(trunks), 2, -1)
    embeddings = [_embed(trunks[at], features, patches, state[:, at]) for at in range(len(trunks))]
    return _linear(policy, embeddings[0], False), _linear(value, embeddings[-1], False)


@vectorised
def _embed(trunk: _Trunk, features: Array, patches: Array, state: Array) -> Array:
    """`state` holds the LSTM's output and its cell, and moves on in place."""
    seen = _linear(trunk.convolution, patches, True).reshape(len(features), -1)
    weight, bias = trunk.from_inputs
    hidden = normalise(bias, *trunk.norm, features @ weight.T + seen @ trunk.from_map.T)[1]
    for layer in trunk.dense:
        hidden = _linear(layer, hidden, True)
    recalled = _linear(trunk.recurrent, state[:, 0].copy(), False)
    gates = _linear(trunk.gates, hidden, False) + recalled
    width, size = hidden.shape[1], state.shape[2]
    embedding = np.empty((len(hidden), width + size), np.float32)
    for row in range(len(hidden)):
        for unit in range(width):
            embedding[row, unit] = hidden[row, unit]
        for unit in range(size):
            write, keep, new, show = gates[row, unit::size]
            state[row, 1, unit] = sigmoid(keep) * state[row, 1, unit] + sigmoid(write) * tanh(new)
            state[row, 0, unit] = sigmoid(show) * tanh(state[row, 1, unit])
            embedding[row, width + unit] = state[row, 0, unit]
    return embedding


@vectorised
def _linear(layer: Layer, inputs: Array, rectified: bool) -> Array:
    weight, bias = layer
    outputs: Array = inputs @ weight.T
    for row in range(len(outputs)):
        for unit in range(len(bias)):
            total = outputs[row, unit] + bias[unit]
            outputs[row, unit] = relu(total) if rectified else total
    return outputs


@vectorised
def _chances(bell: Array, outputs: Array, starts: Array, legal: Array) -> Array:
    """For each bracket: keeping the rate, and then a bell over the rates. 0 where illegal."""
    first_rate, centre_scale, spread_scale, first_spread, keep_logit, keep_bias = bell
    brackets, choices = legal.shape[1:]
    chances, logits = np.empty(legal.shape, np.float32), np.empty(choices)
    for row in range(len(legal)):
        for bracket in range(brackets):
            keep, shift, widening = outputs[row, 3 * bracket : 3 * bracket + 3]
            centre = first_rate + centre_scale * shift
            spread = first_spread * np.exp(min(max(spread_scale * widening, -2), 2))
            for rate in range(choices - 1):
                logits[rate + 1] = -0.5 * ((rate / (choices - 2) - centre) / spread) ** 2
            # The bell's total stands beside keeping, which spares normalising the bell.
            logits[0] = keep + keep_logit + keep_bias * (not starts[row]) + _log_total(logits[1:])
            for choice in range(choices):
                logits[choice] = logits[choice] if legal[row, bracket, choice] else -np.inf
            log_total = _log_total(logits)
            for choice in range(choices):
                chances[row, bracket, choice] = np.exp(logits[choice] - log_total)
    return chances


@vectorised
def _log_total(logits: Array) -> float:
    largest, total = logits.max(), 0.0
    for logit in logits:
        total += np.exp(logit - largest)
    return float(largest + np.log(total))
