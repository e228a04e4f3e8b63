"""A planner's step in NumPy. For a few worlds, torch's calls cost far more than its arithmetic."""

import numpy as np
from scipy.special import expit, softmax

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_training.networks.fused.forward import NORM_EPSILON
from ai_economist_training.networks.interface import Decision
from ai_economist_training.networks.network import (
    CENTRE_SCALE,
    FIRST_RATE,
    MASKED_LOGIT,
    SPREAD_SCALE,
    Network,
    drawn,
)


class PlainPlanner:
    """Decides as a planner's `Network` does, and follows its weights as they change."""

    def __init__(self, network: Network) -> None:
        self._config, self._patches = network.config, network.patches
        self._arrays, self._trunks = network.weights().arrays, len(network.trunks)
        self._amounts = np.linspace(0, 1, network.interface.choices - 1, dtype=np.float32)

    @staticmethod
    def covers(network: Network) -> bool:
        """Whether it is the default planner's, of any widths and number of dense layers."""
        config = network.config
        usual = len(config.convolutions) == 1 and config.bypass and config.rate_spread
        return bool(usual and not (network.patches.near_size or list(network.buffers())))

    def decide(
        self, prepared: Observation, starts: Array, memory: Array, uniform: Array
    ) -> Decision:
        config, count = self._config, len(starts)
        patches = prepared["map"].reshape(-1, self._patches.patch_size).astype(np.float32)
        patches *= self._patches.scale
        after = (memory * ~starts[:, None]).reshape(count, self._trunks, 2, -1)
        embeddings = [
            self._trunk(f"trunks.{index}.", prepared["observation"], patches, after[:, index])
            for index in range(self._trunks)
        ]
        outputs = self._linear("policy", embeddings[0]).reshape(*uniform.shape, 3, 1)
        centre = FIRST_RATE + CENTRE_SCALE * outputs[:, :, 1]
        spread = config.rate_spread * np.exp((SPREAD_SCALE * outputs[:, :, 2]).clip(-2, 2))
        bell = -0.5 * ((self._amounts - centre) / spread) ** 2
        bell -= bell.max(-1, keepdims=True)
        bell -= np.log(np.exp(bell).sum(-1, keepdims=True))
        keep = outputs[:, :, 0] + config.keep_logit
        keep[~starts] += config.keep_bias
        logits = np.concatenate([keep, bell], -1)
        logits[prepared["action_mask"] == 0] += MASKED_LOGIT
        value = self._linear("value", embeddings[-1])[:, 0]
        return Decision(*drawn(softmax(logits, -1), uniform), value, after.reshape(count, -1))

    def _trunk(self, name: str, features: Array, patches: Array, state: Array) -> Array:
        """`state` holds the LSTM's output and its cell, and moves on in place."""
        arrays = self._arrays
        seen = np.maximum(self._linear(f"{name}convolutions.0", patches), 0)
        hidden = self._linear(f"{name}from_inputs", features)
        hidden += seen.reshape(len(features), -1) @ arrays[f"{name}from_map.weight"].T
        hidden -= hidden.mean(1, keepdims=True)
        hidden /= np.sqrt((hidden * hidden).mean(1, keepdims=True) + NORM_EPSILON)
        hidden = np.maximum(hidden * arrays[f"{name}norm.weight"] + arrays[f"{name}norm.bias"], 0)
        for index in range(len(self._config.dense) - 1):
            hidden = np.maximum(self._linear(f"{name}dense.{index}", hidden), 0)
        gates = self._linear(f"{name}lstm", hidden, "_ih_l0")
        gates += self._linear(f"{name}lstm", state[:, 0], "_hh_l0")
        gates = gates.reshape(len(gates), 4, -1).swapaxes(0, 1)
        write, keep, _, show = expit(gates)
        state[:, 1] = keep * state[:, 1] + write * np.tanh(gates[2])
        state[:, 0] = show * np.tanh(state[:, 1])
        return np.concatenate([hidden, state[:, 0]], 1)

    def _linear(self, name: str, inputs: Array, ending: str = "") -> Array:
        outputs: Array = inputs @ self._arrays[f"{name}.weight{ending}"].T
        outputs += self._arrays[f"{name}.bias{ending}"]
        return outputs
