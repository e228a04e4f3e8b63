"""The workers' gradient by the fused code, shared among a process's threads."""

from functools import reduce
from itertools import pairwise
from operator import iadd

import numpy as np
from torch import Tensor

from ai_economist_env.core.arrays import Array
from ai_economist_training.config import PolicyConfig
from ai_economist_training.learning.buffers import Columns
from ai_economist_training.learning.threads import Threads
from ai_economist_training.networks.actors import plain, seen_of
from ai_economist_training.networks.fused.backward import Batch, Loss, Targets, add_gradient
from ai_economist_training.networks.fused.layers import Packer
from ai_economist_training.networks.interface import Weights

# Threads take these parts of each piece as they come free, and so end close together. Each part
# has a sum of its own, so the result does not depend on who took it.
_PARTS = (0.0, 0.6, 0.88, 1.0)


class FusedGradient:
    """Follows the weights as they change."""

    def __init__(self, weights: Weights, settings: PolicyConfig, threads: Threads) -> None:
        self._packer, self._settings, self._threads = Packer(weights), settings, threads
        self._spans = list(pairwise(_PARTS if threads.size > 1 else (0.0, 1.0)))
        self._weights, self._sums = self._packer.blank(), [self._packer.blank()]

    def __call__(
        self, entropy: float, pieces: list[Columns], flat: Tensor, imitating: bool = False
    ) -> Array:
        """An `updates.Gradient`, given the entropy's weight."""
        packer, settings = self._packer, self._settings
        decisions = float(sum(piece["starts"].size for piece in pieces))
        weights = float(settings.value_weight), float(entropy)
        loss = Loss(float(settings.clip), *weights, decisions, imitating)
        layers, batches = packer.layers(self._weights), [_batch_of(piece) for piece in pieces]
        parts = [(batch, span) for span in self._spans for batch in batches]
        self._sums += [packer.blank() for _ in parts[len(self._sums) :]]

        def of_part(index: int) -> Array:
            (batch, span), (packed, gradient) = parts[index], self._sums[index]
            begin, end = (round(share * len(batch.memory)) for share in span)
            packed.fill(0)
            add_gradient(layers, packer.shape, batch, begin, end, loss, gradient)
            return packed

        packer.unpack(reduce(iadd, self._threads.map(of_part, range(len(parts)))), flat.numpy())
        return np.concatenate([batch.outputs for batch in batches], axis=1)


def _batch_of(piece: Columns) -> Batch:
    targets = Targets(*(plain(piece[name]).ravel() for name in Targets._fields))
    outputs = np.empty((3, piece["starts"].size), np.float32)
    return Batch(seen_of(piece, piece["starts"]), targets, plain(piece["memory"]), outputs)
