"""Fits workers to the features or actions that mechanics add, and a planner to more workers."""

import warnings

import numpy as np

from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.networks.interface import Interface, Weights
from ai_economist_training.networks.ordering import blocks_of
from ai_economist_training.networks.patches import Patches


def additions(trained: Interface, worlds: Economy) -> list[str]:
    """The new features and actions, if the last mechanics' are all that the network lacks.

    Those come last. Any other change, such as one more bracket, would shift what it has learned.
    """
    needed = Interface.of_workers(worlds)
    features, choices = needed.features, needed.choices
    for mechanic in reversed(getattr(worlds, "mechanics", ())):
        features, choices = features - len(mechanic.features), choices - len(mechanic.actions)
        if trained == needed.model_copy(update={"features": features, "choices": choices}):
            return [*worlds.feature_names[features:], *worlds.action_names[choices:]]
    return []


def widened(weights: Weights, worlds: Economy) -> Weights:
    """With zero weights on the features among any `additions`.

    A new action starts as likely as resting. With a logit of 0 it would hardly ever be tried.
    """
    old, config, arrays = weights
    if not (names := additions(old, worlds)):
        return weights
    message = f"the workers have yet to learn what is new to them: {', '.join(names)}"
    warnings.warn(message, ValidityWarning, stacklevel=2)
    new, arrays = Interface.of_workers(worlds), dict(arrays)
    inputs = np.full(new.features - old.features, old.features)
    outputs = (0, new.choices - old.choices)
    for name in [name for name in arrays if name.endswith("from_inputs.weight")]:
        arrays[name] = np.insert(arrays[name], inputs, 0, axis=1)
    for name in ("policy.weight", "policy.bias"):
        arrays[name] = np.concatenate([arrays[name], arrays[name][:1].repeat(outputs[1], axis=0)])
    if "moves" in arrays:
        arrays["moves"] = np.pad(arrays["moves"], ((0, 0), outputs))
    return Weights(new, config, arrays)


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
