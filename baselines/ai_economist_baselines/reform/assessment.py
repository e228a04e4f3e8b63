"""Sets reforms against a baseline: revenue, labour supply, inequality and welfare."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ai_economist_baselines.reform.config import ReformConfig, load_config
from ai_economist_baselines.reform.distribution import Curves, Distribution
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.responses import Response, respond
from ai_economist_baselines.reform.tax_code import TaxCode, code_for
from ai_economist_env.errors import InputError
from ai_economist_env.schedule import Floats
from ai_economist_env.settings import Source

DECILES = 10
_REFORMS_AT_ONCE = 8  # bounds the memory
_ROUNDING = 1e-12  # a change below this share of the total is none


class Outcome(NamedTuple):
    """Levels, or changes in them. Incomes are disposable, yearly and for each adult."""

    revenue: float  # income tax and contributions less benefits, in all
    hours: float  # a week, in all; NaN if the table has none
    participation: float  # the share of adults with earnings
    mean_income: float
    gini: float
    welfare: float  # mean income × (1 − Gini), equation 2.2.1


class Deciles(NamedTuple):
    """Levels or changes, for each tenth of the adults by their income under the baseline."""

    revenue: Floats
    hours: Floats
    participation: Floats
    mean_income: Floats


@dataclass(frozen=True, eq=False)
class Effects:
    """One reform's changes from the baseline."""

    code: TaxCode
    mechanical: Outcome  # if nobody changes jobs
    behavioural: Outcome  # what the changes of jobs add
    total: Outcome
    mechanical_by_decile: Deciles
    behavioural_by_decile: Deciles
    ci95: dict[str, float]  # half-widths for the behavioural revenue, hours and participation
    winners: float  # the share of adults whose household gains, in the jobs it has
    losers: float
    curves: Curves

    @property
    def optimal_direction(self) -> bool:
        """Definition 1: welfare rises, and neither revenue nor labour supply falls."""
        return self.total.welfare > 0 and self._costs_nothing

    @property
    def optimal_by_dominance(self) -> bool:
        """The same, with stochastic dominance in the place of the welfare function."""
        return self.curves.dominance in ("first-order", "second-order") and self._costs_nothing

    @property
    def _costs_nothing(self) -> bool:
        return self.total.revenue >= 0 and self.behavioural.hours >= 0


@dataclass(frozen=True, eq=False)
class Assessment:
    config: ReformConfig
    code: TaxCode
    scales: dict[str, float]  # by schedule, the factor that put it into the households' currency
    baseline: Outcome
    by_decile: Deciles
    reforms: dict[str, Effects]


def assess_reforms(
    households: Households,
    model: LabourSupply | None,
    config: Source = None,
    *,
    seed: int = 0,
    on_progress: Callable[[int], None] = lambda _: None,
    **overrides: Any,
) -> Assessment:
    """The effects of the reforms in `config`. Without a `model`, only the mechanical ones.

    `on_progress` is told each further number of households × reforms that is done.
    """
    settings = load_config(config, overrides)
    code, codes, scales = _codes(settings, households)
    baseline, names, effects = _Baseline(households, code), list(codes), {}
    for first in range(0, len(names), _REFORMS_AT_ONCE):
        batch = {name: codes[name] for name in names[first : first + _REFORMS_AT_ONCE]}
        responses = [Response(*np.zeros((len(Response._fields), len(households))))] * len(batch)
        if model is not None:
            reforms = list(batch.values())
            responses = respond(households, model, code, reforms, settings.draws, seed, on_progress)
        for (name, reformed), response in zip(batch.items(), responses, strict=True):
            effects[name] = baseline.effects_of(reformed, response)
    return Assessment(settings, code, scales, baseline.outcome, baseline.by_decile, effects)


def _codes(
    config: ReformConfig, households: Households
) -> tuple[TaxCode, dict[str, TaxCode], dict[str, float]]:
    baseline, scale = code_for(config.schedule, config, households)
    codes, scales = {}, {str(config.schedule): scale}
    for name, reform in config.reforms.items():
        try:
            start = baseline
            if reform.schedule is not None:
                start, scales[str(reform.schedule)] = code_for(reform.schedule, config, households)
            codes[name] = start.reformed(reform)
        except InputError as error:
            raise InputError(f"reform '{name}': {error}") from None
    return baseline, codes, scales


