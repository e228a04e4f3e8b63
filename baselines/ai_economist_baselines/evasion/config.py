"""Settings of the kinetic model. The defaults are those of Bertotti and Modanese (2016)."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ai_economist_env.reading.settings import Section, Share

MAX_CLASSES = 2000
MAX_SECTORS = 50

Positive = Annotated[float, Field(ge=1e-9, le=1e12)]


class EvasionConfig(Section):
    """Income classes, each divided into sectors that pay different shares of their tax.

    Example:
        >>> EvasionConfig(classes=20, compliance=[1, 0.5]).classes
        20
    """

    classes: int = Field(default=9, ge=2, le=MAX_CLASSES)
    """The number of classes, whose incomes are 10, 20, 30 and so on."""
    incomes: list[Positive] | None = Field(default=None, min_length=2, max_length=MAX_CLASSES)
    """The classes' incomes, in place of `classes`."""
    mean_income: Positive | None = None
    """Left out, it lies as far between the lowest and highest income as 45.56 does in 10 to 90."""
    compliance: list[Share] = Field(default=[1.0, 0.5, 0.25], min_length=1, max_length=MAX_SECTORS)
    """The share of its tax that each sector pays."""
    shares: list[Positive] | None = None
    """The sectors' relative sizes. Left out, they are equal."""
    lowest_rate: Share = 0.10
    """Of the first class, unless there is a schedule."""
    highest_rate: Share = 0.45
    """Without a schedule, rates rise evenly from the first class to the last."""
    schedule_rate: Literal["average", "marginal"] = "average"
    """Which of a schedule's rates at its income a class pays."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        incomes = self.class_incomes()
        if self.incomes and "classes" in self.model_fields_set and self.classes != len(incomes):
            raise ValueError(f"classes is {self.classes}, but there are {len(incomes)} incomes")
        for lower, higher in pairwise(incomes):
            if higher <= lower:
                raise ValueError(f"incomes must rise, but {higher:g} follows {lower:g}")
        if self.mean_income is not None and not incomes[0] < self.mean_income < incomes[-1]:
            raise ValueError(
                f"mean_income must lie between the lowest and the highest class, {incomes[0]:g} "
                f"and {incomes[-1]:g}, not at {self.mean_income:g}"
            )
        if self.shares is not None and len(self.shares) != len(self.compliance):
            raise ValueError(
                f"shares has {len(self.shares)} values and compliance {len(self.compliance)}; "
                "give one share for each sector"
            )
        return self

    def class_incomes(self) -> list[float]:
        return self.incomes or [10.0 * (index + 1) for index in range(self.classes)]
