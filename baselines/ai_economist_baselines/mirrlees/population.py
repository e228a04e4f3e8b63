"""The taxpayers: from the Lorenz curve fitted to Germany, or from a table of incomes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.mirrlees.config import PopulationSettings
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import read_table

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

GERMAN_TAXPAYERS = 43.2848e6
MEAN_INCOME = 1.693037e9 / GERMAN_TAXPAYERS  # thousands of euros; the model's scale of money


@dataclass(frozen=True)
class Population:
    """Equally weighted representatives, scaled to a mean income of `MEAN_INCOME`."""

    incomes: Floats  # ascending
    taxpayers: float  # how many people they stand for
    currency: float  # what one unit of the model's money is in the source's

    def skill_counts(self, skills: int, step: float) -> Ints:
        """How many have each skill, their income being rounded to a multiple of `step`."""
        skill = np.clip(np.rint(self.incomes / step), 1, skills).astype(np.int64)
        return np.bincount(skill - 1, minlength=skills).astype(np.int64)


def german_lorenz(share: Floats) -> Floats:
    """The share of all income that the poorest `share` of people earn (equation 9, table 1)."""

    def pareto(rate: float, p: Floats) -> Floats:
        return np.asarray(np.expm1(rate * p) / np.expm1(rate))

    delta, delta1 = 0.2531818236541253, 0.4111980827271129
    body = delta * share + (1 - delta) * pareto(-0.8276942971333705, share)
    top = 1 - pareto(-0.0518184637825162, 1 - share) ** 0.11556036645313784
    tail = delta1 * top + (1 - delta1) * pareto(3.1358583948780385, share)
    return np.asarray(body**2.785002724509986 * np.maximum(tail, 0) ** 0.12814760297069056)


def make_population(settings: PopulationSettings) -> Population:
    """Cut the Lorenz curve into equal groups, each represented by its mean income."""
    shares = np.linspace(0, 1, settings.representatives + 1)
    scale = MEAN_INCOME * settings.representatives
    if settings.incomes is None:
        return Population(np.diff(german_lorenz(shares)) * scale, GERMAN_TAXPAYERS, 1.0)
    incomes, weights = _read_incomes(settings.incomes)
    order = np.argsort(incomes)
    people = np.concatenate(([0.0], np.cumsum(weights[order])))
    earned = np.concatenate(([0.0], np.cumsum((weights * incomes)[order])))
    lorenz = np.interp(shares, people / people[-1], earned / earned[-1])
    return Population(np.diff(lorenz) * scale, people[-1], earned[-1] / people[-1] / MEAN_INCOME)


def _read_incomes(path: str) -> tuple[Floats, Floats]:
    aliases = {"income": ("incomes", "earnings"), "weight": ("weights", "count")}
    table = read_table(path, ["income"], ["weight"], aliases=aliases)
    for name, column in table.items():
        table.require(name, (column >= 0) & (column <= 1e15), "must be from 0 to 1e15")
    incomes = table["income"]
    weights = table.get("weight", np.ones_like(incomes))
    if not incomes @ weights > 1e-100:
        raise InputError(
            f"{path}: nobody has an income; give some row an income and weight above 0"
        )
    return incomes, weights