class _Baseline:
    """The households under the baseline. Partners share their income equally."""

    def __init__(self, households: Households, code: TaxCode) -> None:
        self._households, self._adults = households, households.adults
        self._people = households.weight * self._adults
        self._population = float(self._people.sum())
        self._tax = self._net_tax(code)
        self._income = households.earnings.sum(axis=0) + households.other_income - self._tax
        self._distribution = Distribution(self._income / self._adults, self._people)
        known = "hours" in households.personal
        hours = households.hours.sum(axis=0) if known else np.full(len(households), np.nan)
        amounts = (self._tax, hours, (households.earnings > 0).sum(axis=0), self._income)
        *totals, mean = self._totals(amounts)
        gini = self._distribution.gini
        self.outcome = Outcome._make([*totals, mean, gini, mean * (1 - gini)])
        self.by_decile = self._deciles(amounts)

    def effects_of(self, code: TaxCode, response: Response) -> Effects:
        extra_tax = self._net_tax(code) - self._tax
        income, nothing = self._income - extra_tax, np.zeros_like(extra_tax)
        static = (extra_tax, nothing, nothing, -extra_tax)
        revenue = response.earnings - response.income
        moves = (revenue, response.hours, response.workers, response.income)

        day_after = Distribution(income / self._adults, self._people)
        # Each household stands for those like it who keep their jobs, and those who move.
        movers = self._people * response.move_chance
        settled = Distribution(
            (np.stack([income, response.income_if_moved]) / self._adults).ravel(),
            np.concatenate([self._people - movers, movers]),
        )
        mechanical = self._change(self._totals(static), day_after)
        total = self._change(np.add(self._totals(static), self._totals(moves)).tolist(), settled)
        behavioural = Outcome._make(np.subtract(total, mechanical).tolist())
        matters = np.abs(extra_tax) > _ROUNDING * np.abs(self._income)
        return Effects(
            code=code,
            mechanical=mechanical,
            behavioural=behavioural,
            total=total,
            mechanical_by_decile=self._deciles(static),
            behavioural_by_decile=self._deciles(moves),
            ci95={
                "revenue": self._margin(revenue),
                "hours": self._margin(response.hours),
                "participation": self._margin(response.workers) / self._population,
            },
            winners=float(self._people @ (matters & (extra_tax < 0))) / self._population,
            losers=float(self._people @ (matters & (extra_tax > 0))) / self._population,
            curves=settled.against(self._distribution),
        )

    @property
    def _units(self) -> tuple[float, ...]:
        """Revenue and hours are totals; participation and income are for each adult."""
        return 1.0, 1.0, self._population, self._population

    def _net_tax(self, code: TaxCode) -> Floats:
        tax = np.empty(len(self._households))
        for rows, earnings in self._households.earnings_by_size():
            tax[rows] = code.net_tax(earnings, self._households.other_income[rows])
        return tax

    def _totals(self, amounts: tuple[Floats, ...]) -> list[float]:
        weight = self._households.weight
        return [float(weight @ x) / unit for x, unit in zip(amounts, self._units, strict=True)]

    def _deciles(self, amounts: tuple[Floats, ...]) -> Deciles:
        weight, tenth = self._households.weight, self._population / DECILES
        revenue, hours, workers, income = (
            self._distribution.totals(weight * x, DECILES) for x in amounts
        )
        return Deciles(revenue, hours, workers / tenth, income / tenth)

    def _change(self, totals: list[float], distribution: Distribution) -> Outcome:
        old = self.outcome
        welfare = (old.mean_income + totals[-1]) * (1 - distribution.gini) - old.welfare
        if abs(welfare) < _ROUNDING * abs(old.welfare):
            welfare = 0.0
        return Outcome._make([*totals, distribution.gini - old.gini, welfare])

    def _margin(self, amounts: Floats) -> float:
        """Half the 95% interval of a weighted total, over the sample and the draws."""
        weight = self._households.weight
        deviations = weight * (amounts - weight @ amounts / weight.sum())
        return 1.96 * float(np.sqrt(deviations @ deviations))
