"""Fits a planner to another number of workers, as a start for training."""

import warnings

import numpy as np

from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.networks.interface import Interface, Weights
from ai_economist_training.networks.ordering import blocks_of
from ai_economist_training.networks.patches import Patches


def regrouped(weights: Weights, trained_with: int | None, worlds: Economy) -> Weights:
    """A planner of `trained_with` workers for another number of them, if its map is pooled alike.

    It weighs every worker by the mean of its old weights, and sorts them from then on.
    """
    old, config, arrays = weights
    names = getattr(worlds, "planner_feature_names", [])
    if trained_with in (None, worlds.num_workers) or "worker_0_coin" not in names:
        return weights
    new, blocks = Interface.of_planner(worlds.planner_observation()), blocks_of(names)
    shared = new.features - blocks.workers * blocks.width
    before, after = (Patches(it.height, it.width, config) for it in (old, new))
    alike = (
        old.features == shared + (trained_with or 0) * blocks.width
        and old.logits == new.logits
        and (before.size, before.grid) == (after.size, after.grid)
    )
    if not alike or config.value_only:
        return weights
    message = (
        f"the planner learned with {trained_with} workers, and has yet to meet {blocks.workers}"
    )
    warnings.warn(message, ValidityWarning, stacklevel=2)
    arrays = {**arrays, "blocks": np.array(blocks, np.float32)}
    for name in [name for name in arrays if name.endswith("from_inputs.weight")]:
        first, each, last = np.split(arrays[name], [shared, old.features], axis=1)
        share = each.reshape(len(each), -1, blocks.width).sum(axis=1) / blocks.workers
        arrays[name] = np.concatenate([first, np.tile(share, blocks.workers), last], axis=1)
    return Weights(new, config.model_copy(update={"sort_workers": True}), arrays)
