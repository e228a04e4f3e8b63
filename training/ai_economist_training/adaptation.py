"""Lets workers go on learning against a frozen planner."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from ai_economist_env.config import EconomyConfig
from ai_economist_env.cores import cores_in_words
from ai_economist_env.errors import InputError, ValidityWarning
from ai_economist_env.protocols import Planner
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import merge
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.job import WORKERS, Job, make_job
from ai_economist_training.limits import bundles_of, refuse_missing_gpus, refuse_unplaceable
from ai_economist_training.networks import set_weights
from ai_economist_training.policies import TrainedWorkers
from ai_economist_training.provenance import record_of
from ai_economist_training.ray_start import ray_session
from ai_economist_training.resources import cores_of, with_cores

__all__ = ["adapt", "describe"]

_WORKERS_PER_BATCH = 800
_ADJUSTABLE = ("phase_two", "resources", "sampling", "workers_policy")


def adapt(
    workers: TrainedWorkers,
    planner: Planner | TaxSchedule,
    config: EconomyConfig,
    steps: int,
    seed: int = 0,
    on_progress: Callable[[int], None] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> TrainedWorkers:
    """A copy of `workers` after `steps` more steps by their own recipe, with no cap on rates.

    The learning rate is the `adapt` preset's. `overrides` are keys of a training config.
    `on_progress` is told the steps taken so far.
    """
    settings = adaptation_config(workers, config, steps, seed, overrides)
    return trained(make_job(settings, workers, planner), workers, on_progress)


def describe(
    workers: TrainedWorkers,
    overrides: Mapping[str, Any] | None = None,
    config: EconomyConfig | None = None,
) -> str:
    """How `adapt` would train these workers, in one line."""
    settings = with_cores(adaptation_config(workers, config or EconomyConfig(), 1, 0, overrides))
    policy, phase = settings.workers_policy, settings.phase_two
    return (
        f"discount {policy.gamma:g}, λ {policy.gae_lambda:g}, entropy {phase.entropy[1]:g}, "
        f"learning rate {phase.learning_rate[0]:g} to {phase.learning_rate[1]:g}, "
        f"on {cores_in_words(cores_of(settings.resources))}"
    )


def adaptation_config(
    workers: TrainedWorkers,
    config: EconomyConfig,
    steps: int,
    seed: int,
    overrides: Mapping[str, Any] | None = None,
) -> TrainingConfig:
    """The `adapt` preset, under the workers' own recipe, under `overrides`."""
    given = dict(overrides or {})
    if fixed := sorted(set(given) - set(_ADJUSTABLE)):
        raise InputError(f"adapting cannot set {', '.join(fixed)}: only {', '.join(_ADJUSTABLE)}")
    own: dict[str, Any] = {}
    if recipe := workers.info.get("recipe"):
        last = recipe["phase_two" if recipe["phase_two"]["steps"] else "phase_one"]
        own = {key: recipe[key] for key in ("workers_policy", "sampling")}
        own["phase_two"] = {"entropy": [last["entropy"][1]] * 2}
    elif "gamma" not in given.get("workers_policy", {}):
        assumed = load_training_config("adapt").workers_policy.gamma
        message = f"these workers record no recipe, so they adapt with a discount of {assumed:g}"
        warnings.warn(message, ValidityWarning, stacklevel=3)
    batch = {"sampling": {"worlds": max(_WORKERS_PER_BATCH // config.workers.count, 1)}}
    values = merge(merge(merge(own, batch), {"phase_two": {"cap_steps": 0}}), given)
    values = merge(values, {"seed": seed, "economy": config, "phase_two": {"steps": steps}})
    return load_training_config("adapt", values)


def trained(
    job: Job, workers: TrainedWorkers, on_progress: Callable[[int], None] | None
) -> TrainedWorkers:
    """Run a job that began from `workers`, with its planner frozen and without a folder."""
    from ai_economist_training.rllib.algorithm import running

    job.planner_learns = False
    steps, remote = job.config.total_steps, bundles_of(job.config.resources)[1:]
    refuse_missing_gpus(job.config.resources, None)
    with ray_session(cpus=max(int(sum(part["CPU"] for part in remote)), 1)):
        refuse_unplaceable(remote)
        with running(job) as algorithm:
            while algorithm.steps < steps:
                algorithm.train()
                if on_progress:
                    on_progress(min(algorithm.steps, steps))
            state = algorithm.export()
    network = job.networks[WORKERS]
    set_weights(network, state.weights[WORKERS])
    network.fast = False  # scores do not depend on the CPU
    info = {**workers.info, **record_of(job.config), "total_steps": job.earlier_steps + state.steps}
    return TrainedWorkers(network, info, workers.planner_state)
