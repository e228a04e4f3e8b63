"""Trains a run through both phases, into a folder from which it can be resumed."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.reading.settings import Source
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.job import Job, make_job
from ai_economist_training.learning.metrics import OUTCOMES, Metrics, metric_names
from ai_economist_training.learning.resources import cores_of
from ai_economist_training.learning.updates import DivergedError
from ai_economist_training.rllib.placement import session_for
from ai_economist_training.rllib.stopping import stop_requests
from ai_economist_training.runs.folder import RunFolder
from ai_economist_training.runs.overshoot import OvershootWatch
from ai_economist_training.runs.progress import ProgressLog, mean_outcome
from ai_economist_training.runs.resuming import stored_checkpoint, stored_job

__all__ = ["train"]

OnProgress = Callable[[dict[str, Any]], None]

_RECENT_ROLLOUTS = 25
_SECONDS_BETWEEN_COPIES = 2  # of the learners' state, kept here in case their processes are lost


def train(
    config: Source,
    out: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Train workers, then workers and planner, into a folder.

    Ctrl-C saves a checkpoint before it is raised. So does an error of a planner or of a remote
    process, from a few seconds before it.

    Args:
        config: A preset's name, a YAML file or its values. With `resume` it may be None.
        out: The run's folder, which must be empty unless `resume`.
        overrides: Keys of the config, such as `{"phase_two": {"steps": 0}}`.
        resume: Go on from the folder's checkpoint.
        address: The `HOST:PORT` of a Ray cluster's head. Left out, the run stays on loopback.
        on_progress: Gets the summary so far after each rollout.

    Returns:
        A summary: `env_steps`, `env_steps_per_second`, `cores`, the outcomes of the latest
        episodes, and the paths `out`, `csv` and `tensorboard`.

    Example:
        >>> brief = {"phase_one": {"steps": 160}, "phase_two": {"steps": 0}}
        >>> train("quick", "run", overrides={**brief, "sampling": {"worlds": 4}})["env_steps"]
        160
    """
    folder = RunFolder(Path(out))
    if resume:
        job = stored_job(folder, config, overrides)
    else:
        requested = load_training_config(config, overrides)
        folder.require_empty()
        job = make_job(requested)
    with session_for(job.config.resources, address), folder.locked():
        if not resume:
            folder.require_empty()
            folder.describe(job, requested)
        return _run(job, folder, stored_checkpoint(folder, job), on_progress)


def _run(
    job: Job, folder: RunFolder, start: Checkpoint | None, on_progress: OnProgress | None
) -> dict[str, Any]:
    from ai_economist_training.rllib.algorithm import running

    config, watch = job.config, OvershootWatch()
    with stop_requests() as stop, running(job) as algorithm:
        if start:
            algorithm.resume(start)
        log = ProgressLog(folder.table, folder.events, metric_names(config), algorithm.steps)
        if start and not all(path.exists() for path in folder.policies_of(job)):
            folder.save(job, start, log.rows)
        saved, copied, unsaved = time.monotonic(), -float("inf"), None
        began = saved - (log.rows[-1].get("seconds", 0) if log.rows else 0)
        with closing(log):
            try:
                while algorithm.steps < config.total_steps:
                    before = algorithm.steps
                    metrics = algorithm.train()["economy"]
                    now, stopping = time.monotonic(), stop.is_set()
                    if metrics:
                        log.add({**metrics, "seconds": now - began})
                        watch.see(metrics)
                    ends_phase_one = before < config.phase_one.steps <= algorithm.steps
                    due = now - saved >= config.checkpoint_seconds
                    if due or stopping or ends_phase_one or algorithm.steps >= config.total_steps:
                        state, unsaved, saved = algorithm.export(), None, now
                        folder.save(job, state, log.rows, ends_phase_one)
                    elif now - copied >= _SECONDS_BETWEEN_COPIES:
                        unsaved, copied = algorithm.export(), now
                    if on_progress and metrics:
                        try:
                            on_progress(_summary(config, folder, log.rows))
                        except BaseException:
                            unsaved = algorithm.export()
                            raise
                    if stopping and algorithm.steps < config.total_steps:
                        raise KeyboardInterrupt
            except BaseException as error:
                if unsaved and not isinstance(error, DivergedError):
                    folder.save(job, unsaved, log.rows)
                if stop.is_set():  # the signal may have ended the learners too
                    raise KeyboardInterrupt from error
                raise
        return {**_summary(config, folder, log.rows), "env_steps": algorithm.steps}


def _summary(config: TrainingConfig, folder: RunFolder, rows: list[Metrics]) -> dict[str, Any]:
    last = rows[-1] if rows else {}
    steps, seconds = int(last.get("env_steps", 0)), last.get("seconds", 0.0)
    logged = steps - 2 * rows[0]["env_steps"] + rows[1]["env_steps"] if len(rows) > 1 else steps
    return {
        "env_steps": steps,
        "total_steps": config.total_steps,
        "env_steps_per_second": logged / seconds if seconds else 0.0,
        "seconds": seconds,
        "cores": cores_of(config.resources),
        "phase": int(last.get("phase", 1)),
        "illegal_actions": int(sum(row.get("illegal_actions", 0) for row in rows)),
        **{name: mean_outcome(rows[-_RECENT_ROLLOUTS:], name) for name in OUTCOMES},
        "out": str(folder.path),
        "csv": str(folder.table),
        "tensorboard": str(folder.events),
    }
