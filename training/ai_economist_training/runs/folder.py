"""The files of a run."""

import json
import platform
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import read_text
from ai_economist_env.reading.settings import CONFIG_VERSION
from ai_economist_env.reading.writing import write_atomic
from ai_economist_training.config import TrainingConfig
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.job import PLANNER, WORKERS, Job
from ai_economist_training.learning.metrics import Metrics
from ai_economist_training.learning.resources import cores_of
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.networks.network import has_fast_bfloat16, set_weights
from ai_economist_training.policies.provenance import record_of
from ai_economist_training.policies.trained import (
    PLANNER_FILE,
    WORKERS_FILE,
    TrainedPlanner,
    TrainedWorkers,
    keep_planner,
)
from ai_economist_training.runs.overshoot import largest_kl
from ai_economist_training.runs.progress import learning_curve

RUN_VERSION = 2  # version 1 has no `id`
_PACKAGES = ("ai-economist-env", "numba", "numpy", "pytorch-optimizer", "ray", "torch")


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = path / "config.yaml"
        self.about = path / "run.json"
        self.checkpoint = path / "checkpoint.safetensors"
        self.table = path / "progress.csv"
        self.events = path / "tensorboard"
        self.phase_one = path / "phase-one.safetensors"
        self.policies = [path / WORKERS_FILE, path / PLANNER_FILE, self.phase_one]
        self._lock = path / ".lock"

    def policies_of(self, job: Job) -> list[Path]:
        """The files that every save of this job writes."""
        return self.policies[: len(job.networks)]

    def require_empty(self) -> None:
        if self.path.is_file():
            raise InputError(f"{self.path} is a file: --out must be a folder")
        if self.path.is_dir() and any(entry != self._lock for entry in self.path.iterdir()):
            raise InputError(f"{self.path} is not empty: choose another --out, or pass --resume")

    def read_about(self) -> dict[str, Any]:
        try:
            about = dict(json.loads(read_text(self.about)))
        except (OSError, TypeError, ValueError):
            raise InputError(f"{self.path} is not a run to resume: no readable run.json") from None
        if about.get("version") not in range(1, RUN_VERSION + 1):
            raise InputError(
                f"{self.about}: version {about.get('version')} is not one that this release reads "
                f"(up to {RUN_VERSION}); upgrade ai-economist-env"
            )
        if lacking := {"requested", "earlier_steps"} - set(about):
            raise InputError(f"{self.about}: damaged: it has no {', '.join(sorted(lacking))}")
        return about

    def is_locked(self) -> bool:
        try:
            with FileLock(self._lock, timeout=0) if self._lock.exists() else nullcontext():
                return False
        except Timeout:
            return True

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder against other processes, and clear away writes that a kill cut short."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._lock, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another process is training in this folder") from None
        try:
            for partial in self.path.glob(".partial-*"):
                partial.unlink()
            yield
        finally:
            lock.release()

    def describe(self, job: Job, requested: TrainingConfig) -> None:
        """Write the resolved config, the seed, the versions and a copy of a fixed planner."""
        resolved = {"version": CONFIG_VERSION, **job.config.model_dump(mode="json")}
        write_atomic(self.config, yaml.safe_dump(resolved, sort_keys=False))
        keep_planner(job.planner, self.path)
        workers = job.networks[WORKERS]
        about = {
            "version": RUN_VERSION,
            "id": uuid.uuid4().hex,
            "seed": job.config.seed,
            "cores": cores_of(job.config.resources),
            "earlier_steps": job.earlier_steps,
            "origin": job.origin,
            "requested": requested.model_dump(mode="json"),
            "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
            "bfloat16": workers.fast and has_fast_bfloat16() and not fits(workers.weights()),
        }
        write_atomic(self.about, json.dumps(about, indent=2))

    def save(
        self, job: Job, state: Checkpoint, rows: list[Metrics], ends_phase_one: bool = False
    ) -> None:
        """Write the policy files, then the checkpoint: a finished checkpoint implies them."""
        config, run = job.config, self.read_about().get("id")
        taxed = state.steps > config.phase_one.steps and config.phase_two.steps > 0
        info = {
            "planner": config.planner if taxed and not ends_phase_one else "free-market",
            "planner_class": type(job.planner).__name__,
            "rate_step": config.economy.tax.rate_step,
            "seed": config.seed,
            "env_steps": state.steps,
            "planned_steps": config.total_steps,
            "total_steps": job.earlier_steps + state.steps,
            "seconds": round(rows[-1].get("seconds", 0)) if rows else 0,
            "curve": learning_curve(rows),
            "run": run,
            "origin": job.origin,
            **record_of(config),
        }
        for name, network in job.networks.items():
            set_weights(network, state.weights[name])
        workers = TrainedWorkers(job.networks[WORKERS], info, state.planner_state)
        workers.save(self.path / WORKERS_FILE)
        if ends_phase_one:
            workers.info["planned_steps"] = config.phase_one.steps
            workers.save(self.phase_one)
        if PLANNER in job.networks:
            planner = TrainedPlanner(job.networks[PLANNER], info | {"planner_kl": largest_kl(rows)})
            planner.save(self.path / PLANNER_FILE)
        replace(state, run=run).save(self.checkpoint)
