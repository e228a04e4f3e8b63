"""Sets reforms against a baseline: revenue, labour supply, inequality and welfare."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ai_economist_baselines.reform import caveats
from ai_economist_baselines.reform.config import ReformConfig, load_config
from ai_economist_baselines.reform.distribution import DECILES, Curves, Distribution
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.model_fit import HoursFit, hours_fit
from ai_economist_baselines.reform.moves import NO_MOVES, Moves, simulate
from ai_economist_baselines.reform.tax_code import TaxCode, code_for
from ai_economist_baselines.running import warned
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source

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
    """One reform's changes from the baseline.

    Attributes:
        code: The reformed tax.
        mechanical: The changes if nobody changes jobs.
        behavioural: What the changes of jobs add.
        total: Both together.
        mechanical_by_decile: The first, for each tenth of the adults.
        behavioural_by_decile: The second, likewise.
        ci95: Half-widths for the behavioural revenue, hours and participation.
        winners: The share of adults whose household gains, in the jobs it has.
        losers: The share whose household loses.
        curves: The growth of income by percentile.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> reforms = {"cut": {"rate_change": -0.01}}
        >>> assess_reforms(synthetic_households(200), None, reforms=reforms).reforms["cut"].losers
        0.0
    """

    code: TaxCode
    mechanical: Outcome
    behavioural: Outcome
    total: Outcome
    mechanical_by_decile: Deciles
    behavioural_by_decile: Deciles
    ci95: dict[str, float]
    winners: float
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
    """What `assess_reforms` found.

    Attributes:
        config: The settings, with their defaults filled in.
        code: The baseline's tax.
        scales: By schedule, the factor that put it into the households' currency.
        baseline: Revenue, work, income and welfare before any reform.
        by_decile: The baseline for each tenth of the adults.
        reforms: Each reform's `Effects`, by name.
        fit: Of the labour-supply model to the table, under the baseline.
        notes: On the table, the tax and the model. Each was also a warning.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> assess_reforms(synthetic_households(200), None).baseline.revenue > 0
        True
    """

    config: ReformConfig
    code: TaxCode
    scales: dict[str, float]
    baseline: Outcome
    by_decile: Deciles
    reforms: dict[str, Effects]
    fit: HoursFit | None = None
    notes: tuple[str, ...] = ()


def assess_reforms(
    households: Households,
    model: LabourSupply | None,
    config: Source = None,
    *,
    seed: int = 0,
    on_progress: Callable[[int], None] = lambda _: None,
    **overrides: Any,
) -> Assessment:
    """Apply a tax and its reforms to a table of households.

    Args:
        households: The table.
        model: How they change jobs. With None, only the mechanical effects are worked out.
        config: A preset's name, a file, a dict or a `ReformConfig`. Left out, the paper's.
        seed: Of the job offers.
        on_progress: Is told each further number of households × reforms that is done.
        **overrides: Keys of the config.

    Returns:
        The baseline, and each reform's changes from it.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> reforms = {"rise": {"rate_change": 0.01}}
        >>> result = assess_reforms(synthetic_households(200), None, reforms=reforms)
        >>> result.reforms["rise"].mechanical.revenue > 0
        True
    """
    settings = load_config(config, overrides)
    code, codes, scales = tax_codes(settings, households)
    baseline, names, effects = _Baseline(households, code), list(codes), {}
    for first in range(0, len(names), _REFORMS_AT_ONCE):
        batch = {name: codes[name] for name in names[first : first + _REFORMS_AT_ONCE]}
        moves = [NO_MOVES] * len(batch)
        if model is not None:
            reforms = list(batch.values())
            moves = simulate(households, model, code, reforms, settings.draws, seed, on_progress)
        for (name, reformed), each in zip(batch.items(), moves, strict=True):
            effects[name] = baseline.effects_of(reformed, each)
    fit = hours_fit(households, model, code, seed=seed) if model else None
    described = {"the baseline": code} | {f"'{name}'": each for name, each in codes.items()}
    notes = [
        *caveats.tax_notes(settings, code, scales, households),
        *caveats.negative_incomes(households, described),
        *(fit.notes if fit else ()),
    ]
    if not (households.synthetic and model and model.fit is None):
        notes += caveats.model_notes(model)
    warned(notes)
    levels = baseline.outcome, baseline.by_decile
    return Assessment(settings, code, scales, *levels, effects, fit, (*households.notes, *notes))


def tax_codes(
    config: ReformConfig, households: Households
) -> tuple[TaxCode, dict[str, TaxCode], dict[str, float]]:
    """The baseline, the reforms by name, and each schedule's scale."""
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
        self._tax = code.net_tax_of(households)
        self._income = households.gross_income - self._tax
        self._distribution = Distribution(self._income / self._adults, self._people)
        known = "hours" in households.personal
        hours = households.hours.sum(axis=0) if known else np.full(len(households), np.nan)
        amounts = (self._tax, hours, (households.earnings > 0).sum(axis=0), self._income)
        *totals, mean = self._totals(amounts)
        gini = self._distribution.gini
        self.outcome = Outcome._make([*totals, mean, gini, mean * (1 - gini)])
        self.by_decile = self._deciles(amounts)

    def effects_of(self, code: TaxCode, moves: Moves) -> Effects:
        extra_tax = code.net_tax_of(self._households) - self._tax
        income, nothing = self._income - extra_tax, np.zeros_like(extra_tax)
        static = (extra_tax, nothing, nothing, -extra_tax)
        day_after = Distribution(income / self._adults, self._people)
        mechanical = self._change(self._totals(static), day_after.gini)
        totals = self._totals(static) + moves.by_decile.sum(axis=1) / self._units
        total = self._change(totals.tolist(), moves.gini_from(day_after))
        margins = (moves.margins / self._units).tolist()
        behavioural = Outcome._make(np.subtract(total, mechanical).tolist())
        matters = np.abs(extra_tax) > _ROUNDING * np.abs(self._income)
        return Effects(
            code=code,
            mechanical=mechanical,
            behavioural=behavioural,
            total=total,
            mechanical_by_decile=self._deciles(static),
            behavioural_by_decile=self._per_tenth(*moves.by_decile),
            ci95=dict(zip(Outcome._fields[:3], margins, strict=False)),
            winners=float(self._people @ (matters & (extra_tax < 0))) / self._population,
            losers=float(self._people @ (matters & (extra_tax > 0))) / self._population,
            curves=day_after.against(self._distribution, moves.percentile_gains),
        )

    @property
    def _units(self) -> tuple[float, ...]:
        """Revenue and hours are totals; participation and income are for each adult."""
        return 1.0, 1.0, self._population, self._population

    def _totals(self, amounts: tuple[Floats, ...]) -> list[float]:
        weight = self._households.weight
        return [float(weight @ x) / unit for x, unit in zip(amounts, self._units, strict=True)]

    def _deciles(self, amounts: tuple[Floats, ...]) -> Deciles:
        weight = self._households.weight
        return self._per_tenth(*(self._distribution.totals(weight * x, DECILES) for x in amounts))

    def _per_tenth(
        self, revenue: Floats, hours: Floats, workers: Floats, income: Floats
    ) -> Deciles:
        tenth = self._population / DECILES
        return Deciles(revenue, hours, workers / tenth, income / tenth)

    def _change(self, totals: list[float], gini: float) -> Outcome:
        old = self.outcome
        welfare = (old.mean_income + totals[-1]) * (1 - gini) - old.welfare
        if abs(welfare) < _ROUNDING * abs(old.welfare):
            welfare = 0.0
        return Outcome._make([*totals, gini - old.gini, welfare])
