"""What a run's processes ask of Ray, checked before Ray would wait for it without end."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from ai_economist_env.core.errors import InputError
from ai_economist_training.config import ResourcesConfig
from ai_economist_training.learning.resources import threads_of
from ai_economist_training.rllib.session import ray_session


@contextmanager
def session_for(resources: ResourcesConfig, address: str | None = None) -> Iterator[None]:
    """A `ray_session` with room for a run's remote processes."""
    refuse_missing_gpus(resources, address)
    remote = bundles_of(resources)[1:]
    with ray_session(address, cpus=max(int(sum(bundle["CPU"] for bundle in remote)), 1)):
        refuse_unplaceable(remote)
        yield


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


def refuse_unplaceable(bundles: list[dict[str, float]]) -> int:
    """Check that Ray's nodes have room for these processes, and return how many CPUs they have."""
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
    return int(ray.cluster_resources()["CPU"])


def _in_words(parts: list[dict[str, float]]) -> str:
    cpus, gpus = (sum(part.get(kind, 0) for part in parts) for kind in ("CPU", "GPU"))
    return f"{cpus:g} CPUs and {gpus:g} GPUs"
