"""From gross earnings to disposable income."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ai_economist_baselines.reform.config import Reform, ReformConfig, TaxRules
from ai_economist_baselines.reform.currencies import currency_code
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.schedules import ScheduleSpec, find_schedule
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.registry import is_named
from ai_economist_env.tax.schedule import TaxSchedule

MONEY_PER_COIN = 1000.0  # as the AI Economist's authors converted the US schedule
_IMPLAUSIBLE_TOP = 0.02  # a top bracket that starts below this share of the mean is in other units

# Green and Sonnewald (2024), table 1.
BELGIUM = TaxSchedule([0, 13_250, 23_390, 40_480], [0.25, 0.40, 0.45, 0.50])


@dataclass(frozen=True)
class TaxCode:
    """A schedule in the households' currency, and the rules around it. By default, Belgium's.

    `earnings` are yearly, with a leading axis for the one or two adults of a household.

    Attributes:
        schedule: The income tax.
        rules: The contributions, deduction and benefit around it.

    Example:
        >>> rules = TaxRules(contribution_rate=0, expense_rate=0, benefit=0)
        >>> TaxCode(TaxSchedule([0], [0.25]), rules).net_tax(np.array([[40_000.0]])).tolist()
        [10000.0]
    """

    schedule: TaxSchedule = BELGIUM
    rules: TaxRules = field(default_factory=TaxRules)

    def taxable(self, earnings: Floats, other_income: Floats | float = 0.0) -> Floats:
        """The tax base, with a leading axis for the taxpayers. A loss counts as no earnings."""
        rules = self.rules
        base = np.maximum(earnings, 0) * (1 - rules.contribution_rate)
        base -= np.minimum(rules.expense_rate * base, rules.expense_cap)
        if rules.tax_other_income:
            base += other_income / len(earnings)
        return base.sum(axis=0, keepdims=True) if rules.unit == "household" else base

    def net_tax(self, earnings: Floats, other_income: Floats | float = 0.0) -> Floats:
        """A household's income tax and contributions, less its benefits and grants."""
        income_tax = self.schedule.tax(self.taxable(earnings, other_income))
        rest = np.where(earnings > 0, self.rules.contribution_rate * earnings, -self.rules.benefit)
        return np.asarray(income_tax.sum(axis=0) + rest.sum(axis=0))

    def net_tax_of(self, households: Households) -> Floats:
        """The same for each household of a table."""
        tax = np.empty(len(households))
        for rows, earnings in households.earnings_by_size():
            tax[rows] = self.net_tax(earnings, households.other_income[rows])
        return tax

    def disposable(self, earnings: Floats, other_income: Floats | float = 0.0) -> Floats:
        """A household's income after tax and benefits."""
        gross = earnings.sum(axis=0) + other_income
        return np.asarray(gross - self.net_tax(earnings, other_income))

    def reformed(self, reform: Reform) -> TaxCode:
        """The code after the changes of `reform`. Brackets that are pushed below zero vanish."""
        old = self.schedule
        rates = old.rates + _for_each("rate_change", reform.rate_change, old.rates, "bracket")
        upper = old.cutoffs[1:]
        upper = upper + _for_each("cutoff_change", reform.cutoff_change, upper, "cutoff above 0")
        if (np.diff(upper) <= 0).any():
            raise InputError("cutoff_change: it would put the cutoffs out of order")
        gone = np.count_nonzero(upper <= 0)
        benefit = self.rules.benefit + reform.benefit_change
        if benefit < 0:
            raise InputError(f"benefit_change: the benefit is only {self.rules.benefit:g}")
        return TaxCode(
            TaxSchedule([0, *upper[gone:]], rates[gone:], grant=old.grant + reform.grant_change),
            self.rules.model_copy(update={"benefit": benefit}),
        )


def code_for(
    spec: ScheduleSpec, config: ReformConfig, households: Households
) -> tuple[TaxCode, float]:
    """The code with the schedule `spec` put into the households' currency, and the scale used."""
    schedule = find_schedule(spec)
    mean = _mean_taxable(TaxCode(schedule, config.rules), households)
    if currency_code(schedule.source.get("currency", "?")) == currency_code(config.currency):
        scale = 1.0
    elif config.scale is not None:
        scale = config.scale
    elif schedule.mean_income is not None:
        scale = mean / schedule.mean_income if mean > 0 else 1.0
    elif is_named(spec, "planners") and (schedule.cutoffs.size > 1 or schedule.grant):
        scale = MONEY_PER_COIN
    elif 0 < schedule.cutoffs[-1] < _IMPLAUSIBLE_TOP * mean:
        raise InputError(
            f"{spec!s:.80}: the top bracket starts at {schedule.cutoffs[-1]:g}, but the mean "
            f"taxable income is {mean:,.0f}; say what its unit is worth, as in --scale 1000"
        )
    else:
        scale = 1.0
    converted = TaxSchedule(scale * schedule.cutoffs, schedule.rates, grant=scale * schedule.grant)
    return TaxCode(converted, config.rules), scale


def _mean_taxable(code: TaxCode, households: Households) -> float:
    total = taxpayers = 0.0
    for rows, earnings in households.earnings_by_size():
        base = code.taxable(earnings, households.other_income[rows])
        total += float(base.sum(axis=0) @ households.weight[rows])
        taxpayers += len(base) * float(households.weight[rows].sum())
    return total / taxpayers


def _for_each(key: str, change: float | list[float], values: Floats, noun: str) -> Floats:
    if isinstance(change, list) and len(change) != values.size:
        raise InputError(
            f"{key}: give one number, or one for each {noun} ({values.size}), not {len(change)}"
        )
    return np.array(change, dtype=np.float64)
