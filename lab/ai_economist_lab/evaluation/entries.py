"""Reads who takes part in a comparison: `LABEL=PLANNER@WORKERS`, lists and mappings."""

from collections.abc import Mapping, Sequence
from os import PathLike
from os.path import isdir, lexists
from types import FunctionType
from typing import Any, NamedTuple

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.registry import PlannerSpec, WorkersSpec, is_named
from ai_economist_lab.notes import printable

MAX_PLANNERS = 32

Planners = (
    Mapping[str, PlannerSpec | Sequence[PlannerSpec]] | Sequence[PlannerSpec] | PlannerSpec | None
)
WorkersByLabel = Mapping[str, WorkersSpec | Sequence[WorkersSpec]]


class Entry(NamedTuple):
    """Entries with one label are training seeds of one method."""

    label: str
    planner: PlannerSpec
    workers: WorkersSpec | None = None  # its own, if it was given any


def entries_of(planners: Planners) -> list[Entry]:
    """In the order given. Text of the form `LABEL=PLANNER` names its own label."""
    if isinstance(planners, Mapping):
        pairs = [(str(label), spec) for label, given in planners.items() for spec in _all(given)]
    else:
        listed = [] if planners is None else _all(planners)
        pairs = [_with_label(spec, place) for place, spec in enumerate(listed, start=1)]
    entries = [Entry(printable(label).strip(), *_with_workers(spec)) for label, spec in pairs]
    if any(not entry.label for entry in entries):
        raise InputError("the planner '' needs a name of its own: write it as LABEL=PLANNER")
    return _within_limit(entries)


def with_workers(entries: Sequence[Entry], workers: WorkersByLabel) -> list[Entry]:
    """`entries` with the workers of their labels. A list has those of each training seed."""
    by_label: dict[str, list[Entry]] = {}
    for entry in entries:
        by_label.setdefault(entry.label, []).append(entry)
    for label, given in workers.items():
        if label not in by_label:
            raise InputError(f"workers: {unknown_name('label', label, by_label)}")
        seeds, workforces = by_label[label], _all(given)
        if any(seed.workers is not None for seed in seeds):
            raise InputError(f"workers: {label!r} already has its own, after the @")
        if not workforces or (
            1 not in (len(seeds), len(workforces)) and len(seeds) != len(workforces)
        ):
            raise InputError(f"workers: {label!r} has {len(workforces)} for {len(seeds)} planners")
        by_label[label] = [
            seeds[index % len(seeds)]._replace(workers=workforces[index % len(workforces)])
            for index in range(max(len(seeds), len(workforces)))
        ]
    return _within_limit([entry for seeds in by_label.values() for entry in seeds])


def is_run(spec: object, group: str) -> bool:
    return isinstance(spec, str | PathLike) and not is_named(spec, group) and isdir(spec)  # noqa: PTH112


def name_of(spec: object) -> str:
    if isinstance(spec, str | PathLike):
        return printable(str(spec))
    return spec.__name__ if isinstance(spec, type | FunctionType) else type(spec).__name__


def _all(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def _within_limit(entries: list[Entry]) -> list[Entry]:
    if len(entries) > MAX_PLANNERS:
        raise InputError(f"{len(entries)} planners are more than the limit of {MAX_PLANNERS}")
    return entries


def _is_file(text: str) -> bool:
    """`rates.csv#single` is a choice within a file."""
    return lexists(text) or ("#" in text and lexists(text.rpartition("#")[0]))


def _with_label(spec: PlannerSpec, place: int) -> tuple[str, PlannerSpec]:
    if isinstance(spec, str) and "=" in spec and not _is_file(str(_with_workers(spec)[0])):
        label, _, planner = spec.partition("=")
        return label, planner
    return (str(spec) if isinstance(spec, str | PathLike) else f"{name_of(spec)} {place}"), spec


def _with_workers(spec: PlannerSpec) -> tuple[PlannerSpec, str | None]:
    """A path may have an @ of its own, so the split is at the first one that follows a planner."""
    if not isinstance(spec, str) or "@" not in spec or lexists(spec):
        return spec, None
    places = [place for place, letter in enumerate(spec) if letter == "@"]
    known = (at for at in places if is_named(spec[:at], "planners") or _is_file(spec[:at]))
    if (at := next(known, None)) is None and _is_file(spec):
        return spec, None
    at = places[-1] if at is None else at
    if not spec[:at] or not spec[at + 1 :]:
        raise InputError(f"{spec!r:.80}: write PLANNER@WORKERS, as in saez@pretrained:saez")
    return spec[:at], spec[at + 1 :]
