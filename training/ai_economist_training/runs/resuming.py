"""Rebuilds a stored run's job, and checks that its folder can be gone on from without loss."""

import warnings
from collections.abc import Mapping
from typing import Any

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading.settings import Source
from ai_economist_env.reading.writing import set_aside
from ai_economist_training.config import (
    ImitationConfig,
    TrainingConfig,
    load_stored_config,
    load_training_config,
)
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.job import Job, make_job
from ai_economist_training.learning.optimizers import moments_fit
from ai_economist_training.networks.network import weights_of
from ai_economist_training.policies.provenance import differences
from ai_economist_training.policies.tensor_files import Arrays, read_tensors
from ai_economist_training.policies.trained import kept_planner, warn_if_not_kept
from ai_economist_training.runs.folder import RunFolder

# These do not change what is learned, so they may differ when a run is resumed.
_FREE_ON_RESUME = ("resources", "checkpoint_seconds")
# A preset gives these other values than it did when runs were of version 1.
_REDEFINED = {
    "workers_policy.network.trade_logit",
    "planner_policy.subtract_luck",
    "sampling.stagger",
    "workers_policy.gamma",
    "workers_policy.gae_lambda",
    "planner_policy.gamma",
    "phase_one.steps",
    "phase_two.steps",
    "phase_two.learning_rate",
    "phase_two.entropy",
}


def stored_job(folder: RunFolder, given: Source, overrides: Mapping[str, Any] | None) -> Job:
    """The job of the run in `folder`. A config that is given too must be the one it began with."""
    about = folder.read_about()
    stored = load_stored_config(folder.config)
    if given is None:
        asked = load_stored_config(about["requested"], overrides)
    else:
        asked = load_training_config(given, overrides)
    began_with = load_stored_config(about["requested"]).model_dump(mode="json")
    changed = list(
        differences(began_with, asked.model_dump(mode="json", exclude={*_FREE_ON_RESUME}))
    )
    if changed and about["version"] == 1 and _only_redefined(changed, given, asked):
        _note(f"{folder.path} keeps the {', '.join(changed)} that it began with")
    elif changed:
        raise InputError(
            f"{folder.path} began with another {', '.join(changed)}: resume without a config to "
            f"keep its own, or start a new run with --set start_from={folder.path}"
        )
    update = {key: getattr(asked, key) for key in _FREE_ON_RESUME}
    if folder.checkpoint.exists():  # it has the weights, wherever they first came from
        update["planner_from"] = None
        if not (stored.imitates_at(0) and stored.imitates_at(_steps_of(folder))):
            update |= {"start_from": None, "imitation": ImitationConfig()}
    kept = kept_planner(folder.path)
    job = make_job(stored.model_copy(update=update), planner=kept)
    if kept is None:
        warn_if_not_kept(job.planner, stored.planner, folder.path)
    job.earlier_steps, job.origin = about["earlier_steps"], about.get("origin")
    return job


def _steps_of(folder: RunFolder) -> int:
    return Checkpoint.load(folder.checkpoint).steps


def _only_redefined(changed: list[str], given: Source, asked: TrainingConfig) -> bool:
    """Whether the keys differ because a preset does, and not because the user set them."""
    if given is None or not _REDEFINED.issuperset(changed):
        return False
    bare, overridden = (it.model_dump(mode="json") for it in (load_training_config(given), asked))
    return not set(changed) & set(differences(bare, overridden))


def stored_checkpoint(folder: RunFolder, job: Job) -> Checkpoint | None:
    """The run's own checkpoint, or None if nothing was trained. The folder must be locked."""
    policies = [path for path in folder.policies if path.exists()]
    start_anew = f"start a new run with --set start_from={folder.path}"
    if not folder.checkpoint.exists():
        if policies:
            raise InputError(
                f"{folder.path} has trained policies but no {folder.checkpoint.name}, so resuming "
                f"would overwrite them from step 0: put it back, or {start_anew}"
            )
        return None
    checkpoint = Checkpoint.load(folder.checkpoint)
    if checkpoint.run != folder.read_about().get("id") or not _fits(checkpoint, job):
        raise InputError(
            f"{folder.checkpoint} is another run's: put this run's own back, or {start_anew}"
        )
    for path in policies:
        try:
            info = read_tensors(path, "policy")[1]["info"]
            redone = info.get("run") == checkpoint.run and info["env_steps"] <= checkpoint.steps
        except (InputError, KeyError):
            redone = False
        if not redone:
            _note(f"{path} is not from the checkpoint, so it is kept as {set_aside(path).name}")
    return checkpoint


def _fits(checkpoint: Checkpoint, job: Job) -> bool:
    def shapes(arrays: Arrays) -> dict[str, tuple[int, ...]]:
        return {name: array.shape for name, array in arrays.items()}

    if {*checkpoint.weights, *checkpoint.moments} != set(job.networks):
        return False
    for name, network in job.networks.items():
        if shapes(checkpoint.weights.get(name, {})) != shapes(weights_of(network)):
            return False
        if not moments_fit(checkpoint.moments.get(name, {}), job.policies[name].optimizer, network):
            return False
    return True


def _note(text: str) -> None:
    warnings.warn(text, ValidityWarning, stacklevel=3)
