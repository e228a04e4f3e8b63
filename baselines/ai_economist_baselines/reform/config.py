"""The tax system and its reforms. The defaults are Belgium's for 2019, and the paper's four."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, InstanceOf, field_validator

from ai_economist_env.reading.paths import files_beside
from ai_economist_env.reading.settings import Section, Source, merge, read_settings, validate
from ai_economist_env.registry import is_named
from ai_economist_env.tax.schedule import TaxSchedule

MAX_REFORMS = 100
MAX_MONEY = 1e12

Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Change = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY)]
Schedule = Annotated[
    str | InstanceOf[TaxSchedule],
    BeforeValidator(lambda given: str(given) if isinstance(given, Path) else given),
]


class TaxRules(Section):
    """What surrounds the schedule. Amounts are yearly, and for each adult.

    Example:
        >>> TaxRules(unit="household", benefit=0).unit
        'household'
    """

    contribution_rate: float = Field(default=0.1307, ge=0, lt=1)
    """Social contributions, as a share of earnings. They are deductible, and count as revenue."""
    expense_rate: float = Field(default=0.30, ge=0, le=1)
    """Professional expenses, as a share of earnings after contributions."""
    expense_cap: Money = 4810.0
    """The most that is deducted for expenses."""
    benefit: Money = 12000.0
    """Paid, untaxed, to an adult without earnings. The amount is an assumption."""
    unit: Literal["adult", "household"] = "adult"
    """Whether the schedule applies to each adult, or to a household's joint income."""
    tax_other_income: bool = False
    """Whether other income is taxable. Taxed separately, partners each declare half."""


class Reform(Section):
    """Changes to the baseline. One that sets nothing is the null reform.

    Example:
        >>> Reform(rate_change=[0, 0, 0, 0.02]).rate_change[-1]
        0.02
    """

    schedule: Schedule | None = None
    """Replaces the baseline's schedule before the changes below apply."""
    rate_change: float | list[float] = 0.0
    """Added to every rate, or one number for each bracket. A percentage point is 0.01 or 1%."""
    cutoff_change: Change | list[Change] = 0.0
    """Added to every cutoff above 0, or one number for each of those."""
    grant_change: Change = 0.0
    """Added to the schedule's grant."""
    benefit_change: Change = 0.0
    """Added to the benefit of an adult without earnings."""

    @field_validator("rate_change")
    @classmethod
    def _not_percent(cls, given: float | list[float]) -> float | list[float]:
        for change in given if isinstance(given, list) else [given]:
            if abs(change) >= 1:
                raise ValueError(f"must lie between -1 and 1; for points, write {change:g}%")
        return given


def paper_reforms() -> dict[str, Reform]:
    """Its table 2, in order."""
    return {
        "rates-up": Reform(rate_change=0.01),
        "rates-down": Reform(rate_change=-0.01),
        "brackets-up": Reform(cutoff_change=1000),
        "brackets-down": Reform(cutoff_change=-1000),
    }


class ReformConfig(Section):
    """A baseline, and the reforms to set against it.

    Example:
        >>> list(ReformConfig(reforms={"cut": {"rate_change": -0.01}}).reforms)
        ['cut']
    """

    schedule: Schedule = "belgium"
    """A fixed planner's name, or a schedule file."""
    currency: str = "EUR"
    """Of the households. A schedule whose source names this currency is never rescaled.
    `eur`, `EUR` and `€` are the same."""
    columns: dict[str, str | float] = Field(default_factory=dict)
    """Where the commands find each column in the table, as `--column` says it."""
    scale: float | None = Field(default=None, ge=1e-9, le=1e9)
    """The worth, in that currency, of one unit of any other schedule."""
    rules: TaxRules = Field(default_factory=TaxRules)
    reforms: dict[str, Reform] = Field(
        default_factory=paper_reforms, min_length=1, max_length=MAX_REFORMS
    )
    """By name. Left out, the paper's four."""
    draws: int = Field(default=32, ge=8, le=4096)
    """Job offers that stand for the alternatives of each household."""

    @field_validator("reforms", mode="before")
    @classmethod
    def _names_as_text(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {"null" if name is None else str(name): reform for name, reform in given.items()}


def load_config(source: Source = None, overrides: Mapping[str, Any] | None = None) -> ReformConfig:
    """A preset, file or values. A schedule file that a config file names lies beside that."""
    values, origin = read_settings("reform", source)
    if isinstance(source, str | PathLike):
        values = validate(ReformConfig, values, origin).model_dump(exclude_unset=True)
    values = files_beside(source, values, "schedule", "reforms.*.schedule", names_a_file=_is_file)
    return validate(ReformConfig, merge(values, overrides or {}), origin)


def _is_file(spec: str) -> bool:
    return bool(Path(spec).suffix) and not is_named(spec, "planners")
