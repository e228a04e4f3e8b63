"""Runs every combination of some settings through Ray Tune, each as an ordinary run."""

import itertools
import math
import os
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.errors import InputError, SolverError
from ai_economist_env.settings import Source, merge, nested
from ai_economist_env.writing import write_csv
from ai_economist_training.config import ResourcesConfig, TrainingConfig, load_training_config
from ai_economist_training.job import make_job
from ai_economist_training.metrics import OUTCOMES
from ai_economist_training.ray_start import ray_session
from ai_economist_training.run import train
from ai_economist_training.run_folder import RunFolder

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
) -> list[dict[str, Any]]:
    """Train a run under `out` for each combination in `grid`, whose keys are like `a.b`.

    Returns each run's settings and summary, which `sweep.csv` holds too. On a cluster, `out` must
    be on storage that all nodes share.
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
        label = re.sub(r"[^\w.=,-]", "_", ",".join(f"{k}={v}" for k, v in point.items()))
        runs[str(folder / f"{index:03d}-{label[:80]}")] = settings
    summaries = _tune(runs, folder, address)
    rows = [{**point, **summaries.get(path, {})} for point, path in zip(points, runs, strict=True)]
    header = [*grid, "env_steps", *OUTCOMES, "out"]
    write_csv(folder / SUMMARY_FILE, header, ([row.get(key) for key in header] for row in rows))
    if failed := [Path(path).name for path in runs if path not in summaries]:
        raise SolverError(
            f"these runs did not finish: {', '.join(failed)}. See {folder / 'tune'} for the "
            "errors; --resume goes on with them"
        )
    return rows


def _tune(runs: dict[str, TrainingConfig], folder: Path, address: str | None) -> dict[str, Any]:
    """The summaries of the runs that finished, by folder."""
    from ray import tune

    here = Path.cwd()

    def trial(parameters: dict[str, str]) -> dict[str, Any]:
        if here.is_dir():  # so that a config's relative paths mean what they do to `train`
            os.chdir(here)
        path = parameters["out"]
        return train(runs[path], path, resume=RunFolder(Path(path)).about.exists())

    def resources(parameters: dict[str, str]) -> Any:
        return tune.PlacementGroupFactory(_bundles(runs[parameters["out"]].resources))

    widest = max(sum(bundle["CPU"] for bundle in _bundles(run.resources)) for run in runs.values())
    with ray_session(address, cpus=max(int(widest), os.cpu_count() or 1)):
        results = tune.Tuner(
            tune.with_resources(trial, resources),
            param_space={"out": tune.grid_search(list(runs))},
            tune_config=tune.TuneConfig(trial_dirname_creator=lambda trial: trial.trial_id),
            run_config=tune.RunConfig(storage_path=str(folder / "tune"), verbose=0),
        ).fit()
    keys = ("env_steps", "env_steps_per_second", *OUTCOMES, "out")
    finished = [result.metrics for result in results if "out" in (result.metrics or {})]
    return {metrics["out"]: {key: metrics[key] for key in keys} for metrics in finished}


def _bundles(resources: ResourcesConfig) -> list[dict[str, float]]:
    """The driver, the runners, then the learners: the order in which RLlib takes them."""
    gpus = {"GPU": resources.gpus_per_learner} if resources.gpus_per_learner else {}
    driver = {"CPU": 1.0, **({} if resources.learners else gpus)}
    return [
        driver,
        *[{"CPU": 1.0}] * resources.runners,
        *[{"CPU": 1.0, **gpus}] * resources.learners,
    ]
