"""Refuses a run that would not fit in memory."""

import math

import torch
from torch import nn

from ai_economist_env.core.errors import InputError
from ai_economist_training.config import PolicyConfig, TrainingConfig
from ai_economist_training.networks.interface import Interface
from ai_economist_training.networks.network import Network

GIB = 2**30
MAX_BATCH_BYTES = 4 * GIB
MAX_STATE_BYTES = GIB // 4  # of each network, so that a checkpoint of both can be read again
MAX_ACTIVATION_BYTES = 4 * GIB
_FLOAT = 4


def refuse_huge(config: TrainingConfig, key: str, interface: Interface) -> None:
    """Check the policy under `key` from its shapes, before any weight is allocated."""
    settings: PolicyConfig = getattr(config, key)
    with torch.device("meta"):
        network = Network(interface, settings.network)
    shapes = [parameter.shape for parameter in network.parameters()]
    weights = sum(map(math.prod, shapes))
    directions = sum(side**2 for shape in shapes if len(shape) == 2 for side in shape)
    state = _FLOAT * (3 * weights + 2 * directions * (settings.optimizer == "soap"))
    _require(
        state,
        MAX_STATE_BYTES,
        f"{key}.network: its {weights:,} weights and the optimiser's state",
        "make its layers narrower" + ", or use optimizer: adam" * (settings.optimizer == "soap"),
    )
    decisions = config.sampling.worlds * config.sampling.rollout * config.economy.workers.count
    fewer = "lower sampling.worlds or sampling.rollout"
    if key == "planner_policy":
        decisions, fewer = config.planner_policy.batch, "lower planner_policy.batch"
    decision = _FLOAT * interface.features + network.patches.size + math.prod(interface.logits)
    _require(decision * decisions, MAX_BATCH_BYTES, "sampling: a batch", fewer)
    _require(
        2 * _FLOAT * _units(network) * decisions // settings.minibatches,
        MAX_ACTIVATION_BYTES,
        f"{key}: a minibatch's activations",
        f"make the network smaller, or raise {key}.minibatches",
    )


def _units(network: Network) -> int:
    """About how many numbers the layers put out for one decision."""
    places, filters = math.prod(network.patches.grid), network.config.convolutions
    convolved = sum(9 * count * max(places // 4**depth, 1) for depth, count in enumerate(filters))
    dense = sum(m.out_features for m in network.modules() if isinstance(m, nn.Linear))
    return len(network.trunks) * (convolved // 3 + 6 * network.config.lstm) + dense


def _require(size: int, limit: int, what: str, remedy: str) -> None:
    if size > limit:
        raise InputError(
            f"{what} would take {size / GIB:.2f} GiB, over the limit of {limit / GIB:g}; {remedy}"
        )
