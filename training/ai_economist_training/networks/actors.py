"""Acts with a network's present weights, in fused code where that covers the network."""

import numpy as np
import torch
from torch import Tensor

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_training.networks.fused.acting import act
from ai_economist_training.networks.fused.forward import Seen
from ai_economist_training.networks.fused.layers import Packer, fits
from ai_economist_training.networks.network import Decision, Network


class Actor:
    """Call `refresh` when the network's weights have changed."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._packer = Packer(network) if fits(network) else None
        self.refresh()

    def refresh(self) -> None:
        self._fused = (self._packer.layers(), self._packer.shape) if self._packer else None

    def decide(
        self, prepared: Observation, starts: Array, memory: Tensor, uniform: Array
    ) -> Decision:
        """As `Network.decide`."""
        if self._fused is None:
            return self.network.decide(prepared, starts, memory, uniform)
        after = memory.numpy().copy()
        made = act(*self._fused, seen_of(prepared, starts), after, np.ascontiguousarray(uniform))
        return Decision(*made, torch.from_numpy(after))


def seen_of(prepared: Observation, starts: Array) -> Seen:
    """Prepared observations as the fused code takes them, their leading axes made one."""
    kinds = {"observation": np.float32, "map": np.uint8, "action_mask": np.int8}
    arrays = (np.require(prepared[key], kind, ["C", "W"]) for key, kind in kinds.items())
    features, cells, legal = (array.reshape(starts.size, -1) for array in arrays)
    return Seen(features, cells, legal, np.require(starts, bool, ["C", "W"]).ravel())
