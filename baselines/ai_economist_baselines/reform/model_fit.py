"""How well a labour-supply model predicts a table's own hours and earnings."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform import ruro
from ai_economist_baselines.reform.blocks import wages_over_offers
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import ROLES, LabourSupply
from ai_economist_baselines.reform.quadrature import Quadrature, quadratures
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats

GROUPS = dict(
    zip(ROLES, ("single men", "single women", "men in couples", "women in couples"), strict=True)
)
_CHANCE = 4.0  # standard errors by which a table may differ from a true model
_WAGE_MISFIT = 2.0  # a factor between observed and offered wages that suggests other units
_DESTITUTE = 0.01  # the share of households at the floor of utility that calls for a note


class Measure(NamedTuple):
    label: str
    spec: str  # its format. The tolerance of a share is in points, and of a mean relative
    tolerance: float


MEASURES = {
    "hours": Measure("Weekly hours", ".1f", 0.10),
    "participation": Measure("Working", ".1%", 0.05),
    "under_20": Measure("Under 20 hours", ".1%", 0.10),
    "20_to_35": Measure("20 to 35 hours", ".1%", 0.10),
    "35_to_45": Measure("35 to 45 hours", ".1%", 0.10),
    "45_and_more": Measure("45 hours or more", ".1%", 0.10),
    "earnings": Measure("Earnings", ",.0f", 0.25),
}


class Match(NamedTuple):
    """A mean over all the adults of a group, working or not."""

    observed: float
    predicted: float
    fits: bool  # the gap is within the measure's tolerance, or within chance


@dataclass(frozen=True)
class HoursFit:
    """How well a labour-supply model predicts a table's hours and earnings.

    Attributes:
        groups: Observed beside predicted, by group, such as `couple_female`, and by measure.
        notes: What does not fit, in words.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> fit = hours_fit(synthetic_households(200), LabourSupply.load("synthetic"))
        >>> "couple_female" in fit.groups
        True
    """

    groups: dict[str, dict[str, Match]]
    notes: tuple[str, ...]

    @property
    def fits(self) -> bool:
        return all(match.fits for group in self.groups.values() for match in group.values())


def hours_fit(
    households: Households, model: LabourSupply, code: TaxCode | None = None, *, seed: int = 0
) -> HoursFit:
    """The table's hours and earnings beside those that `model` predicts under `code`.

    Args:
        households: The table.
        model: With its parameters.
        code: The tax under which the jobs were chosen. Left out, Belgium's.
        seed: Of the job offers.

    Returns:
        The comparison. Its `fits` says whether every gap is tolerable.

    Example:
        >>> from ai_economist_baselines.reform import synthetic_households
        >>> hours_fit(synthetic_households(200), LabourSupply.load("synthetic")).fits
        True
    """
    code = code or TaxCode()
    members = defaultdict(list)
    for part in quadratures(households, model, code, seed):
        for adult in part.block.adults:
            members[part.block.role(adult)].append((part, adult))
    groups = {role: _matches(members[role]) for role in ROLES if role in members}
    notes = (_misfit(groups), _units(households, model), _destitution(households, model, code))
    return HoursFit(groups, tuple(filter(None, notes)))


def _sums(hours: Floats, earnings: Floats, weights: Floats) -> Floats:
    """Weighted sums of each of `MEASURES`, and in a second row those of their squares."""
    band = (hours > 0).astype(np.int8) + (hours >= 20) + (hours >= 35) + (hours >= 45)
    shares = np.bincount(band.ravel(), weights.ravel(), 5)[1:]
    amounts = [[np.vdot(weights, it**power) for it in (hours, earnings)] for power in (1, 2)]
    return np.array([[worked, shares.sum(), *shares, earned] for worked, earned in amounts])


def _matches(members: list[tuple[Quadrature, int]]) -> dict[str, Match]:
    observed, expected = np.zeros(len(MEASURES)), np.zeros((2, len(MEASURES)))
    for part, adult in members:
        hours, earnings = (part.kind.observed(name)[adult, :, 0] for name in ("hours", "earnings"))
        observed += _sums(hours, earnings, part.kind.weight)[0]
        chances = part.weight[:, None] * ruro.probabilities(part.logits(part.block.coefficients()))
        expected += _sums(part.jobs.hours[adult], part.jobs.earnings[adult], chances)
    weight = np.concatenate([part.weight for part, _ in members])
    people = weight.sum()
    observed, (predicted, squares) = observed / people, expected / people
    errors = np.sqrt(np.maximum(squares - predicted**2, 0) * (weight @ weight)) / people
    matches = {}
    for name, seen_mean, mean, error in zip(MEASURES, observed, predicted, errors, strict=True):
        _, spec, tolerance = MEASURES[name]
        unit = 1 if spec.endswith("%") else seen_mean
        # One adult more or less decides nothing, even where the model expects nobody.
        allowed = max(tolerance * unit, _CHANCE * error + unit / weight.size)
        matches[name] = Match(float(seen_mean), float(mean), bool(abs(mean - seen_mean) <= allowed))
    return matches


def _misfit(groups: dict[str, dict[str, Match]]) -> str | None:
    parts = []
    for role, matches in groups.items():
        misses = [
            f"{label.lower()} {match.predicted:{spec}} against {match.observed:{spec}}"
            for (label, spec, _), match in zip(MEASURES.values(), matches.values(), strict=True)
            if not match.fits
        ]
        if misses:
            parts.append(f"for {GROUPS[role]}, {', '.join(misses[:3])}")
    if not parts:
        return None
    return (
        "The labour-supply model does not fit the table's hours and earnings. Predicted against "
        f"observed: {'; '.join(parts)}. Behavioural effects are those of the model's people, not "
        "the table's. Estimate a model on this table under the same tax; if this is one, change "
        "its peaks or covariates."
    )


def _units(households: Households, model: LabourSupply) -> str | None:
    misfit = wages_over_offers(model, households)
    if 1 / _WAGE_MISFIT < misfit < _WAGE_MISFIT:
        return None
    return (
        f"The table's wages are {misfit:.3g} times those that the model offers. Check that "
        "they are hourly and in the model's currency, or estimate a model on this table."
    )


def _destitution(households: Households, model: LabourSupply, code: TaxCode) -> str | None:
    floor, weight = ruro.INCOME_FLOOR * model.reference_income, households.weight
    below = households.gross_income - code.net_tax_of(households) < floor
    share = weight @ below / weight.sum()
    if share <= _DESTITUTE:
        return None
    return (
        f"{share:.1%} of the households have less than {floor:,.0f} a year to live on, which the "
        "labour-supply model can hardly explain. If they have pensions or transfers, give those "
        "as other_income, or as rules.benefit."
    )
