"""Settings of the Mirrlees problem and of its genetic algorithm."""

from typing import Any, Self

from pydantic import Field, model_validator

from ai_economist_env.reading.paths import files_beside
from ai_economist_env.reading.settings import Section, Source, merge, read_settings, validate


class PopulationSettings(Section):
    """Who pays tax. The defaults describe Germany in 2017, in thousands of euros."""

    incomes: str | None = None
    """A table with the column income, and optionally weight. Left out: the Lorenz curve."""
    representatives: int = Field(default=1000, ge=1, le=1_000_000)
    skills: int = Field(default=50, ge=1, le=500)
    skill_step: float = Field(default=8.0, ge=0.01, le=1000)
    """The income between two skills, where the mean income is 39.11."""


class Labor(Section):
    """The rows of the labour matrix, and its job limits."""

    units: int = Field(default=12, ge=2, le=100)
    """All the time there is; nobody works all of it."""
    usual: int = Field(default=6, ge=1, le=100)
    """The units worked in the data. Each person adds as many to the jobs of their skill."""
    job_limits: bool = True

    @model_validator(mode="after")
    def _check_usual(self) -> Self:
        if self.usual >= self.units:
            raise ValueError(f"'usual' ({self.usual}) must be below 'units' ({self.units})")
        return self


class Curve(Section):
    """Slot g ends at the income growth^(g + shift) − 1, where the mean income is 39.11."""

    slots: int = Field(default=40, ge=2, le=200)
    growth: float = Field(default=1.17, ge=1.01, le=20)
    shift: float = Field(default=2.0, ge=0, le=20)
    min_angle: float = Field(default=0.0, ge=0, le=179)
    """The sharpest corner allowed at a node, in degrees; 180 is straight and 0 allows any."""


class Costs(Section):
    """Shares of each payment that are lost."""

    collection: float = Field(default=0.0, ge=0, lt=1)
    """Of taxes, borne by the budget."""
    distribution: float = Field(default=0.0, ge=0, le=10)
    """Of grants, borne by the budget."""
    compliance: float = Field(default=0.0, ge=0, le=10)
    """Of taxes, borne by the taxpayer."""


class Search(Section):
    """The size of the genetic algorithm."""

    evaluations: int = Field(default=3_000_000, ge=10_000, le=1_000_000_000)
    islands: int = Field(default=24, ge=1, le=256)
    cascade: int = Field(default=4, ge=1, le=64)
    members: int = Field(default=8, ge=2, le=256)


class MirrleesConfig(Section):
    """The Mirrlees economy and the search for its tax.

    The defaults are those of Małecka-Ziemińska and Ziemiński (2020).

    Example:
        >>> MirrleesConfig(alpha=1.5, curve={"slots": 20}).curve.slots
        20
    """

    alpha: float = Field(default=1.0, ge=0.05, le=10)
    """The weight of consumption in u = α log c + log(1 − l)."""
    beta: float = Field(default=1.0, ge=0.01, le=5)
    """The aversion to inequality in G(u) = −exp(−β u) / β."""
    budget: float = Field(default=0.0, ge=-1e30, le=1e30)
    """Money that flows into the budget from outside, for all taxpayers together."""
    population: PopulationSettings = PopulationSettings()
    labor: Labor = Labor()
    curve: Curve = Curve()
    costs: Costs = Costs()
    search: Search = Search()

    @classmethod
    def load(cls, source: Source = None, /, **overrides: Any) -> Self:
        """A preset, a file or values. A table that a file names is relative to that file."""
        values, origin = read_settings("mirrlees", source)
        values = files_beside(source, values, "population.incomes")
        return validate(cls, merge(values, overrides), origin)
