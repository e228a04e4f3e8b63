"""The files of a run."""

import json
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from ai_economist_env.errors import InputError
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import CONFIG_VERSION
from ai_economist_env.writing import write_atomic
from ai_economist_training.checkpoints import Checkpoint
from ai_economist_training.config import TrainingConfig
from ai_economist_training.job import PLANNER, WORKERS, Job
from ai_economist_training.metrics import Metrics
from ai_economist_training.networks import set_weights
from ai_economist_training.policies import (
    PLANNER_FILE,
    SCHEDULE_FILE,
    WORKERS_FILE,
    TrainedPlanner,
    TrainedWorkers,
)
from ai_economist_training.progress import learning_curve

RUN_VERSION = 1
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
        self._lock = path / ".lock"

    def require_empty(self) -> None:
        if self.path.is_file():
            raise InputError(f"{self.path} is a file: --out must be a folder")
        if self.path.is_dir() and any(entry != self._lock for entry in self.path.iterdir()):
            raise InputError(f"{self.path} is not empty: choose another --out, or pass --resume")

    def read_about(self) -> dict[str, Any]:
        try:
            about = dict(json.loads(self.about.read_text(encoding="utf-8")))
        except (OSError, TypeError, ValueError):
            raise InputError(f"{self.path} is not a run to resume: no readable run.json") from None
        if about.get("version") != RUN_VERSION:
            raise InputError(
                f"{self.about}: version {about.get('version')} is not one that this release reads "
                f"({RUN_VERSION}); upgrade ai-economist-env"
            )
        return about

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
        """Write the resolved config, the seed, the versions and a fixed planner's schedule."""
        resolved = {"version": CONFIG_VERSION, **job.config.model_dump(mode="json")}
        write_atomic(self.config, yaml.safe_dump(resolved, sort_keys=False))
        if isinstance(job.planner, TaxSchedule):
            job.planner.save(self.path / SCHEDULE_FILE)
        about = {
            "version": RUN_VERSION,
            "seed": job.config.seed,
            "earlier_steps": job.earlier_steps,
            "requested": requested.model_dump(mode="json"),
            "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
            "bfloat16": job.networks[WORKERS].fast,
        }
        write_atomic(self.about, json.dumps(about, indent=2))

    def save(self, job: Job, state: Checkpoint, rows: list[Metrics], ends_phase_one: bool) -> None:
        """Write the policy files, then the checkpoint: a finished checkpoint implies them."""
        config = job.config
        taxed = state.steps > config.phase_one.steps and config.phase_two.steps > 0
        info = {
            "planner": config.planner if taxed and not ends_phase_one else "free-market",
            "planner_class": type(job.planner).__name__,
            "rate_step": config.economy.tax.rate_step,
            "seed": config.seed,
            "env_steps": state.steps,
            "total_steps": job.earlier_steps + state.steps,
            "seconds": round(rows[-1]["seconds"]) if rows else 0,
            "curve": learning_curve(rows),
        }
        for name, network in job.networks.items():
            set_weights(network, state.weights[name])
        workers = TrainedWorkers(job.networks[WORKERS], info, state.planner_state)
        workers.save(self.path / WORKERS_FILE)
        if ends_phase_one:
            workers.save(self.phase_one)
        if PLANNER in job.networks:
            TrainedPlanner(job.networks[PLANNER], info).save(self.path / PLANNER_FILE)
        state.save(self.checkpoint)
