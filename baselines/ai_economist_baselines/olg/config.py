"""Settings of the life-cycle model. The defaults are Hubmer's (2021) calibration for Austria."""

from math import exp, log
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ai_economist_env.reading.paths import files_beside
from ai_economist_env.reading.settings import Section, Source, merge, read_settings, validate

MAX_NODES = 20_000  # asset points × states of the shock

CapitalTax = Annotated[float, Field(ge=-5, le=1)]
Progressivity = Annotated[float, Field(ge=0.05, le=40)]
Deduction = Annotated[float, Field(ge=0.001, le=1000)]


class Preferences(Section):
    """u = (c^γ (1 − l)^(1 − γ))^(1 − σ) / (1 − σ), discounted by β."""

    beta: float = Field(default=1.0124, ge=0.8, le=1.2)
    gamma: float = Field(default=0.37, ge=0.05, le=0.95)
    sigma: float = Field(default=4.0, gt=1, le=10)


class Productivity(Section):
    """Two equally common abilities, and a shock whose logarithm is AR(1)."""

    ability_variance: float = Field(default=0.14, ge=0, le=2)
    persistence: float = Field(default=0.99, ge=0, lt=1)
    shock_variance: float = Field(default=0.016, gt=0, le=1)
    states: int = Field(default=7, ge=1, le=31)
    width: float = Field(default=3.0, gt=0, le=5)


class Technology(Section):
    """Y = K^α N^(1 − α)."""

    capital_share: float = Field(default=0.36, ge=0.05, le=0.7)
    depreciation: float = Field(default=0.0833, ge=0, le=0.5)


class Tax(Section):
    """The capital tax, and T(y) = κ0 (y − (y^−κ1 + κ2)^(−1/κ1)) on taxable earnings.

    Example:
        >>> round(Tax(kappa1=10, kappa2=1024).deduction, 3)
        0.5
    """

    capital: CapitalTax = 0.25
    """τk, the rate on interest."""
    kappa0: float = Field(default=0.35, ge=0, le=0.95)
    """κ0, the rate that high earnings approach."""
    kappa1: Progressivity = 10.0
    """κ1: the larger, the more sharply the rate rises at the deduction."""
    kappa2: float = Field(default=1200.0, ge=1e-150, le=1e150)
    """κ2, which sets the deduction, κ2^(−1/κ1)."""

    @property
    def deduction(self) -> float:
        """κ2^(−1/κ1): high incomes pay κ0 on all but this much."""
        return exp(min(max(-log(self.kappa2) / self.kappa1, -700), 700))


class Pension(Section):
    """Contributions on earnings up to a ceiling pay for one pension, equal for all."""

    contribution: float = Field(default=0.16, ge=0, le=0.6)
    ceiling: float = Field(default=1.2075, gt=0, le=1e6)


class Grid(Section):
    """The grid of assets, dense near zero."""

    points: int = Field(default=200, ge=20, le=2000)
    max_assets: float = Field(default=600.0, ge=1, le=1e6)


class Targets(Section):
    """What calibration matches."""

    capital_output: float = Field(default=3.0, ge=0.5, le=10)
    hours: float = Field(default=1 / 3, ge=0.05, le=0.9)


class Search(Section):
    """The box in which the best reform is sought. κ0 follows from the budget."""

    capital: tuple[CapitalTax, CapitalTax] = (-1.0, 0.6)
    kappa1: tuple[Progressivity, Progressivity] = (0.5, 20.0)
    deduction: tuple[Deduction, Deduction] = (0.1, 1.0)
    max_equilibria: int = Field(default=500, ge=1, le=5000)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for name in ("capital", "kappa1", "deduction"):
            low, high = getattr(self, name)
            if low > high:
                raise ValueError(f"write '{name}' as [lowest, highest], not [{low}, {high}]")
        return self


class OlgConfig(Section):
    """An economy with its benchmark taxes.

    Example:
        >>> OlgConfig(preferences={"sigma": 2}).preferences.sigma
        2.0
    """

    ages: str | None = None
    """A table with the columns age, survival and efficiency. Left out: Austria's."""
    currency_per_unit: float = Field(default=28600.0, ge=1e-6, le=1e12)
    """What one unit of the model's income is worth, for schedules and plots."""
    consumption_tax: float = Field(default=0.15, ge=0, le=2)
    """τc, the rate on consumption."""
    tax: Tax = Tax()
    pension: Pension = Pension()
    preferences: Preferences = Preferences()
    productivity: Productivity = Productivity()
    technology: Technology = Technology()
    grid: Grid = Grid()
    targets: Targets = Targets()
    search: Search = Search()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if (nodes := self.grid.points * self.productivity.states) > MAX_NODES:
            raise ValueError(
                f"grid.points × productivity.states is {nodes}: keep it within {MAX_NODES}"
            )
        return self

    @classmethod
    def load(cls, source: Source = None, /, **overrides: Any) -> Self:
        """A preset, a file or values. A table that a file names is relative to that file."""
        values, origin = read_settings("olg", source)
        values = files_beside(source, values, "ages")
        return validate(cls, merge(values, overrides), origin)
