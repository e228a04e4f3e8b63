"""Fixed job offers, over which the model's predictions for a table are integrated."""

import numpy as np

from ai_economist_baselines.reform import ruro
from ai_economist_baselines.reform.blocks import Block, Coefficients, by_kind
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.sampling import Sampler, lattice
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats

_HOUSEHOLDS_OF_A_KIND = 1000
_DRAWS = 256


class Quadrature:
    """For one `kind` of household, of which `block` is a part that `weight` makes up for."""

    def __init__(self, kind: Block, code: TaxCode, random: np.random.Generator) -> None:
        self.kind = kind
        self.block = block = kind.thinned(_HOUSEHOLDS_OF_A_KIND)
        self.weight = block.weight * kind.weight.sum() / block.weight.sum()
        sampler, beta = Sampler.for_model(kind, code, random, bounded=True), block.coefficients()
        self.jobs = sampler.draw(beta, lattice(block, _DRAWS, random))
        self.income = code.disposable(self.jobs.earnings, block.other_income)
        self._log_density = sampler.log_density(beta, self.jobs)

    def logits(self, beta: Coefficients) -> Floats:
        """Of the jobs' chances, under any coefficients."""
        attraction = ruro.log_attraction(self.block.model, beta, self.jobs, self.income)
        return attraction - self._log_density


def quadratures(
    households: Households, model: LabourSupply, code: TaxCode, seed: int
) -> list[Quadrature]:
    """One for each kind of household."""
    random = np.random.default_rng([seed, 4])
    return [Quadrature(kind, code, random) for kind in by_kind(model, households)]
