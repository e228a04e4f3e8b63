"""The stored scores of one task: `results.json`."""

import json
import shlex
from pathlib import Path
from statistics import mean
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import Field, FiniteFloat

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import read_text
from ai_economist_env.reading.settings import Section, validate
from ai_economist_env.reading.writing import write_atomic

RESULTS_FILE, VERSION = "results.json", 1
OWN_WORKERS = "each entry's own"

Stored = TypeVar("Stored", bound=Section)


class Deviation(Section):
    """What the audit found for one seat."""

    rank: int
    gain: FiniteFloat
    gain_ci95: FiniteFloat
    objective_change: FiniteFloat


class Score(Section):
    """One training seed's."""

    objective: Annotated[list[FiniteFloat], Field(min_length=1)]  # of each episode
    productivity: FiniteFloat
    equality: FiniteFloat
    mean_rates: list[FiniteFloat]
    trained_steps: int = 0  # of the planner, if it records them
    audit: list[Deviation] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


class Method(Section):
    """An entry. With one planner, its scores differ in the workers' adaptation alone."""

    planners: list[str]
    scores: Annotated[list[Score], Field(min_length=1)]
    flags: list[str] = Field(default_factory=list)
    made_by: str = ""
    learned: bool = False
    untaxed: bool = False

    @property
    def by_seed(self) -> Floats:
        """Exact sums, so that equal episodes tie whatever their order."""
        return np.array([mean(score.objective) for score in self.scores])

    def command(self, task: str, label: str) -> str:
        given = [spec if spec == label else f"{label}={spec}" for spec in self.planners]
        scored = shlex.join(["ai-economist", "benchmark", "run", task, *given, *self.flags])
        return f"{self.made_by}; {scored}" if self.made_by else scored


class Results(Section):
    """Scores may stand in one table only if `task`, `digest` and `workers` are the same."""

    task: str
    digest: str
    objective: str
    workers: str | None = None  # where the task has none: a checksum, or `OWN_WORKERS`
    entries: dict[str, Method] = Field(default_factory=dict)
    release: str = ""
    format: Literal["ai-economist benchmark"] = "ai-economist benchmark"

    def require_like(self, other: "Results", origin: object) -> None:
        if self.task != other.task:
            raise InputError(f"{origin} has scores of {other.task}, not of {self.task}")
        if self.digest != other.digest:
            raise InputError(f"{origin} was scored under another definition of {self.task}")
        if self.workers != other.workers:
            raise InputError(f"{origin} was scored with other workers, so the scores are unlike")


def write_stored(path: Path, stored: Section) -> None:
    write_atomic(path, json.dumps({"version": VERSION, **stored.model_dump(mode="json")}) + "\n")


def read_stored(path: Path, model: type[Stored]) -> Stored:
    try:
        values = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: damaged: it is not JSON ({error})") from None
    if not isinstance(values, dict) or "version" not in values:
        raise InputError(f"{path}: not a {RESULTS_FILE} that `benchmark run` wrote")
    if (version := values.pop("version")) != VERSION:
        raise InputError(
            f"{path}: version {version!r:.20} is not one that this release reads (up to "
            f"{VERSION}); upgrade ai-economist-env"
        )
    return validate(model, values, str(path))
