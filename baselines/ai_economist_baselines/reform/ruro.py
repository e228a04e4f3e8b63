"""The equations of the RURO model (Green and Sonnewald 2024, sections 5.1 to 5.3).

A job is chosen with a probability proportional to exp(V) g: V is the Box-Cox utility of its income
and leisure, and g the intensity with which it is offered, which is 1 for not working.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform.blocks import Coefficients, Key
from ai_economist_baselines.reform.household_files import WEEKS
from ai_economist_baselines.reform.model import HOURS_IN_WEEK, LabourSupply
from ai_economist_env.core.arrays import Floats

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
INCOME_FLOOR = 0.01  # of the reference income; Box-Cox utility needs an income above 0
_WAGE_CEILING = 4.0  # in deviations of the log wage
_LONG_WEEK = 50.0
_NEARLY_LOG = 1e-4  # an exponent below which the series is more exact than the formula


class Jobs(NamedTuple):
    """Alternatives of a block of households. Not working is 0 hours, at any wage."""

    hours: Floats  # (adults, households, alternatives), weekly
    log_wage: Floats  # the same shape

    @property
    def earnings(self) -> Floats:
        return WEEKS * self.hours * np.exp(self.log_wage)


def income_utility(model: LabourSupply, beta: Coefficients, income: Floats) -> Floats:
    """The part of V that a tax reform changes."""
    exponent = beta["income_exponent", 0].item()
    return beta["income", 0] * _box_cox(_log_income(model, income), exponent)


def log_attraction(model: LabourSupply, beta: Coefficients, jobs: Jobs, income: Floats) -> Floats:
    """V + log g, where g is a density over hours and the log wage: (households, alternatives)."""
    total = income_utility(model, beta, income)
    leisure = []
    for adult, (hours, log_wage) in enumerate(zip(*jobs, strict=True)):
        exponent = beta["leisure_exponent", adult].item()
        leisure.append(_box_cox(_log_leisure(model, hours), exponent))
        log_sigma = beta["log_sigma", adult]
        z = (log_wage - beta["wage", adult]) * np.exp(-log_sigma)
        level = beta["intensity", adult] - log_sigma - LOG_ROOT_TWO_PI - np.log(model.max_hours)
        offers = level - 0.5 * z * z
        for name, inside in _peaks(model, hours):
            offers += beta[name, adult] * inside
        total += beta["leisure", adult] * leisure[-1] + offers * (hours > 0)
    if len(leisure) == 2:
        total += beta["cross", 0] * leisure[0] * leisure[1]
    return total


def runs_away(model: LabourSupply, beta: Coefficients, jobs: Jobs) -> NDArray[np.bool_]:
    """Offers far from any data, where V grows without sense and one rare draw decides a result.

    A power of income outruns the normal tail of the log wage. And the product of two partners'
    leisure terms, both far below 0, can make each long week better for being longer.
    """
    beyond = np.zeros(jobs.hours.shape[1:], dtype=np.bool_)
    for adult, (hours, log_wage) in enumerate(zip(*jobs, strict=True)):
        ceiling = beta["wage", adult] + _WAGE_CEILING * np.exp(beta["log_sigma", adult])
        beyond |= (log_wage > ceiling) & (hours > 0)
    if len(jobs.hours) == 1:
        return beyond
    craving = jobs.hours.min(axis=0) > _LONG_WEEK
    for adult, hours in enumerate(jobs.hours):
        leisure = _box_cox(_log_leisure(model, hours), beta["leisure_exponent", adult].item())
        craving &= beta["leisure", 1 - adult] + beta["cross", 0] * leisure < 0
    return np.asarray(beyond | craving)


def derivatives(
    model: LabourSupply, beta: Coefficients, jobs: Jobs, income: Floats
) -> tuple[dict[Key, Floats], dict[tuple[Key, Key], Floats]]:
    """Of `log_attraction` by the coefficients: the first, and those second ones that are not 0."""
    scale, power = ("income", 0), ("income_exponent", 0)
    value, slope, bend = _box_cox_series(_log_income(model, income), beta[power].item())
    first = {scale: value, power: beta[scale] * slope}
    second = {(scale, power): slope, (power, power): beta[scale] * bend}
    leisure = [
        _box_cox_series(_log_leisure(model, hours), beta["leisure_exponent", adult].item())
        for adult, hours in enumerate(jobs.hours)
    ]
    for adult, (value, slope, bend) in enumerate(leisure):
        scale, power = ("leisure", adult), ("leisure_exponent", adult)
        taste = beta[scale]
        if len(leisure) == 2:
            partner = leisure[1 - adult][0]
            taste = taste + beta["cross", 0] * partner
            second[("cross", 0), power] = slope * partner
        first |= {scale: value, power: taste * slope}
        second |= {(scale, power): slope, (power, power): taste * bend}

        mean, spread = ("wage", adult), ("log_sigma", adult)
        works, sigma = (jobs.hours[adult] > 0) * 1.0, np.exp(beta[spread])
        z = works * (jobs.log_wage[adult] - beta[mean]) / sigma
        first |= {("intensity", adult): works, mean: z / sigma, spread: z * z - works}
        first |= {
            (name, adult): inside.astype(float) for name, inside in _peaks(model, jobs.hours[adult])
        }
        second[mean, mean] = -works / sigma**2
        second |= {(mean, spread): -2 * z / sigma, (spread, spread): -2 * z * z}
    if len(leisure) == 2:
        first["cross", 0] = leisure[0][0] * leisure[1][0]
        powers = ("leisure_exponent", 0), ("leisure_exponent", 1)
        second[powers] = beta["cross", 0] * leisure[0][1] * leisure[1][1]
    return first, second


def probabilities(logits: Floats) -> Floats:
    """The softmax over each household's alternatives."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def pick(odds: Floats, uniform: Floats) -> NDArray[np.intp]:
    """For each household, an alternative drawn in proportion to `odds`."""
    running = np.cumsum(odds, axis=1)
    return np.asarray((running > uniform[:, None] * running[:, -1:]).argmax(axis=1))


def _peaks(model: LabourSupply, hours: Floats) -> list[tuple[str, NDArray[np.bool_]]]:
    return [
        (f"peak{index + 1}", (hours >= low) & (hours <= high))
        for index, (low, high) in enumerate(model.peaks)
    ]


def _log_income(model: LabourSupply, income: Floats) -> Floats:
    return np.log(np.maximum(income / model.reference_income, INCOME_FLOOR))


def _log_leisure(model: LabourSupply, hours: Floats) -> Floats:
    return np.log((HOURS_IN_WEEK - hours) / (HOURS_IN_WEEK - model.reference_hours))


def _box_cox(log: Floats, exponent: float) -> Floats:
    """(x^λ − 1)/λ, from log x."""
    if abs(exponent) < _NEARLY_LOG:
        return log * (1 + exponent * log / 2 * (1 + exponent * log / 3))
    return np.asarray((np.exp(exponent * log) - 1) / exponent)


def _box_cox_series(log: Floats, exponent: float) -> tuple[Floats, Floats, Floats]:
    """The transform, and its first two derivatives by the exponent."""
    value = _box_cox(log, exponent)
    if abs(exponent) < _NEARLY_LOG:
        return value, log**2 * (1 / 2 + exponent * log / 3), log**3 * (1 / 3 + exponent * log / 4)
    grown = log * (exponent * value + 1)
    slope = (grown - value) / exponent
    return value, slope, (log * grown - 2 * slope) / exponent
