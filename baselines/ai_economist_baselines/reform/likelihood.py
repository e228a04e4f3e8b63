"""The log-likelihood over sampled choice sets, with its exact gradient and Hessian."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ai_economist_baselines.reform import ruro
from ai_economist_baselines.reform.blocks import Block
from ai_economist_baselines.reform.household_files import WEEKS
from ai_economist_baselines.reform.sampling import Sampler, independent, with_first
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats


class Evaluation(NamedTuple):
    """Weighted means over the households."""

    value: float
    gradient: Floats
    hessian: Floats
    score_variance: Floats  # of `gradient`, from the households' own scores


class _ChoiceSets(NamedTuple):
    block: Block
    jobs: ruro.Jobs  # the chosen one first
    income: Floats
    log_density: Floats


def chosen_jobs(block: Block) -> ruro.Jobs:
    hours, earnings = block.observed("hours"), block.observed("earnings")
    wage = np.divide(earnings, WEEKS * hours, out=np.ones_like(hours), where=hours > 0)
    return ruro.Jobs(hours, np.log(wage))


class Likelihood:
    """Equation 5.3.5. The draws are independent, so it is consistent for any number of them."""

    def __init__(
        self,
        kinds: Sequence[Block],
        code: TaxCode,
        start: Mapping[str, float],
        draws: int,
        seed: int,
    ) -> None:
        """`start` names the parameters, in the order of every vector, and centres the draws."""
        self.names = list(start)
        self._total_weight = sum(float(kind.weight.sum()) for kind in kinds)
        self._sets = []
        random = np.random.default_rng([seed, 1])  # not the stream that drew a synthetic table
        for kind in kinds:
            sampler = Sampler.for_choices(kind, kind.coefficients(start), chosen_jobs(kind))
            for block in kind.split(4 * draws):
                beta = block.coefficients(start)
                others = sampler.draw(beta, independent(block, draws, random))
                jobs = with_first(chosen_jobs(block), others)
                income = code.disposable(jobs.earnings, block.other_income)
                self._sets.append(_ChoiceSets(block, jobs, income, sampler.log_density(beta, jobs)))

    def __call__(self, vector: Floats) -> Evaluation:
        parameters = dict(zip(self.names, vector.tolist(), strict=True))
        parts = [self._of_block(sets, parameters) for sets in self._sets]
        return Evaluation._make(sum(column) for column in zip(*parts, strict=True))

    def _of_block(self, sets: _ChoiceSets, parameters: Mapping[str, float]) -> Evaluation:
        block, jobs, income, log_density = sets
        beta, weight = block.coefficients(parameters), block.weight / self._total_weight
        logits = ruro.log_attraction(block.model, beta, jobs, income) - log_density
        log_chances = logits - logsumexp(logits, axis=1, keepdims=True)
        chances = np.exp(log_chances)

        # By each household's coefficients first: (households, coefficients, alternatives).
        first, second = ruro.derivatives(block.model, beta, jobs, income)
        place = {key: index for index, key in enumerate(block.equations)}
        slopes = np.stack([first[key] for key in place], axis=1)
        slopes -= slopes @ chances[:, :, None]
        curvature = -(slopes * chances[:, None]) @ slopes.transpose(0, 2, 1)
        for (one, other), bend in second.items():
            surprise = bend[:, 0] - np.einsum("hj,hj->h", bend, chances)
            curvature[:, place[one], place[other]] += surprise
            if one != other:
                curvature[:, place[other], place[one]] += surprise

        # Then by the parameters, in which the coefficients are linear.
        design = np.zeros((weight.size, len(place), len(self.names)))
        for key, (names, covariates) in block.equations.items():
            design[:, place[key], [self.names.index(name) for name in names]] = covariates
        scores = weight[:, None] * np.einsum("hc,hcp->hp", slopes[:, :, 0], design)
        bent = (weight[:, None, None] * curvature) @ design
        hessian = np.tensordot(design, bent, axes=([0, 1], [0, 1]))
        value = float(weight @ log_chances[:, 0])
        return Evaluation(value, scores.sum(axis=0), hessian, scores.T @ scores)
