"""How many cores a run takes, and how it lays its work out on them."""

from ai_economist_env.core.cores import usable_cores
from ai_economist_training.config import ResourcesConfig, TrainingConfig

_THREADS_PER_PROCESS = 4  # at 8, the GIL costs more than a second process does
_WORKERS_PER_THREAD = 48  # with fewer, a thread's calls cost more than its arithmetic


def with_cores(config: TrainingConfig, cores: int | None = None) -> TrainingConfig:
    """The config with `threads: auto` settled for that many cores, or for all that may be used."""
    resources = config.resources
    if resources.threads != "auto":
        return config
    update = {"threads": 1}
    if not (resources.runners or resources.learners or resources.gpus_per_learner):
        worlds = config.sampling.worlds
        useful = min(worlds * config.economy.workers.count // _WORKERS_PER_THREAD, worlds)
        cores = max(min(cores or usable_cores(), useful), 1)
        processes = cores // _THREADS_PER_PROCESS
        update = {"threads": cores}
        if processes > 1:
            update = {"threads": cores // processes, "learners": processes}
    return config.model_copy(update={"resources": resources.model_copy(update=update)})


def threads_of(resources: ResourcesConfig) -> int:
    return 1 if resources.threads == "auto" else resources.threads


def cores_of(resources: ResourcesConfig) -> int:
    """The cores that are kept busy. Remote runners and learners take turns."""
    return threads_of(resources) * max(resources.runners, resources.learners, 1)
