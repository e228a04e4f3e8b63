"""Fits workers to an economy in which mechanics have added features or actions."""

import warnings

import numpy as np

from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.networks.interface import Interface, Weights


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
