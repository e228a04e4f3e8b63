"""Runs every combination of some settings through Ray Tune, each as an ordinary run."""

import itertools
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from unittest import mock

from ai_economist_baselines.running import notes_to, warned
from ai_economist_env.core.cores import usable_cores
from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_env.reading.settings import Source, combined, nested
from ai_economist_env.reading.writing import write_csv
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.learning.metrics import OUTCOMES
from ai_economist_training.learning.resources import cores_of, with_cores
from ai_economist_training.rllib.failures import cause_of
from ai_economist_training.rllib.placement import (
    bundles_of,
    refuse_missing_gpus,
    refuse_unplaceable,
)
from ai_economist_training.rllib.session import ray_session
from ai_economist_training.rllib.trials import run_trials
from ai_economist_training.runs.folder import RunFolder
from ai_economist_training.runs.training import train

__all__ = ["sweep"]

MAX_RUNS = 1000
SUMMARY_FILE = "sweep.csv"
_SUMMED_UP = ("env_steps", "env_steps_per_second", "cores", *OUTCOMES, "out")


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
    """Train a run for each combination of some settings, through Ray Tune.

    Ctrl-C saves every run's checkpoint before it is raised. What a run warns of is raised here at
    the end, after its folder's name.

    Args:
        config: As for `train`.
        out: The folder of all the runs. On a cluster, it must be on storage that all nodes share.
        grid: The values to try of each key, such as `{"workers_policy.gamma": [0.99, 1]}`.
        overrides: Keys that all runs share.
        resume: Finish the unfinished runs.
        address: As for `train`.
        on_start: Is told the cores in use, and the most that one run takes.

    Returns:
        Each run's settings and summary, which `sweep.csv` holds too.

    Example:
        A mistake stops the sweep before any run starts:

        >>> sweep("quick", "runs", {"seed": [0, 1, -1]})
        Traceback (most recent call last):
        ai_economist_env.core.errors.InputError: ...seed...
    """
    folder = Path(out).absolute()
    count = math.prod(len(values) for values in grid.values())
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"--grid gives {count} runs; a sweep has from 1 to {MAX_RUNS}")
    if not resume:
        RunFolder(folder).require_empty()
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    runs, said = {}, list[str]()
    for index, point in enumerate(points):
        changes = combined([overrides or {}, *(nested(key, it) for key, it in point.items())])
        settings = load_training_config(config, changes)
        with notes_to(said.append):
            make_job(settings)  # a mistake stops the sweep before any run starts
        refuse_missing_gpus(settings.resources, address)
        label = re.sub(r"[^\w.=,-]", "_", ",".join(f"{k}={v}" for k, v in point.items()))
        runs[str(folder / f"{index:03d}-{label[:80]}")] = settings
    warned(said)
    ended = _tune(runs, folder, address, on_start)
    summaries = {path: it["summary"] for path, it in ended.items() if "summary" in it}
    notes = [(Path(path).name, note) for path, it in ended.items() for note in it["notes"]]
    rows = [{**point, **summaries.get(path, {})} for point, path in zip(points, runs, strict=True)]
    header = [*grid, "env_steps", *OUTCOMES, "out"]
    write_csv(folder / SUMMARY_FILE, header, ([row.get(key) for key in header] for row in rows))
    warned(f"{name}: {note}" for name, note in notes if note not in said)
    unknown = f"see {folder / 'tune'} for the error"
    if failed := [path for path in runs if path not in summaries]:
        causes = (f"{Path(it).name} ({ended.get(it, {}).get('cause', unknown)})" for it in failed)
        raise SolverError(
            f"these runs did not finish: {', '.join(causes)}. --resume goes on with them"
        )
    return rows


def _tune(
    asked: dict[str, TrainingConfig],
    folder: Path,
    address: str | None,
    on_start: Callable[[int, int], None] | None,
) -> dict[str, Any]:
    """Each run's `notes`, and its `summary` or the `cause` of its end, unless it was killed."""
    here, share = Path.cwd(), 1 if address else max(usable_cores() // len(asked), 1)
    runs = {path: with_cores(config, share) for path, config in asked.items()}
    bundles = {path: bundles_of(config.resources) for path, config in runs.items()}

    def trial(path: str, on_progress: Callable[[Any], None]) -> dict[str, Any]:
        if here.is_dir():  # so that a config's relative paths mean what they do to `train`
            os.chdir(here)
        resume, notes = RunFolder(Path(path)).about.exists(), list[str]()
        try:
            with notes_to(notes.append):
                summary = train(runs[path], path, resume=resume, on_progress=on_progress)
        except Exception as error:
            cause = cause_of(error, folder / "tune" / f"{Path(path).name}.txt")
            return {"out": path, "notes": notes, "cause": cause}
        return {"out": path, "notes": notes, "summary": {key: summary[key] for key in _SUMMED_UP}}

    widest = max(sum(bundle["CPU"] for bundle in parts) for parts in bundles.values())
    # If the sweep is killed, Ray ends its runs at their next check. That leaves them time to save.
    seldom = mock.patch.dict(os.environ, RAY_raylet_death_check_interval_milliseconds="30000")
    with seldom, ray_session(address, cpus=max(int(widest), usable_cores())):
        cpus = max(map(refuse_unplaceable, bundles.values()))
        if on_start:
            each = [cores_of(config.resources) for config in runs.values()]
            on_start(min(cpus, sum(each)), max(each))
        results = run_trials(
            trial, bundles, folder / "tune", lambda p: RunFolder(Path(p)).is_locked()
        )
    return {it["out"]: it for it in results if "out" in it}
