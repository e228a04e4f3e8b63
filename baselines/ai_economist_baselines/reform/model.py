"""A labour-supply model as a file holds it: its specification, and its parameters if known."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from os import PathLike
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from ai_economist_baselines.reform.terms import Term, parse_term
from ai_economist_env.core.errors import unknown_name
from ai_economist_env.reading import dump_yaml
from ai_economist_env.reading.settings import CONFIG_VERSION, Section, Source, load_settings
from ai_economist_env.reading.writing import write_atomic

HOURS_IN_WEEK = 168.0
SEXES = ("male", "female")
ROLES = ("single_male", "single_female", "couple_male", "couple_female")

Terms = Annotated[list[str], Field(max_length=20)]
Value = Annotated[float, Field(ge=-1e9, le=1e9)]


class Fit(Section):
    """How the parameters were estimated."""

    converged: bool
    message: str
    data: str
    households: int
    draws: int
    seed: int
    iterations: int
    log_likelihood: float
    standard_errors: dict[str, float] = Field(default_factory=dict)
    """Of the free parameters. Empty unless the estimate converged."""
    covariance: list[list[float]] = Field(default_factory=list, exclude=True)
    """In the order of `standard_errors`. A file does not keep it."""


class LabourSupply(Section):
    """The random-utility, random-opportunity (RURO) model. Each equation also has a constant.

    Example:
        >>> LabourSupply(wage=["education", "log(age/40)"], max_hours=60).max_hours
        60.0
    """

    leisure: Terms = Field(default=["log(age/40)", "log(age/40)^2", "children"])
    """Covariates of the taste for leisure."""
    intensity: Terms = Field(default=["low_education", "high_education"])
    """Covariates of the number of job offers, relative to ways of not working."""
    wage: Terms = Field(default=["low_education", "high_education", "log(age/40)"])
    """Covariates of the mean log wage offered."""
    shared: list[str] = Field(default=["children"])
    """Columns that describe the household. Any other has a twin, `partner_` and its name."""
    peaks: list[tuple[float, float]] = Field(
        default=[(18.5, 20.5), (29.5, 30.5), (37.5, 40.5)], max_length=10
    )
    """Ranges of weekly hours at which offers bunch."""
    max_hours: float = Field(default=70.0, ge=1, le=140)
    """The longest working week on offer."""
    reference_hours: float = Field(default=30.0, ge=0, le=140)
    """Leisure is measured in units of what these hours of work leave of a week."""
    reference_income: float = Field(default=30_000.0, gt=0, le=1e12)
    """The unit in which yearly disposable income enters utility."""
    fixed: dict[str, Value] = Field(default_factory=dict)
    """Parameters that estimation holds at these values."""
    parameters: dict[str, Value] = Field(default_factory=dict)
    """Their values by name, as `estimate` finds them."""
    fit: Fit | None = None
    """Absent if the parameters were not estimated."""

    @field_validator("leisure", "intensity", "wage")
    @classmethod
    def _check_terms(cls, texts: list[str]) -> list[str]:
        if len({parse_term(text) for text in texts}) < len(texts):
            raise ValueError("a covariate is given twice; keep one")
        for column in (parse_term(text).column for text in texts):
            if column in ("weight", "hours", "wage", "earnings", "female", "couple"):
                raise ValueError(f"'{column}' is part of the model, and cannot be a covariate")
        return texts

    @field_validator("fixed", "parameters", mode="before")
    @classmethod
    def _join_names(cls, given: Any) -> Any:
        """`--set fixed.couple.cross=0` arrives as nested keys."""
        if not isinstance(given, dict):
            return given
        flat: dict[str, Any] = {}
        for name, value in given.items():
            if isinstance(value, dict):
                flat |= {f"{name}.{rest}": item for rest, item in cls._join_names(value).items()}
            else:
                flat[name] = value
        return flat

    @model_validator(mode="after")
    def _check(self) -> Self:
        edges = [0.0, *(edge for peak in self.peaks for edge in peak), self.max_hours]
        if any(later - earlier < 0.01 for earlier, later in pairwise(edges)):
            raise ValueError("peaks must rise, apart from each other, between 0 and max_hours")
        valid = list(self.parameter_names())
        for name in (*self.fixed, *self.parameters):
            if name not in valid:
                raise ValueError(unknown_name("parameter", name, valid))
        return self

    @classmethod
    def load(cls, source: Source = "synthetic", **overrides: Any) -> LabourSupply:
        """A preset of `configs/labour-supply/`, or a file."""
        return load_settings(cls, "labour-supply", source, overrides)

    def save(self, path: str | PathLike[str]) -> None:
        values = self.model_dump(mode="json", exclude_none=True)
        write_atomic(path, dump_yaml({"version": CONFIG_VERSION, **values}))

    def terms(self) -> list[Term]:
        return [parse_term(text) for text in (*self.leisure, *self.intensity, *self.wage)]

    def parameter_names(self) -> Iterator[str]:
        """Every parameter that some kind of household uses."""
        for group in (*ROLES[:2], "couple"):
            yield from (f"{group}.income", f"{group}.income_exponent")
        yield "couple.cross"
        for role in ROLES:
            yield from (f"{role}.leisure.{term}" for term in ("constant", *self.leisure))
            yield f"{role}.leisure_exponent"
        for sex in SEXES:
            yield from (f"{sex}.intensity.{term}" for term in ("constant", *self.intensity))
            yield from (f"{sex}.peak{index + 1}" for index in range(len(self.peaks)))
            yield from (f"{sex}.wage.{term}" for term in ("constant", *self.wage))
            yield f"{sex}.log_sigma"
