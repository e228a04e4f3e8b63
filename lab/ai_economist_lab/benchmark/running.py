"""Scores entries by a task's protocol, and keeps each seed's score as it comes."""

import tempfile
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path

from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.cores import usable_cores
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.progress import bar_if_watched
from ai_economist_env.registry import WorkersSpec
from ai_economist_env.tax.schedule import positive
from ai_economist_lab.benchmark.entering import FREE_MARKET, Registrar
from ai_economist_lab.benchmark.pins import checked_digest
from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.benchmark.results import (
    RESULTS_FILE,
    Method,
    Results,
    Score,
    read_stored,
    write_stored,
)
from ai_economist_lab.benchmark.scoring import Seed, score
from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.benchmark.tasks import Task, find_task
from ai_economist_lab.evaluation.entries import Entry, Planners, entries_of, name_of
from ai_economist_lab.evaluation.measures import objective
from ai_economist_lab.evaluation.runner import OnProgress
from ai_economist_lab.extras import require_training
from ai_economist_lab.notes import Aside, printable, warn


def benchmark_run(
    task: str | Task,
    entries: Planners,
    *,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    workers: WorkersSpec | None = None,
    mean_income: float | None = None,
    made_by: Mapping[str, str] | None = None,
    jobs: int | None = None,
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> Standings:
    """Score planners by the protocol of a task.

    Args:
        task: A name in `TASKS`, or a `Task` of your own.
        entries: As the planners of `compare`. A label that is repeated, or that maps to a list,
            has the training seeds of one method.
        out: The folder for the scores, the tables and the plot. Left out, nothing is kept.
        resume: Keep what `out` has, and score only the seeds that it lacks.
        workers: Those that all start from, for a task that has none of its own.
        mean_income: Of the schedules that give none, in their own currency.
        made_by: The command that trained each label's planners, for the table.
        jobs: Seeds scored at once, through Ray Tune. With 0 they are scored in this process. Left
            out, one for each core if the task trains workers, and else 0.
        address: The `HOST:PORT` of a Ray cluster. `out` must be on storage that its nodes share.
        on_progress: Is told what is being done, and the share of it that is done.

    Returns:
        The standings of these entries, and of those that `out` had.

    Example:
        >>> task = "one-step/inverse-income-v1"
        >>> round(benchmark_run(task, ["us-federal"])[task]["us-federal"].objective.value, 2)
        741.89
    """
    task, notes = find_task(task), list[str]()
    jobs = _checked_jobs(task, jobs, address, out)
    if not (listed := entries_of(entries)):
        raise InputError("give at least one entry: a planner, or LABEL=PLANNER")
    mean_income = None if mean_income is None else positive("mean_income", mean_income)
    results = Results(
        task=task.name,
        digest=checked_digest(task),
        objective=objective(task.config),
        release=version("ai-economist-env"),
    )
    registrar = Registrar(task, workers, mean_income, notes)
    entered = registrar.enter(listed)
    for label in set(made_by or {}) - set(entered):
        raise InputError(f"--made-by: {unknown_name('label', label, entered)}")
    results = results.model_copy(update={"workers": registrar.workers_in_words()})
    flags = [] if workers is None else ["--workers", name_of(workers)]
    flags += [] if mean_income is None else ["--mean-income", f"{mean_income:.12g}"]

    with tempfile.TemporaryDirectory() if out is None else nullcontext(str(out)) as place:
        folder = Path(place).absolute()
        methods = _open(folder, results, resume)
        untaxed = [it.untaxed for it in entered.values()] + [it.untaxed for it in methods.values()]
        scaled = Ranking(results).pinned_scale or any(untaxed)
        if registrar.has_workers and not scaled and FREE_MARKET not in (*entered, *methods):
            entered |= registrar.enter([Entry(FREE_MARKET, FREE_MARKET)])
            notes.append(Aside(f"{FREE_MARKET} is scored too, since the scale starts there."))
        paths = {
            key: folder / "seeds" / f"{key}.json" for it in entered.values() for key in it.seeds
        }
        seeds = {paths[key]: seed for it in entered.values() for key, seed in it.seeds.items()}
        due = {path: seed for path, seed in seeds.items() if not path.exists()}
        if len(due) < len(seeds):
            notes.append(
                Aside(f"{len(seeds) - len(due)} of {len(seeds)} seeds were scored before.")
            )
        for label, each in entered.items():
            if not each.checked and any(paths[key].exists() for key in each.seeds):
                notes.append(f"{label}: its earlier scores are kept, though its code may differ.")
        _score(due, folder, jobs, address, on_progress or bar_if_watched() or (lambda *_: None))
        for label, each in entered.items():
            methods[label] = Method(
                planners=each.planners,
                scores=[read_stored(paths[key], Score) for key in each.seeds],
                flags=flags,
                made_by=printable((made_by or {}).get(label, "")),
                learned=each.learned,
                untaxed=each.untaxed,
            )
        results = results.model_copy(update={"entries": methods})
        write_stored(folder / RESULTS_FILE, results)
    ranking = Ranking(results)
    notes += ranking.notes()
    standings = Standings({task.name: ranking}, notes)
    if out is not None:
        notes += map(Aside, standings.write_report(out))
    warn(notes)
    return standings


def _checked_jobs(task: Task, jobs: int | None, address: str | None, out: object) -> int:
    if address is not None and jobs is not None:
        raise InputError("--jobs: with --address, the cluster's cores decide; leave it out")
    if address is not None and out is None:
        raise InputError("--address needs --out, on storage that the cluster's nodes share")
    if jobs is None:
        jobs = usable_cores() if task.trains or address is not None else 0
    if whole_number(jobs, "jobs", 0) or task.trains or task.audit_episodes:
        require_training(f"scoring {task.name}{' through Ray Tune' * (not task.trains)}")
    return min(jobs, usable_cores())


def _open(folder: Path, results: Results, resume: bool) -> dict[str, Method]:
    """Claim the folder for the task, and return the entries that it has."""
    path = folder / RESULTS_FILE
    if folder.is_file():
        raise InputError(f"--out {folder} is a file: name a folder")
    if resume and path.is_file():
        earlier = read_stored(path, Results)
        results.require_like(earlier, folder)
        return dict(earlier.entries)
    if folder.is_dir() and any(folder.iterdir()):
        how = "it is no benchmark's folder" if resume else "or pass --resume"
        raise InputError(f"{folder} is not empty: choose another --out; {how}")
    write_stored(path, results)
    return {}


def _score(
    due: Mapping[Path, Seed], folder: Path, jobs: int, address: str | None, on_progress: OnProgress
) -> None:
    if jobs and due:
        from ai_economist_lab.benchmark.tuning import score_through_tune

        told = partial(on_progress, f"Scoring {len(due)} seeds through Ray Tune")
        score_through_tune(due, folder / "tune", min(jobs, len(due)), address, told)
        return

    def within(which: str, doing: str, share: float) -> None:
        on_progress(f"{which}: {doing.lower()}", share)

    for number, (path, seed) in enumerate(due.items(), start=1):
        which = f"{seed.entry.label} ({number} of {len(due)})"
        write_stored(path, score(seed, partial(within, which)))
