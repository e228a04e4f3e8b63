"""Own-wage elasticities of labour supply, and how well the model predicts its level."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform import ruro
from ai_economist_baselines.reform.blocks import Block
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import ROLES, LabourSupply
from ai_economist_baselines.reform.quadrature import Quadrature, quadratures
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats

_RISE = 0.01
_STEP = 1e-3  # in standard errors, for the delta method


class Elasticity(NamedTuple):
    """Of one group, when its gross wage rises by 1%. It is uncompensated.

    Attributes:
        hours: Of mean hours, zeros included.
        participation: Of the share who work.
        hours_se: A standard error; NaN unless the model comes straight from a converged estimate.
        participation_se: Likewise.
        predicted_hours: The model's mean, a week.
        observed_hours: The table's.
        predicted_participation: The model's share who work.
        observed_participation: The table's.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> groups = wage_elasticities(synthetic_households(200), LabourSupply.load("synthetic"))
        >>> bool(0 < groups["couple_female"].predicted_participation < 1)
        True
    """

    hours: float
    participation: float
    hours_se: float
    participation_se: float
    predicted_hours: float
    observed_hours: float
    predicted_participation: float
    observed_participation: float


class _Supply:
    """One kind of household's work, before and after each adult's wage rises."""

    def __init__(self, offers: Quadrature, code: TaxCode) -> None:
        self._offers, self.block = offers, offers.block
        earnings, other = offers.jobs.earnings, self.block.other_income
        self._raised = [
            code.disposable(earnings * (1 + _RISE * own[:, None, None]), other)
            for own in np.eye(len(self.block.kind))
        ]

    def supply(self, parameters: Mapping[str, float]) -> Floats:
        """Total hours and workers: (roles, before and after the rise, 2)."""
        offers, model, beta = self._offers, self.block.model, self.block.coefficients(parameters)
        logits = offers.logits(beta)
        before = ruro.probabilities(logits)
        logits -= ruro.income_utility(model, beta, offers.income)
        totals = np.zeros((len(ROLES), 2, 2))
        for adult, hours in enumerate(offers.jobs.hours):
            raised = ruro.income_utility(model, beta, self._raised[adult])
            totals[ROLES.index(self.block.role(adult))] += [
                [offers.weight @ (chances * amount).sum(axis=1) for amount in (hours, hours > 0)]
                for chances in (before, ruro.probabilities(logits + raised))
            ]
        return totals


def wage_elasticities(
    households: Households, model: LabourSupply, code: TaxCode | None = None, *, seed: int = 0
) -> dict[str, Elasticity]:
    """How work responds to the gross wage, over at most 1,000 households of each kind.

    Args:
        households: The table.
        model: With its parameters.
        code: The tax that they face. Left out, Belgium's.
        seed: Of the job offers.

    Returns:
        An `Elasticity` for each group, such as `couple_female`.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> groups = wage_elasticities(synthetic_households(200), LabourSupply.load("synthetic"))
        >>> bool(groups["couple_female"].hours > 0)
        True
    """
    code = code or TaxCode()
    offers = quadratures(households, model, code, seed)
    parts = [_Supply(each, code) for each in offers]
    parameters = model.fixed | model.parameters
    supplies = [part.supply(parameters) for part in parts]
    supply = np.sum(supplies, axis=0)
    values, errors = _elasticities(supply), np.full((len(ROLES), 2), np.nan)

    if model.fit and model.fit.covariance:
        slopes = []
        for name, error in model.fit.standard_errors.items():
            moved = parameters | {name: parameters[name] + _STEP * error}
            nudged = [
                part.supply(moved) if _uses(part.block, name) else unchanged
                for part, unchanged in zip(parts, supplies, strict=True)
            ]
            slopes.append((_elasticities(np.sum(nudged, axis=0)) - values) / (_STEP * error))
        errors = np.sqrt(np.einsum("pre,pq,qre->re", slopes, model.fit.covariance, slopes))

    observed = np.zeros((len(ROLES), 3))  # people, hours, workers
    for kind in (each.kind for each in offers):
        for adult, hours in enumerate(kind.observed("hours")[:, :, 0]):
            columns = np.column_stack([np.ones_like(hours), hours, hours > 0])
            observed[ROLES.index(kind.role(adult))] += kind.weight @ columns
    found = {}
    for index, (people, hours, workers) in enumerate(observed):
        if people:
            levels = np.array([supply[index, 0, 0], hours, supply[index, 0, 1], workers]) / people
            figures = np.concatenate([values[index], errors[index], levels])
            found[ROLES[index]] = Elasticity._make(figures.tolist())
    return found


def _elasticities(supply: Floats) -> Floats:
    before, after = supply[:, 0], supply[:, 1]
    return np.asarray((after / np.where(before > 0, before, np.nan) - 1) / _RISE)


def _uses(block: Block, name: str) -> bool:
    return any(name in equation.parameters for equation in block.equations.values())
