"""Acts in fused code where that covers the network. That needs no torch."""

from typing import TYPE_CHECKING

import numpy as np

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_training.networks.fused.acting import act
from ai_economist_training.networks.fused.forward import Seen
from ai_economist_training.networks.fused.layers import Packer, fits
from ai_economist_training.networks.interface import Decision, Weights, map_of

if TYPE_CHECKING:
    from ai_economist_training.networks.network import Network


class FusedActor:
    """Acts as a `Network` does. Call `refresh` when its weights' arrays have changed."""

    def __init__(self, weights: Weights) -> None:
        self._packer, self.memory_size = Packer(weights), 2 * weights.config.lstm
        self.refresh()

    def refresh(self) -> None:
        self._layers = self._packer.layers()

    def prepare(self, observation: Observation) -> Observation:
        return {**observation, "map": self._packer.patches(map_of(observation))}

    def blank_memory(self, agents: int) -> Array:
        return np.zeros((agents, self.memory_size), np.float32)

    def decide(
        self, prepared: Observation, starts: Array, memory: Array, uniform: Array
    ) -> Decision:
        seen, after = seen_of(prepared, starts), memory.copy()
        made = act(self._layers, self._packer.shape, seen, after, np.ascontiguousarray(uniform))
        return Decision(*made, after)


def actor_of(network: "Network") -> "FusedActor | Network":
    weights = network.weights()
    return FusedActor(weights) if fits(weights) else network


def seen_of(prepared: Observation, starts: Array) -> Seen:
    """Prepared observations as the fused code takes them, their leading axes made one."""
    features, cells, legal = (
        plain(prepared[key], kind).reshape(starts.size, -1)
        for key, kind in (("observation", np.float32), ("map", np.uint8), ("action_mask", np.int8))
    )
    return Seen(features, cells, legal, plain(starts, bool).ravel())


def plain(array: Array, kind: type | None = None) -> Array:
    """Contiguous and writable: numba would compile everything again for any other array."""
    array = np.ascontiguousarray(array, kind)
    return array if array.flags.writeable else array.copy()
