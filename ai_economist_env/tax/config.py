"""The section `tax` of every economy's config."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from ai_economist_env.reading.settings import Amount, Code, Section, known_code
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS

MAX_BRACKETS = 64
MAX_STEPS = 1_000_000

WelfareSetting = Annotated[
    Code, AfterValidator(lambda it: known_code(it, "welfare function", list(WELFARE_FUNCTIONS)))
]


class TaxConfig(Section):
    """Periods and brackets."""

    period: int = Field(default=100, ge=1, le=MAX_STEPS)
    """Steps per tax period."""
    cutoffs: tuple[Amount, ...] = Field(
        default=(0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3),
        min_length=1,
        max_length=MAX_BRACKETS,
    )
    """Income at which each bracket starts."""
    rate_step: float = Field(default=0.05, ge=0.001, le=1)
    """Distance between the rates that the planner agent can choose."""
    mean_income: float = Field(default=82.125, gt=0)
    """Income per worker and period to which another currency's mean is matched. The default is
    the paper's free market: 3,285 coin over four workers and ten periods."""
    schedule_scale: float = Field(default=1.0, ge=1e-6, le=1e6)
    """Factor on the cutoffs of a schedule in coin, unless they are this economy's already. Scale
    it with `cutoffs` and `mean_income` to carry every schedule over bracket by bracket."""
    redistribution: Code = "equal"
    """`equal`, or a redistribution rule as a function or `module:name`."""

    @field_validator("cutoffs")
    @classmethod
    def _rise_from_zero(cls, cutoffs: tuple[float, ...]) -> tuple[float, ...]:
        if cutoffs[0] != 0 or any(low >= high for low, high in pairwise(cutoffs)):
            raise ValueError("must start at 0 and rise strictly")
        return cutoffs

    @field_validator("redistribution")
    @classmethod
    def _known_rule(cls, rule: Any) -> Any:
        return known_code(rule, "redistribution rule", ["equal"])

    @property
    def rate_choices(self) -> int:
        """The size of one planner head: keep, then 0, `rate_step`, … up to 1."""
        return int(1 / self.rate_step + 1e-9) + 2
