"""Runs every combination of some settings through Ray Tune, each as an ordinary run."""

import itertools
import math
import os
import re
import socket
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from filelock import FileLock, Timeout

from ai_economist_env.cores import usable_cores
from ai_economist_env.errors import InputError, SolverError
from ai_economist_env.settings import Source, merge, nested
from ai_economist_env.writing import write_csv
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.job import make_job
from ai_economist_training.limits import bundles_of, refuse_missing_gpus, refuse_unplaceable
from ai_economist_training.metrics import OUTCOMES
from ai_economist_training.ray_start import ray_session
from ai_economist_training.resources import cores_of, with_cores
from ai_economist_training.run import train
from ai_economist_training.run_folder import RunFolder
from ai_economist_training.stopping import stop_requests

__all__ = ["sweep"]

MAX_RUNS = 1000
SUMMARY_FILE = "sweep.csv"


def sweep(
    config: Source,
    out: str | PathLike[str],
    grid: Mapping[str, Sequence[Any]],
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    address: str | None = None,
    on_start: Callable[[int, int], None] | None = None,
) -> list[dict[str, Any]]:
    """Train a run under `out` for each combination in `grid`, whose keys are like `a.b`.

    Returns each run's settings and summary, which `sweep.csv` holds too. On a cluster, `out` must
    be on storage that all nodes share. `on_start` is told the cores in use, and the most that one
    run takes. Ctrl-C saves every run's checkpoint before it is raised.
    """
    folder = Path(out).absolute()
    count = math.prod(len(values) for values in grid.values())
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"--grid gives {count} runs; a sweep has from 1 to {MAX_RUNS}")
    if not resume:
        RunFolder(folder).require_empty()
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    runs = {}
    for index, point in enumerate(points):
        changes = dict(overrides or {})
        for key, value in point.items():
            changes = merge(changes, nested(key, value))
        settings = load_training_config(config, changes)
        make_job(settings)  # a mistake stops the sweep before any run starts
        refuse_missing_gpus(settings.resources, address)
        label = re.sub(r"[^\w.=,-]", "_", ",".join(f"{k}={v}" for k, v in point.items()))
        runs[str(folder / f"{index:03d}-{label[:80]}")] = settings
    summaries = _tune(runs, folder, address, on_start)
    rows = [{**point, **summaries.get(path, {})} for point, path in zip(points, runs, strict=True)]
    header = [*grid, "env_steps", *OUTCOMES, "out"]
    write_csv(folder / SUMMARY_FILE, header, ([row.get(key) for key in header] for row in rows))
    if failed := [Path(path).name for path in runs if path not in summaries]:
        raise SolverError(
            f"these runs did not finish: {', '.join(failed)}. See {folder / 'tune'} for the "
            "errors; --resume goes on with them"
        )
    return rows


class _Leave(NamedTuple):
    """A file that is there, and locked by the sweep, for as long as its runs may go on."""

    path: Path
    host: str

    def withdraw(self) -> None:
        self.path.unlink(missing_ok=True)

    def holds(self) -> bool:
        """Another machine may not see the lock. There Ray ends a killed sweep's runs itself."""
        if self.host == socket.gethostname() and self.path.exists():
            with suppress(Timeout), FileLock(self.path, timeout=0):
                self.withdraw()
        return self.path.exists()

    def require(self, _: object = None) -> None:
        if not self.holds():
            raise KeyboardInterrupt


@contextmanager
def _leave(folder: Path) -> Iterator[_Leave]:
    folder.mkdir(parents=True, exist_ok=True)
    leave = _Leave(folder / f".running-{uuid.uuid4().hex}", socket.gethostname())
    with FileLock(leave.path):
        try:
            yield leave
        finally:
            leave.withdraw()


def _tune(
    asked: dict[str, TrainingConfig],
    folder: Path,
    address: str | None,
    on_start: Callable[[int, int], None] | None,
) -> dict[str, Any]:
    """The summaries of the runs that finished, by folder."""
    import ray
    from ray import tune

    here, share = Path.cwd(), 1 if address else max(usable_cores() // len(asked), 1)
    runs = {path: with_cores(config, share) for path, config in asked.items()}
    bundles = {path: bundles_of(config.resources) for path, config in runs.items()}

    def trial(parameters: dict[str, str]) -> dict[str, Any]:
        if here.is_dir():  # so that a config's relative paths mean what they do to `train`
            os.chdir(here)
        path = parameters["out"]
        with suppress(KeyboardInterrupt):
            leave.require()
            resume = RunFolder(Path(path)).about.exists()
            return train(runs[path], path, resume=resume, on_progress=leave.require)
        return {}

    def resources(parameters: dict[str, str]) -> Any:
        return tune.PlacementGroupFactory(bundles[parameters["out"]])

    class OnceStopped(tune.Stopper):  # type: ignore[misc]
        """Leaves the waiting runs unstarted, once those under way have saved."""

        def __call__(self, trial_id: str, result: dict[str, Any]) -> bool:
            return False

        def stop_all(self) -> bool:
            return not leave.path.exists() and not any(RunFolder(Path(p)).is_locked() for p in runs)

    widest = max(sum(bundle["CPU"] for bundle in parts) for parts in bundles.values())
    with ray_session(address, cpus=max(int(widest), usable_cores())):
        for parts in bundles.values():
            refuse_unplaceable(parts)
        if on_start:
            each = [cores_of(config.resources) for config in runs.values()]
            on_start(min(int(ray.cluster_resources()["CPU"]), sum(each)), max(each))
        with (
            _leave(folder / "tune") as leave,
            stop_requests(leave.withdraw) as stop,
            mock.patch.dict(os.environ, TUNE_DISABLE_SIGINT_HANDLER="1"),
        ):
            results = tune.Tuner(
                tune.with_resources(trial, resources),
                param_space={"out": tune.grid_search(list(runs))},
                tune_config=tune.TuneConfig(trial_dirname_creator=lambda trial: trial.trial_id),
                run_config=tune.RunConfig(
                    storage_path=str(folder / "tune"), stop=OnceStopped(), verbose=0
                ),
            ).fit()
    if stop.is_set():
        raise KeyboardInterrupt
    keys = ("env_steps", "env_steps_per_second", "cores", *OUTCOMES, "out")
    finished = [result.metrics for result in results if "out" in (result.metrics or {})]
    return {metrics["out"]: {key: metrics[key] for key in keys} for metrics in finished}
