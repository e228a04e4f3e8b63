"""Lets workers go on learning against a frozen planner."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from ai_economist_env.core.cores import cores_in_words
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.core.protocols import Planner
from ai_economist_env.reading.settings import merge
from ai_economist_env.registry import economy_config
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.learning.job import WORKERS, Job, make_job
from ai_economist_training.learning.resources import cores_of, with_cores
from ai_economist_training.networks.network import set_weights
from ai_economist_training.policies.provenance import record_of
from ai_economist_training.policies.trained import TrainedWorkers
from ai_economist_training.rllib.placement import session_for

__all__ = ["adapt", "describe"]

WITHOUT_DATA = (
    "the planner learns nothing here, and sets random rates for lack of data: take it from a run "
    "that trained under it, or let it learn beside the workers in `train`"
)
_WORKERS_PER_BATCH = 800
_ADJUSTABLE = ("phase_two", "resources", "sampling", "workers_policy")


def adapt(
    workers: TrainedWorkers,
    planner: Planner | TaxSchedule,
    config: EconomySettings,
    steps: int,
    seed: int = 0,
    on_progress: Callable[[int], None] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> TrainedWorkers:
    """Train a copy of some workers against a frozen planner, by their own recipe.

    The learning rate is the `adapt` preset's, and rates have no cap.

    Args:
        workers: To start from. They are left as they are.
        planner: It does not learn.
        config: The economy.
        steps: World-steps to train for.
        seed: Of the worlds and the sampling.
        on_progress: Is told the steps taken so far.
        overrides: The sections `phase_two`, `resources`, `sampling` and `workers_policy` of a
            training config.

    Returns:
        The trained copy.

    Example:
        >>> from ai_economist_env import TaxSchedule, load_config, resolve_workers
        >>> start, few = resolve_workers("pretrained"), {"sampling": {"worlds": 4}}
        >>> new = adapt(start, TaxSchedule([0], [0.3]), load_config(), 160, overrides=few)
        >>> new.info["total_steps"] - start.info["total_steps"]
        160
    """
    settings = adaptation_config(workers, config, steps, seed, overrides)
    if getattr(planner, "needs_data", False):
        warnings.warn(WITHOUT_DATA, ValidityWarning, stacklevel=2)
    return trained(make_job(settings, workers, planner), workers, on_progress)


def describe(
    workers: TrainedWorkers,
    overrides: Mapping[str, Any] | None = None,
    config: EconomySettings | None = None,
) -> str:
    """Say how `adapt` would train some workers.

    Args:
        workers: As for `adapt`.
        overrides: As for `adapt`.
        config: The economy. Left out, the default one.

    Returns:
        One line, with the recipe and the number of cores.

    Example:
        >>> from ai_economist_env import resolve_workers
        >>> describe(resolve_workers("pretrained"), {"workers_policy": {"gamma": 0.998}})
        'discount 0.998, λ 0.95, ...'
    """
    settings = with_cores(adaptation_config(workers, economy_config(config), 1, 0, overrides))
    policy, phase = settings.workers_policy, settings.phase_two
    return (
        f"discount {policy.gamma:g}, λ {policy.gae_lambda:g}, entropy {phase.entropy[1]:g}, "
        f"learning rate {phase.learning_rate[0]:g} to {phase.learning_rate[1]:g}, "
        f"on {cores_in_words(cores_of(settings.resources))}"
    )


def adaptation_config(
    workers: TrainedWorkers,
    config: EconomySettings,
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
    steps = job.config.total_steps
    with session_for(job.config.resources), running(job) as algorithm:
        while algorithm.steps < steps:
            algorithm.train()
            if on_progress:
                on_progress(min(algorithm.steps, steps))
        state = algorithm.export()
    network = job.networks[WORKERS]
    set_weights(network, state.weights[WORKERS])
    network.fast = False  # scores do not depend on the CPU
    info = {**workers.info, **record_of(job.config), "planned_steps": steps, "origin": job.origin}
    info |= {"env_steps": state.steps, "total_steps": job.earlier_steps + state.steps}
    return TrainedWorkers(network, info, workers.planner_state)
