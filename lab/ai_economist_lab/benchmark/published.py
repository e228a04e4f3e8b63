"""The standings that ship with the package, and users' results beside them."""

from os import PathLike
from pathlib import Path

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.benchmark.pins import digest, read_pins
from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.benchmark.results import RESULTS_FILE, Results, read_stored
from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.benchmark.tasks import TASKS
from ai_economist_lab.notes import Aside, printable, warn

SHIPPED = Path(__file__).parent / "shipped"


def benchmark_table(*sources: str | PathLike[str], shipped: bool = True) -> Standings:
    """The standings, without playing anything.

    Args:
        *sources: Tasks' names, and folders that `benchmark_run` wrote. Left out, all tasks.
        shipped: Put the shipped entries beside those of the folders.

    Returns:
        The entries of each task.

    Example:
        >>> benchmark_table("one-step/inverse-income-v1")
        <Standings of 1 tasks, ...>
    """
    tables: dict[str, Results] = {}
    notes: list[str] = []
    for source in sources or TASKS:
        if isinstance(source, str) and source in TASKS:
            continue
        found = _read(source)
        known = tables.get(found.task)
        tables[found.task] = _joined(known, found, str(source)) if known else found
    named = [each for each in sources or TASKS if isinstance(each, str) and each in TASKS]
    for task in dict.fromkeys([*named, *(name for name in tables if name in TASKS and shipped)]):
        ours, theirs = shipped_results(task), tables.get(task)
        if not ours.entries:
            notes.append(Aside(f"{task} has no shipped standings."))
        if theirs is None:
            tables[task] = ours
        elif ours.entries:
            ours.require_like(theirs, "that folder")
            tables[task] = _joined(theirs, ours, "shipped")
    rankings = {task: Ranking(results) for task, results in tables.items()}
    notes += [note for ranking in rankings.values() for note in ranking.notes()]
    warn(notes)
    return Standings(rankings, notes)


def shipped_path(task: str) -> Path:
    return SHIPPED / f"{task.replace('/', '.')}.json"


def shipped_results(task: str) -> Results:
    """Without entries, if none ship for the task as it is pinned."""
    pinned = digest(read_pins()[task]["definition"])
    empty = Results(task=task, digest=pinned, objective=TASKS[task].objective.replace("-", "_"))
    if not (path := shipped_path(task)).is_file():
        return empty
    results = read_stored(path, Results)
    empty.require_like(results, path)
    return results


def _read(source: str | PathLike[str]) -> Results:
    path = Path(source) / RESULTS_FILE if Path(source).is_dir() else Path(source)
    if not Path(source).exists():
        complaint = unknown_name("task", str(source), TASKS)
        raise InputError(f"{complaint}; or give a folder that `benchmark run` wrote")
    if not path.is_file():
        raise InputError(f"{source} has no {RESULTS_FILE}: give a folder of `benchmark run`")
    results = read_stored(path, Results)
    if not results.entries:
        raise InputError(f"{source}: its run has not finished; go on with it by --resume")
    entries = {printable(label): each for label, each in results.entries.items()}
    return results.model_copy(update={"entries": entries})


def _joined(first: Results, second: Results, origin: str) -> Results:
    """An entry of `second` whose label is taken by other scores gets its origin beside that."""
    first.require_like(second, origin)
    entries = dict(first.entries)
    for label, method in second.entries.items():
        while label in entries and entries[label].scores != method.scores:
            label = f"{label} ({printable(origin)})"
        entries.setdefault(label, method)
    return first.model_copy(update={"entries": entries})
