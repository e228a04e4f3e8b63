"""Lets workers go on learning against a frozen planner."""

from collections.abc import Callable

from ai_economist_env.config import EconomyConfig
from ai_economist_env.protocols import Planner
from ai_economist_env.schedule import TaxSchedule
from ai_economist_training.config import load_training_config
from ai_economist_training.job import WORKERS, make_job
from ai_economist_training.networks import set_weights
from ai_economist_training.policies import TrainedWorkers
from ai_economist_training.ray_start import ray_session

__all__ = ["adapt"]

_WORKERS_PER_BATCH = 800


def adapt(
    workers: TrainedWorkers,
    planner: Planner | TaxSchedule,
    config: EconomyConfig,
    steps: int,
    seed: int = 0,
    on_progress: Callable[[int], None] | None = None,
) -> TrainedWorkers:
    """A copy of `workers` after `steps` more steps of the `adapt` preset, with no cap on rates.

    `on_progress` is told the steps taken so far.
    """
    from ai_economist_training.rllib.algorithm import running

    overrides = {
        "seed": seed,
        "economy": config,
        "phase_two": {"steps": steps, "cap_steps": 0},
        "sampling": {"worlds": max(_WORKERS_PER_BATCH // config.workers.count, 1)},
    }
    job = make_job(load_training_config("adapt", overrides), workers, planner)
    job.planner_learns = False
    with ray_session(cpus=1), running(job) as algorithm:
        while algorithm.steps < steps:
            algorithm.train()
            if on_progress:
                on_progress(min(algorithm.steps, steps))
        trained = algorithm.export()
    network = job.networks[WORKERS]
    set_weights(network, trained.weights[WORKERS])
    network.fast = False  # scores do not depend on the CPU
    info = {**workers.info, "total_steps": job.earlier_steps + trained.steps}
    return TrainedWorkers(network, info, workers.planner_state)
