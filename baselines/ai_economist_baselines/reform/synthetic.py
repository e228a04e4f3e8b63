"""Synthetic households. They describe no real population."""

from collections.abc import Callable

import numpy as np

from ai_economist_baselines.reform.blocks import Block, by_kind
from ai_economist_baselines.reform.household_files import MAX_HOUSEHOLDS, WEEKS
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.ruro import Jobs, pick
from ai_economist_baselines.reform.sampling import Sampler, independent, with_first
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.errors import InputError

ADULTS = 3_470_294  # the weights add up to the active population of the paper's table 4

_ROUNDS, _DRAWS = 4, 24
_AGE_EDGES, _AGE_SHARES = (18, 25, 35, 45, 55, 66), (0, 0.13, 0.425, 0.625, 0.77, 1)
_EDUCATION_SHARES = (0.31, 0.33, 0.36)  # low, middle and high; like the ages, near table 4's


def synthetic_households(
    count: int,
    seed: int = 0,
    model: LabourSupply | None = None,
    code: TaxCode | None = None,
    *,
    couples: float = 0.4,
    on_progress: Callable[[int], None] = lambda _: None,
) -> Households:
    """Simulate households, with the covariates age, low_education, high_education and children.

    Args:
        count: How many.
        seed: The same one gives the same table.
        model: By which they choose their jobs. Left out, the preset `synthetic`.
        code: The tax that they face. Left out, Belgium's.
        couples: The share of households with two adults.
        on_progress: Is told each further number of households that is done.

    Returns:
        The table, marked as synthetic.

    Example:
        >>> len(synthetic_households(100, seed=1))
        100
    """
    if not 1 <= count <= MAX_HOUSEHOLDS:
        raise InputError(f"the number of households must be from 1 to {MAX_HOUSEHOLDS:,}")
    if not 0 <= couples <= 1:
        raise InputError(f"couples: must be a share from 0 to 1, not {couples}")
    random, code = np.random.default_rng([seed, 5]), code or TaxCode()
    households = _people(count, couples, random)
    model = model or LabourSupply.load("synthetic")
    for term in model.terms():
        if term.column not in households.personal | households.shared:
            raise InputError(
                f"synthetic households have no column '{term.column}', which this labour-supply "
                "model needs; give it a table that has one"
            )
    for kind in by_kind(model, households):
        sampler = Sampler.for_model(kind, code, random)
        for block in kind.split(_DRAWS):
            jobs = _choose(block, sampler, code, random)
            hours = np.where(jobs.hours > 0, np.maximum(jobs.hours.round(2), 0.01), 0.0)[:, :, 0]
            wage = np.maximum(np.exp(jobs.log_wage).round(2), 0.01)[:, :, 0]
            households.hours[: len(block.kind), block.rows] = hours
            households.earnings[: len(block.kind), block.rows] = wage * hours * WEEKS
            on_progress(block.rows.size)
    return households


def _people(count: int, couples: float, random: np.random.Generator) -> Households:
    """Households whose jobs are still to be chosen. Partners resemble each other."""
    couple = random.random(count) < couples
    female = random.integers(2, size=count)
    age = np.interp(random.random(count), _AGE_SHARES, _AGE_EDGES) // 1
    partner_age = np.clip(age + random.normal(4 * female - 2, 3).round(), 18, 65)
    education = random.choice(3, (2, count), p=_EDUCATION_SHARES)
    education[1] = np.where(random.random(count) < 0.4, education[0], education[1])
    personal = {
        "female": [female, 1 - female],
        "age": [age, partner_age],
        "low_education": education == 0,
        "high_education": education == 2,
        "hours": np.zeros((2, count)),
        "earnings": np.zeros((2, count)),
    }
    present = np.stack([np.ones(count), couple])
    children = random.poisson((0.4 + couple) * np.exp(-(((age - 40) / 14) ** 2)))
    weight = random.uniform(0.5, 1.5, count)
    weight *= ADULTS / (weight @ present.sum(axis=0))
    other_income = (random.random(count) < 0.3) * random.lognormal(7.5, 1, count)
    return Households(
        weight=weight.round(4),
        couple=couple,
        other_income=other_income.round(),
        personal={name: present * np.array(values) for name, values in personal.items()},
        shared={"children": children.astype(np.float64)},
        origin="synthetic households",
        rows=np.arange(1, count + 1),
        synthetic=True,
    )


def _choose(block: Block, sampler: Sampler, code: TaxCode, random: np.random.Generator) -> Jobs:
    """Each round chooses among the job held and new offers.

    That leaves the model's distribution unchanged, and nears it geometrically from any start. One
    choice among sampled offers would keep a bias of the order of one over their number.
    """
    beta, everyone = block.coefficients(), np.arange(block.rows.size)
    held = sampler.draw(beta, independent(block, 1, random))
    for _ in range(_ROUNDS):
        jobs = with_first(held, sampler.draw(beta, independent(block, _DRAWS, random)))
        income = code.disposable(jobs.earnings, block.other_income)
        taken = pick(sampler.chances(block, beta, jobs, income), random.random(everyone.size))
        held = Jobs(*(values[:, everyone, taken, None] for values in jobs))
    return held
