"""Checks a run's entries against its task, and lists the seeds to score."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ai_economist_baselines.planners import SaezPlanner
from ai_economist_env.core.errors import InputError
from ai_economist_env.registry import WorkersSpec
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.benchmark.pins import digest, policy_checksum
from ai_economist_lab.benchmark.results import OWN_WORKERS
from ai_economist_lab.benchmark.scoring import Seed
from ai_economist_lab.benchmark.tasks import Task
from ai_economist_lab.evaluation.entries import Entry, is_run, name_of
from ai_economist_lab.evaluation.episodes import NO_TAX
from ai_economist_lab.evaluation.matchmaking import Candidate, Matchmaker, same_rates
from ai_economist_lab.notes import Aside

FREE_MARKET = "free-market"


@dataclass(frozen=True)
class Entered:
    """One label's seeds, by a key that changes whenever what plays does, if `checked`."""

    seeds: dict[str, Seed]
    planners: list[str]
    checked: bool
    learned: bool
    untaxed: bool


class Registrar:
    """Every planner is loaded and tried now, so that a mistake stops the run before any work."""

    def __init__(
        self, task: Task, workers: WorkersSpec | None, mean_income: float | None, notes: list[str]
    ) -> None:
        if task.workers and workers is not None:
            raise InputError(f"--workers: {task.name} fixes its workers, as {task.workers}")
        self._task, self._mean_income, self._notes = task, mean_income, notes
        self._workers = task.workers or workers
        # Scoring raises these notes again, and keeps them with the score.
        self._matchmaker = Matchmaker(self._workers, task.config, [], mean_income)

    @property
    def has_workers(self) -> bool:
        return self._workers is not None

    def workers_in_words(self) -> str | None:
        """Who they are, where the task leaves that open."""
        if self._task.workers or self._workers is None:
            return None if self._task.workers else OWN_WORKERS
        return policy_checksum(self._matchmaker.workforce().workers) or name_of(self._workers)

    def enter(self, entries: Sequence[Entry]) -> dict[str, Entered]:
        by_label: dict[str, list[Entry]] = {}
        for entry in entries:
            self._require_workers(entry)
            by_label.setdefault(entry.label, []).append(entry)
        if self.has_workers and any(is_run(each.planner, "planners") for each in entries):
            whose = name_of(self._workers)
            self._notes.append(Aside(f"A run's own workers are not used: all meet {whose}."))
        return {label: self._entered(label, own) for label, own in by_label.items()}

    def _require_workers(self, entry: Entry) -> None:
        name = self._task.name
        if self.has_workers and entry.workers is not None:
            raise InputError(f"{entry.label}: in {name} all meet the same workers; drop the @")
        if not (self.has_workers or entry.workers is not None or is_run(entry.planner, "planners")):
            raise InputError(
                f"{entry.label}: no trained workers ship for {name}. Train some in its economy and "
                "give their run by --workers, or enter runs' folders, which bring their own"
            )

    def _entered(self, label: str, entries: list[Entry]) -> Entered:
        if len({(_place(each.planner), _place(each.workers)) for each in entries}) < len(entries):
            raise InputError(f"{label}: one planner is given twice; training seeds must differ")
        candidates = [self._matchmaker.candidates([entry])[0] for entry in entries]
        for candidate in candidates:
            self._require_trainable(candidate)
        sums = [_checksums(each) for each in candidates]
        specs = [
            name_of(each.planner) + ("" if each.workers is None else f"@{name_of(each.workers)}")
            for each in entries
        ]
        seeds = {}
        for place in range(len(entries) if len(entries) > 1 else self._task.repeats):
            index = place % len(entries)
            key = digest([label, place, sums[index], None if all(sums[index]) else specs[index]])
            seeds[key] = Seed(self._task, entries[index], place, self._workers, self._mean_income)
        fixed = (TaxSchedule, Timetable, SaezPlanner)
        return Entered(
            seeds,
            specs,
            checked=all(planner for planner, _ in sums),
            learned=any(not isinstance(each.planner, fixed) for each in candidates),
            untaxed=all(same_rates(each.planner, NO_TAX) for each in candidates),
        )

    def _require_trainable(self, candidate: Candidate) -> None:
        if self._task.adapt_steps:
            from ai_economist_training.policies.trained import TrainedWorkers

            if not isinstance(candidate.workforce.workers, TrainedWorkers):
                raise InputError(
                    f"{self._task.name} lets its workers adapt, and {candidate.workforce.name} "
                    "cannot be trained: give a policy file or a run's folder"
                )


def _place(spec: object) -> object:
    return Path(spec).resolve() if isinstance(spec, str | PathLike) else id(spec)


def _checksums(candidate: Candidate) -> tuple[str | None, str]:
    """Of the planner and of the workers. A user's own code has none."""
    planner, workforce = candidate.planner, candidate.workforce
    workers = policy_checksum(workforce.workers) or workforce.name
    if isinstance(planner, TaxSchedule | Timetable):
        return digest(np.asarray(planner.rates).tolist()), workers
    if type(planner) is SaezPlanner:
        return digest(pickle.dumps(planner, protocol=4)), workers
    return policy_checksum(planner), workers
