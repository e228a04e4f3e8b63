"""The one-step economy's settings."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, model_serializer, model_validator

from ai_economist_env.core.arrays import Floats
from ai_economist_env.one_step.skills import DEFAULT_WORKERS, MAX_SKILL, MAX_WORKERS, read_skills
from ai_economist_env.reading.settings import Amount, Section, merge
from ai_economist_env.tax.config import TaxConfig, WelfareSetting

MAX_HOURS = 1000

Count = Annotated[int, Field(ge=2, le=MAX_WORKERS)]
Skill = Annotated[float, Field(gt=0, le=MAX_SKILL)]


class WorkersConfig(Section):
    """Who the workers are. A skill is the coin that an hour earns."""

    count: Count = DEFAULT_WORKERS
    """Number of workers. Left out beside `skills`, it is as many as those give."""
    skills: tuple[Amount, ...] | None = None
    """A list with one for each worker, or a table's file with a column `skill` or `wage`."""
    skill_range: tuple[Skill, Skill] = (1.24, 159.1)
    """Without `skills`, they are evenly spaced in logs from the first to the second."""

    @model_validator(mode="before")
    @classmethod
    def _read_and_count(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        named = {str(key).strip().lower(): value for key, value in given.items()}
        skills, count = named.get("skills"), named.get("count")
        if isinstance(skills, str | PathLike):
            try:
                count = None if count is None else TypeAdapter(Count).validate_python(count)
            except ValidationError:
                return merge(given, {"skills": None})  # the count's own check names the fault
            skills = read_skills(skills, count)
        if not isinstance(skills, list | tuple | np.ndarray):
            return given
        return merge(given, {"skills": skills, "count": len(skills) if count is None else count})

    @model_validator(mode="after")
    def _one_skill_each(self) -> Self:
        if self.skills is not None and len(self.skills) != self.count:
            raise ValueError(f"there are {len(self.skills)} skills but count is {self.count}")
        return self

    @property
    def each_skill(self) -> Floats:
        """By worker."""
        if self.skills is None:
            return np.geomspace(*self.skill_range, self.count)
        return np.array(self.skills)


class LaborConfig(Section):
    """Working h hours takes `cost` × h^`exponent` from utility."""

    cost: Amount = 0.0005
    """Of the first hour."""
    exponent: float = Field(default=3.5, ge=1, le=20)
    """Within a bracket, the elasticity of income is 1 / (exponent − 1)."""
    max_hours: int = Field(default=100, ge=1, le=MAX_HOURS)
    """A worker picks whole hours from 0 to this."""


class OnePeriodTax(TaxConfig):
    """The brackets of the only period."""

    period: Literal[2] = 2
    """The planner's step and the workers'."""
    mean_income: float = Field(default=2306.91, gt=0)
    """Income per worker to which another currency's mean is matched. The default is that of the
    default workers without tax."""


class OneStepConfig(Section):
    """Everything that defines the one-step economy but its planner. Its fields are a config's keys.

    Example:
        >>> OneStepConfig(workers={"skills": [1, 5, 20]}).workers.count
        3
    """

    kind: Literal["one-step"] = "one-step"
    """Selects this economy."""
    episode_length: int = Field(default=2, ge=2, le=2)
    """The planner sets the rates on the first step, and the workers work on the second."""
    workers: WorkersConfig = Field(default_factory=WorkersConfig)
    labor: LaborConfig = Field(default_factory=LaborConfig)
    tax: OnePeriodTax = Field(default_factory=OnePeriodTax)
    welfare: WelfareSetting = "inverse-income"
    """The planner's objective: this, `equality-times-productivity`, `utilitarian`, `rawlsian`, or
    a welfare function as a function or `module:name`."""

    @model_serializer(mode="wrap")
    def _always_with_kind(self, dump: Any) -> Any:
        """A dump without defaults would otherwise be read back as Gather-and-Build."""
        return {"kind": self.kind, **dump(self)}

    def portable(self) -> Self:
        """These settings: a table of skills was read when they were made."""
        return self

    def fingerprint(self) -> dict[str, Any]:
        """The settings as JSON values, with the skills however they were given."""
        skills = [float(f"{skill:.9g}") for skill in self.workers.each_skill]
        workers = {"count": self.workers.count, "skills": skills}
        return self.model_dump(mode="json") | {"workers": workers}

    @property
    def exact_workers(self) -> str | None:
        """The name of the best responders. Under a user's own redistribution they are unknown."""
        return "exact" if self.tax.redistribution == "equal" else None

    @property
    def income_ceiling(self) -> float:
        """An income that no worker can exceed."""
        return float(self.workers.each_skill.max() * self.labor.max_hours)
