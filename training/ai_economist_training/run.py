"""Trains a run through both phases, into a folder from which it can be resumed."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.errors import InputError
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source
from ai_economist_training.checkpoints import Checkpoint
from ai_economist_training.config import TrainingConfig, load_stored_config, load_training_config
from ai_economist_training.job import Job, make_job
from ai_economist_training.metrics import OUTCOMES, Metrics, metric_names
from ai_economist_training.policies import SCHEDULE_FILE
from ai_economist_training.progress import ProgressLog, mean_outcome
from ai_economist_training.ray_start import ray_session
from ai_economist_training.run_folder import RunFolder

__all__ = ["train"]

_RECENT_ROLLOUTS = 25
# These do not change what is learned, so they may differ when a run is resumed.
_FREE_ON_RESUME = ("resources", "checkpoint_seconds")


def train(
    config: Source,
    out: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    address: str | None = None,
    on_progress: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """Train `config` (a preset, a file or values) into the folder `out`, and return a summary.

    With `resume`, go on from the folder's checkpoint; `config` may then be None. `on_progress`
    gets the summary so far after each rollout. Ctrl-C saves a checkpoint before it is raised.
    """
    folder = RunFolder(Path(out))
    if resume:
        job = _stored_job(folder, config, overrides)
    else:
        requested = load_training_config(config, overrides)
        folder.require_empty()
        job = make_job(requested)
    resources = job.config.resources
    with ray_session(address, cpus=max(resources.runners + resources.learners, 1)), folder.locked():
        if not resume:
            folder.require_empty()
            folder.describe(job, requested)
        return _run(job, folder, on_progress)


def _run(
    job: Job, folder: RunFolder, on_progress: Callable[[dict[str, Any]], None] | None
) -> dict[str, Any]:
    from ai_economist_training.rllib.algorithm import running

    config = job.config
    with running(job) as algorithm, _stop_requests() as stop:
        if folder.checkpoint.exists():
            algorithm.resume(Checkpoint.load(folder.checkpoint))
        log = ProgressLog(folder.table, folder.events, metric_names(config), algorithm.steps)
        saved = time.monotonic()
        began = saved - (log.rows[-1]["seconds"] if log.rows else 0)
        with closing(log):
            while algorithm.steps < config.total_steps:
                before = algorithm.steps
                metrics = algorithm.train()["economy"]
                now, stopping = time.monotonic(), stop.is_set()
                if metrics:
                    log.add({**metrics, "seconds": now - began})
                ends_phase_one = before < config.phase_one.steps <= algorithm.steps
                due = now - saved >= config.checkpoint_seconds
                if due or stopping or ends_phase_one or algorithm.steps >= config.total_steps:
                    folder.save(job, algorithm.export(), log.rows, ends_phase_one)
                    saved = now
                if on_progress and metrics:
                    on_progress(_summary(config, folder, log.rows))
                if stopping and algorithm.steps < config.total_steps:
                    raise KeyboardInterrupt
        return {**_summary(config, folder, log.rows), "env_steps": algorithm.steps}


def _summary(config: TrainingConfig, folder: RunFolder, rows: list[Metrics]) -> dict[str, Any]:
    last = rows[-1] if rows else {}
    steps, seconds = int(last.get("env_steps", 0)), last.get("seconds", 0.0)
    return {
        "env_steps": steps,
        "total_steps": config.total_steps,
        "env_steps_per_second": steps / seconds if seconds else 0.0,
        "seconds": seconds,
        "phase": int(last.get("phase", 1)),
        "illegal_actions": int(sum(row["illegal_actions"] for row in rows)),
        **{name: mean_outcome(rows[-_RECENT_ROLLOUTS:], name) for name in OUTCOMES},
        "out": str(folder.path),
        "csv": str(folder.table),
        "tensorboard": str(folder.events),
    }


def _stored_job(folder: RunFolder, given: Source, overrides: Mapping[str, Any] | None) -> Job:
    """The job of the run in `folder`. A config that is given too must be the one it began with."""
    about = folder.read_about()
    stored = load_stored_config(folder.config)
    if given is None:
        asked = load_stored_config(about["requested"], overrides)
    else:
        asked = load_training_config(given, overrides)
    began_with = load_stored_config(about["requested"]).model_dump(mode="json")
    changed = _differences(began_with, asked.model_dump(mode="json", exclude=set(_FREE_ON_RESUME)))
    if changed:
        raise InputError(
            f"{folder.path} began with another {', '.join(changed)}: resume without a config to "
            f"keep its own, or start a new run with --set start_from={folder.path}"
        )
    update = {key: getattr(asked, key) for key in _FREE_ON_RESUME}
    if folder.checkpoint.exists():  # it has the weights, wherever they first came from
        update["start_from"] = None
    schedule = folder.path / SCHEDULE_FILE
    planner = TaxSchedule.load(schedule) if schedule.exists() else None
    job = make_job(stored.model_copy(update=update), planner=planner)
    job.earlier_steps = about["earlier_steps"]
    return job


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    keys = []
    for key, value in new.items():
        if isinstance(value, Mapping):
            keys += [f"{key}.{inner}" for inner in _differences(old[key], value)]
        elif value != old[key]:
            keys.append(key)
    return keys


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks to stop after the rollout; a second stops at once."""
    stop = threading.Event()

    def request(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, request) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
