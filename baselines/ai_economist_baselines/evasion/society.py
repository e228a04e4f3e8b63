"""The society and its equations of motion: equations 1 and 4 to 7 of the paper.

Every term there moves people one class up or down within their sector, so the system is a
birth-and-death chain for each sector, whose rates depend on the whole distribution. The amount
paid in an encounter, S, only sets the unit of time, and is 1.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ai_economist_baselines.evasion.config import EvasionConfig
from ai_economist_baselines.schedules import ScheduleSpec, find_schedule
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.reading.settings import Source, load_settings
from ai_economist_env.tax.conversion import ClippedRateWarning
from ai_economist_env.tax.schedule import TaxSchedule

_PAPER_MEAN_POSITION = (45.56 - 10) / (90 - 10)  # fitted to its table 1, as it states no mean


@dataclass(frozen=True, eq=False)
class Society:
    """People in income classes, and in sectors that differ in how much of their tax they pay.

    A distribution over it is an array (sectors, classes) of shares of the population.

    Attributes:
        incomes: (classes,), rising.
        rates: (classes,), due on what a class receives.
        compliance: (sectors,), the share of that which is paid.
        shares: (sectors,), of the population.
        mean_income: Exchange and tax conserve it.

    Example:
        >>> build_society().compliance.tolist()
        [1.0, 0.5, 0.25]
    """

    incomes: Floats
    rates: Floats
    compliance: Floats
    shares: Floats
    mean_income: float

    def mobility(self, distribution: Floats) -> tuple[Floats, Floats]:
        """Income gained and lost a head and unit of time: (sectors, classes) and (classes,)."""
        paid = np.outer(self.compliance, self.rates)
        people = distribution.sum(axis=0)
        taxpayers = (paid * distribution).sum(axis=0)
        receipts = self._received_from(people)
        population = people.sum()
        gains = (1 - paid) * receipts + taxpayers @ receipts / population
        # The top class cannot rise, so its part of the revenue goes back to those who paid.
        losses = self._paid_to(people - taxpayers * people[-1] / population)
        return gains, losses

    def derivative(self, distribution: Floats) -> Floats:
        """The right-hand side of equation 1."""
        gains, losses = self.mobility(distribution)
        rising = (distribution * gains)[:, :-1] - (distribution * losses)[:, 1:]
        flows = rising / np.diff(self.incomes)
        return np.asarray(-np.diff(flows, axis=1, prepend=0.0, append=0.0))

    def _received_from(self, payers: Floats) -> Floats:
        """Σ_h p[h, k] payers[h] for each k. The lowest class never pays."""
        payers = np.append(0.0, payers[1:])
        total: Floats = self._sum_of_minima(payers) + self.incomes * (payers + payers[-1])
        total[0] = 2 * self.incomes[0] * payers.sum()
        total[-1] = 0
        return total / (4 * float(self.incomes[-1]))

    def _paid_to(self, receivers: Floats) -> Floats:
        """Σ_k p[h, k] receivers[k] for each h. The highest class never receives."""
        receivers = np.append(receivers[:-1], 0.0)
        total: Floats = self._sum_of_minima(receivers) + self.incomes * receivers
        total += self.incomes[0] * receivers[0]
        total[-1] = 2 * self.incomes @ receivers
        total[0] = 0
        return total / (4 * float(self.incomes[-1]))

    def _sum_of_minima(self, weights: Floats) -> Floats:
        """Σ_k min(r[h], r[k]) weights[k] for each h, by running sums in place of a matrix."""
        above = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)
        return np.asarray(np.cumsum(self.incomes * weights) + self.incomes * above)


def build_society(
    config: Source = None, schedule: ScheduleSpec | None = None, **overrides: object
) -> Society:
    """The society of a preset, file or `EvasionConfig`, under the paper's rates or `schedule`.

    Args:
        config: A preset's name, a file, a dict or an `EvasionConfig`. Left out, the paper's.
        schedule: A `TaxSchedule`, its file, or a fixed planner's name.
        **overrides: Keys of the config.

    Returns:
        The society, to pass to `steady_state`.

    Example:
        >>> build_society(schedule="flat:0.25", classes=3).rates.round(2).tolist()
        [0.25, 0.25, 0.25]
    """
    settings = load_settings(EvasionConfig, "evasion", config, overrides)
    incomes = np.array(settings.class_incomes())
    mean = settings.mean_income or float(incomes[0] + _PAPER_MEAN_POSITION * np.ptp(incomes))
    if schedule is None:
        rates = np.linspace(settings.lowest_rate, settings.highest_rate, incomes.size)
    else:
        rates = _class_rates(find_schedule(schedule), incomes, mean, settings.schedule_rate)
    shares = np.array(settings.shares or [1.0] * len(settings.compliance))
    return Society(incomes, rates, np.array(settings.compliance), shares / shares.sum(), mean)


def _class_rates(schedule: TaxSchedule, incomes: Floats, mean: float, kind: str) -> Floats:
    """The grant is left out, as the model hands all revenue back by itself."""
    own = incomes * (schedule.mean_income or mean) / mean
    for message in _conversion(schedule, own, mean):
        warnings.warn(message, ValidityWarning, stacklevel=3)
    average = (schedule.tax(own) + schedule.grant) / own
    rates = average if kind == "average" else schedule.marginal_rate(own)
    allowed = np.clip(rates, 0.0, 1.0)
    if moved := np.count_nonzero(np.abs(allowed - rates) > 1e-9):
        message = f"the {kind} rates of {moved} of {rates.size} classes were clipped to 0–100%"
        warnings.warn(message, ClippedRateWarning, stacklevel=3)
    return allowed


def _conversion(schedule: TaxSchedule, own: Floats, mean: float) -> Iterator[str]:
    """What becomes of a schedule, at whose incomes `own` the classes stand."""
    if schedule.mean_income and schedule.cutoffs.size > 1:
        yield (
            f"the schedule is rescaled so that its mean income, {schedule.mean_income:,.6g}, is "
            f"the model's, {mean:.4g}: its classes then earn {own[0]:,.6g} to {own[-1]:,.6g}"
        )
    if schedule.cutoffs.size > 1 and own[-1] <= schedule.cutoffs[1]:
        fix = "" if schedule.mean_income else "; if it is in a currency, give it a mean_income"
        yield (
            f"no class reaches the schedule's second bracket, at {schedule.cutoffs[1]:,.6g}, as "
            f"the highest earns {own[-1]:,.6g}, so it acts as a flat {schedule.rates[0]:.1%}{fix}"
        )
    if schedule.grant:
        yield "the schedule's grant is left out, as the model hands all revenue back by itself"
