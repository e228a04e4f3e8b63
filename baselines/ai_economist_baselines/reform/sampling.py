"""Samples job offers, from a density that is close to that of the jobs which people choose.

The paper draws wages uniformly from 0 to 60, which wastes most draws and excludes any higher wage.
Every use divides by the sampling density, so this one changes the noise and not the answer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ai_economist_baselines.reform.blocks import Block, Coefficients
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.ruro import (
    LOG_ROOT_TWO_PI,
    Jobs,
    log_attraction,
    probabilities,
    runs_away,
)
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError

_BINS = 14
_DEFENSIVE = 0.1  # of the draws are spread over all hours, in case the fit misses some
_WIDENING = 1.15  # of the wages' spread, for the same reason
_PILOT_HOUSEHOLDS, _PILOT_DRAWS = 150, 128
_IRRATIONALS = np.sqrt([1.25, 2.0, 3.0]) + np.array([0.5, 0.0, 0.0])  # the golden ratio, √2, √3


@dataclass(frozen=True, eq=False)
class _Density:
    """One adult's: a histogram of hours whose first bin is not working, and normal log wages."""

    edges: Floats  # 0, 0, ..., max_hours
    masses: Floats
    shift: float = 0.0  # of the mean log wage from that of the offers, in their deviations
    spread: float = 1.5

    def refitted(self, hours: Floats, z: Floats, weights: Floats) -> _Density:
        masses = np.bincount(self._bins(hours).ravel(), weights.ravel(), self.masses.size)
        masses = (1 - _DEFENSIVE) * masses / masses.sum() + _DEFENSIVE / masses.size
        workers = weights * (hours > 0) + 1e-12
        shift = float(np.average(z, weights=workers))
        spread = float(np.sqrt(np.average((z - shift) ** 2, weights=workers)))
        return _Density(self.edges, masses, shift, _WIDENING * max(spread, 0.5))

    def draw(self, for_hours: Floats, for_wage: Floats) -> tuple[Floats, Floats]:
        """Hours and standardised wages, from uniform numbers."""
        hours = np.interp(for_hours, np.append(0.0, np.cumsum(self.masses)), self.edges)
        return hours, self.shift + self.spread * ndtri(np.clip(for_wage, 1e-12, 1 - 1e-12))

    def log_density(self, hours: Floats, z: Floats, log_sigma: Floats) -> Floats:
        heights = np.log(self.masses / np.append(1.0, np.diff(self.edges[1:])))
        standard = (z - self.shift) / self.spread
        wage = 0.5 * standard**2 + (LOG_ROOT_TWO_PI + np.log(self.spread) + log_sigma)
        return np.asarray(heights[self._bins(hours)] - wage * (hours > 0))

    def _bins(self, hours: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.edges[1:-1], hours)


