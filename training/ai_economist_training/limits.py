"""Refuses a run that would not fit in memory, or that asks for what Ray does not have."""

import math

import torch
from torch import nn

from ai_economist_env.errors import InputError
from ai_economist_training.config import PolicyConfig, ResourcesConfig, TrainingConfig
from ai_economist_training.networks import Interface, Network
from ai_economist_training.resources import threads_of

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


def bundles_of(resources: ResourcesConfig) -> list[dict[str, float]]:
    """What the driver, the runners and the learners take, in the order that RLlib places them."""
    cpus = {"CPU": float(threads_of(resources))}
    gpus = {"GPU": resources.gpus_per_learner} if resources.gpus_per_learner else {}
    driver = {"CPU": 1.0} if resources.learners else {**cpus, **gpus}
    return [driver, *[cpus] * resources.runners, *[{**cpus, **gpus}] * resources.learners]


def refuse_missing_gpus(resources: ResourcesConfig, address: str | None) -> None:
    """Check the GPUs that must be on this machine."""
    asked = resources.gpus_per_learner * max(resources.learners, 1)
    if (address is None or not resources.learners) and asked > torch.cuda.device_count():
        raise InputError(
            f"resources.gpus_per_learner: the run needs {asked:g} GPU, and torch finds "
            f"{torch.cuda.device_count()} on this machine; set it to 0"
        )


def refuse_unplaceable(bundles: list[dict[str, float]]) -> None:
    """Ray would wait without end for processes that its nodes have no room for."""
    import ray

    nodes = [dict(node["Resources"]) for node in ray.nodes() if node["Alive"]]
    had = _in_words(nodes)
    for bundle in sorted(bundles, key=lambda it: -it.get("GPU", 0)):
        roomy = [
            node for node in nodes if all(node.get(k, 0) >= v - 1e-9 for k, v in bundle.items())
        ]
        if not roomy:
            raise InputError(
                f"resources: the run's {len(bundles)} processes need {_in_words(bundles)}, which "
                f"do not fit on Ray's {len(nodes)} nodes with {had}; lower resources.runners, "
                ".learners, .threads or .gpus_per_learner, or add nodes"
            )
        for kind, amount in bundle.items():
            roomy[0][kind] -= amount


def _in_words(parts: list[dict[str, float]]) -> str:
    cpus, gpus = (sum(part.get(kind, 0) for part in parts) for kind in ("CPU", "GPU"))
    return f"{cpus:g} CPUs and {gpus:g} GPUs"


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
