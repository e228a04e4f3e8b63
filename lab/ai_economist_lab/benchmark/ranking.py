"""One task's entries in order, on the scale from the free market to the best known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.benchmark.pins import digest, read_pins
from ai_economist_lab.benchmark.results import OWN_WORKERS, Method, Results
from ai_economist_lab.benchmark.statistics import (
    ENOUGH_SEEDS,
    Interval,
    bootstrap,
    chance_of_beating,
    interquartile_mean,
)
from ai_economist_lab.notes import Aside, printable


@dataclass(frozen=True)
class Row:
    """`mean`, `iqm` and `scores` are scaled, and NaN where there is no scale."""

    mean: Interval
    iqm: Interval
    objective: Interval
    scores: list[float]  # of each seed
    audit_gain: float | None  # the largest of any seat, as a mean over the seeds
    audit_change: float | None  # of the objective, when that seat moves
    command: str

    def to_json(self) -> dict[str, Any]:
        values: dict[str, Any] = dict(zip(("mean", "low", "high"), self.mean, strict=True))
        values["seeds"] = len(self.scores)
        for name, interval in (("iqm", self.iqm), ("objective", self.objective)):
            values |= dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))
        audit = {"audit_gain": self.audit_gain, "audit_change": self.audit_change}
        return values | audit | {"command": self.command}


@dataclass(frozen=True, repr=False)
class Ranking:
    results: Results

    def __getitem__(self, entry: str) -> Row:
        if entry not in self.rows:
            raise InputError(unknown_name("entry", entry, self.rows))
        return self.rows[entry]

    def __repr__(self) -> str:
        return f"<{len(self.rows)} entries of {self.results.task}>"

    @cached_property
    def pinned_scale(self) -> tuple[float, float] | None:
        pin = read_pins().get(self.results.task)
        if pin and "scale" in pin and digest(pin["definition"]) == self.results.digest:
            return pin["scale"]["free_market"], pin["scale"]["best_known"]
        return None

    @cached_property
    def scale(self) -> tuple[float, float]:
        """The objective at 0 and at 1: the task's, or failing that those of these entries."""
        if self.pinned_scale:
            return self.pinned_scale
        methods = self.results.entries.values()
        free = next((bootstrap(each.by_seed) for each in methods if each.untaxed), None)
        one = max((bootstrap(each.by_seed).value for each in methods), default=math.nan)
        # A lead within the free market's own spread would make noise the unit.
        return (free.value, one) if free and one > free.high else (math.nan, math.nan)

    @cached_property
    def rows(self) -> dict[str, Row]:
        """By falling mean."""
        rows = {label: self._row(label, each) for label, each in self.results.entries.items()}
        return dict(sorted(rows.items(), key=lambda item: -item[1].objective.value))

    def chance(self, first: str, second: str) -> tuple[float, float]:
        """That a seed of `first` beats one of `second`, and Mann and Whitney's two-sided p."""
        self[first], self[second]  # refuses an unknown name
        return chance_of_beating(*(self.results.entries[each].by_seed for each in (first, second)))

    def notes(self) -> Iterator[str]:
        task, entries = self.results.task, self.results.entries
        if not entries:
            return
        if math.isnan(self.scale[0]):
            yield (
                f"{task} has no fixed scale, and no entry here lies above the interval of a "
                "free-market entry. So only the objective is given."
            )
        elif not self.pinned_scale:
            yield (
                f"{task} has no fixed scale, so 1 is the best entry here. These scaled "
                "scores do not compare with another table's."
            )
        if self.results.workers == OWN_WORKERS:
            yield (
                f"{task}: each entry's workers adapted from its own, so a lead may come from how "
                "those were trained. Give the same to all by --workers."
            )
        for count in range(2, ENOUGH_SEEDS):
            few = [k for k, it in entries.items() if len(it.scores) == count and np.ptp(it.by_seed)]
            if few:
                yield (
                    f"{task}: with {count} seeds, the intervals of {', '.join(few)} cover the "
                    f"truth only about {1 - 2 ** (1 - count):.0%} of the time. Use {ENOUGH_SEEDS}."
                )
        if lone := [k for k, it in entries.items() if it.learned and len(it.planners) == 1]:
            yield f"{task}: no interval covers training again for {', '.join(lone)}, with one run."
        if unsettled := [label for label, each in entries.items() if _has_gainer(each)]:
            yield (
                f"{task}: the audit found a worker who gains utility by deviating alone under "
                f"{', '.join(unsettled)}. Those workers are impatient, or not in equilibrium."
            )
        said = (note for each in entries.values() for note in _notes_of_seeds(each))
        yield from (f"{task}: {printable(note)}" for note in dict.fromkeys(said))
        if varied := [k for k, it in entries.items() if len(it.planners) == 1 < len(it.scores)]:
            yield Aside(f"{task}: the seeds of {', '.join(varied)} are the workers' adaptation's.")

    def _row(self, label: str, method: Method) -> Row:
        seeds = method.by_seed
        if len(seeds) > 1:
            mean, iqm = bootstrap(seeds), bootstrap(seeds, interquartile_mean)
        else:
            mean = iqm = bootstrap(method.scores[0].objective)
        zero, one = self.scale
        worst = [max(it.audit, key=lambda seat: seat.gain) for it in method.scores if it.audit]
        return Row(
            mean.scaled(zero, one),
            iqm.scaled(zero, one),
            mean,
            ((seeds - zero) / (one - zero)).tolist(),
            float(np.mean([seat.gain for seat in worst])) if worst else None,
            float(np.mean([seat.objective_change for seat in worst])) if worst else None,
            method.command(self.results.task, label),
        )


def _has_gainer(method: Method) -> bool:
    return any(seat.gain > seat.gain_ci95 for score in method.scores for seat in score.audit)


def _notes_of_seeds(method: Method) -> Iterator[str]:
    """A note that not every seed has says whose it is, counting from 1."""
    for note in dict.fromkeys(note for score in method.scores for note in score.notes):
        seeds = [str(k) for k, score in enumerate(method.scores, 1) if note in score.notes]
        whose = f"{'Seeds' if seeds[1:] else 'Seed'} {', '.join(seeds)} of {len(method.scores)}."
        yield note if len(seeds) == len(method.scores) else f"{note} {whose}"