@dataclass(frozen=True, eq=False)
class Sampler:
    """The sampling density for one kind of household. The adults' jobs are independent in it."""

    densities: list[_Density]
    bounded_by: LabourSupply | None = None  # a model whose runaway offers are never chosen

    @classmethod
    def for_choices(cls, block: Block, beta: Coefficients, chosen: Jobs) -> Sampler:
        """Fitted to the observed jobs."""
        return cls._broad(block)._refitted(beta, chosen, np.ones(chosen.hours.shape[1:]))

    @classmethod
    def for_model(
        cls, block: Block, code: TaxCode, random: np.random.Generator, *, bounded: bool = False
    ) -> Sampler:
        """Fitted, by two rounds of importance sampling, to what the model would have chosen."""
        bounds = block.model if bounded else None
        pilot, sampler = block.thinned(_PILOT_HOUSEHOLDS), cls(cls._broad(block).densities, bounds)
        beta = pilot.coefficients()
        for _ in range(2):
            jobs = sampler.draw(beta, lattice(pilot, _PILOT_DRAWS, random))
            with np.errstate(all="ignore"):
                income = code.disposable(jobs.earnings, pilot.other_income)
            sampler = sampler._refitted(beta, jobs, sampler.chances(pilot, beta, jobs, income))
        return sampler

    def draw(self, beta: Coefficients, uniform: Floats) -> Jobs:
        """Jobs from uniform numbers shaped (adults, 2, households, draws)."""
        hours, log_wage = np.empty_like(uniform[:, 0]), np.empty_like(uniform[:, 0])
        for adult, density in enumerate(self.densities):
            hours[adult], z = density.draw(*uniform[adult])
            log_wage[adult] = beta["wage", adult] + np.exp(beta["log_sigma", adult]) * z
        return Jobs(hours, log_wage)

    def log_density(self, beta: Coefficients, jobs: Jobs) -> Floats:
        total = np.zeros(jobs.hours.shape[1:])
        for adult, density in enumerate(self.densities):
            z = _standardised(beta, jobs, adult)
            total += density.log_density(jobs.hours[adult], z, beta["log_sigma", adult])
        if self.bounded_by is not None:
            total[runs_away(self.bounded_by, beta, jobs)] = np.inf
        return total

    def chances(self, block: Block, beta: Coefficients, jobs: Jobs, income: Floats) -> Floats:
        """How likely each of the sampled jobs is to be chosen (equation 5.3.3)."""
        with np.errstate(all="ignore"):
            logits = log_attraction(block.model, beta, jobs, income) - self.log_density(beta, jobs)
            chances = probabilities(logits)
        if (broken := np.isnan(chances[:, 0])).any():
            raise InputError(
                f"{block.households.origin}: row {block.households.rows[block.rows[broken][0]]}: "
                "the labour-supply model overflows; check its parameters, and the covariates' units"
            )
        return chances

    @classmethod
    def _broad(cls, block: Block) -> Sampler:
        edges = np.append(0.0, _hours_grid(block.model))
        masses = np.append(0.2, np.full(edges.size - 2, 0.8 / (edges.size - 2)))
        return cls([_Density(edges, masses) for _ in block.adults])

    def _refitted(self, beta: Coefficients, jobs: Jobs, weights: Floats) -> Sampler:
        return Sampler(
            [
                density.refitted(jobs.hours[adult], _standardised(beta, jobs, adult), weights)
                for adult, density in enumerate(self.densities)
            ],
            self.bounded_by,
        )


def lattice(block: Block, draws: int, random: np.random.Generator) -> Floats:
    """Evenly spread uniform numbers for `Sampler.draw`, shifted at random for each household."""
    adults = len(block.kind)
    steps = np.append(1 / draws, _IRRATIONALS)[: 2 * adults].reshape(adults, 2, 1, 1)
    points = steps * np.arange(draws) + random.random((adults, 2, block.rows.size, 1))
    return np.asarray(points - np.floor(points))


def independent(block: Block, draws: int, random: np.random.Generator) -> Floats:
    """Independent uniform numbers for `Sampler.draw`."""
    return random.random((len(block.kind), 2, block.rows.size, draws))


def with_first(first: Jobs, others: Jobs) -> Jobs:
    """The two sets of alternatives as one."""
    return Jobs(*(np.concatenate(pair, axis=2) for pair in zip(first, others, strict=True)))


def _standardised(beta: Coefficients, jobs: Jobs, adult: int) -> Floats:
    residual: Floats = jobs.log_wage[adult] - beta["wage", adult]
    return residual * np.exp(-beta["log_sigma", adult])


def _hours_grid(model: LabourSupply) -> Floats:
    """Even steps from 0 to the most hours, and a bin of its own for each peak."""
    grid = np.linspace(0, model.max_hours, _BINS + 1)
    inner = grid[1:-1]
    for low, high in model.peaks:
        inner = inner[(inner < low - 1) | (inner > high + 1)]
    # A bin holds its upper edge but not its lower, and a peak holds both.
    peaks = [edge for low, high in model.peaks for edge in (np.nextafter(low, 0), high)]
    return np.unique(np.concatenate([grid[[0, -1]], inner, peaks]))
