"""How households change jobs when the tax changes.

The model chooses offer j with the chance p_j. A reform that raises its utility by log a_j makes
that p_j a_j / Σ p a, and the expected changes follow from the difference.

To say who moves where, each household also draws a job from p, as the best of offers that arrive
as a Poisson process. With a_j measured against that job, the chance that the best offer then beats
it by less than −log u is

    1 / (1 + Λ(u)),  Λ(u) = Σ_j p_j max(a_j u − 1, 0).

So the household moves with the chance Λ(1)/(1 + Λ(1)), and given u, moves to j in proportion to
p_j a_j among the offers with a_j u > 1. Under a null reform every a_j is exactly 1: nobody moves.

The job is drawn, and is not the observed one. A small rise moves people from i to j, and a small
cut from j to i, in equal numbers only if they start in the proportions p. From the table's jobs,
any misfit of the model would become a kink at the baseline, however small the reform.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform.blocks import Block, by_kind
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.ruro import income_utility, pick
from ai_economist_baselines.reform.sampling import Sampler, lattice
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.cores import usable_cores

_MAX_GAIN = 200.0  # in utility; beyond it a move is as certain as a float can say
_ROWS = 12  # of a `Response`, as one array
_MAX_THREADS = 4  # numpy's short calls leave more of them waiting for the interpreter


class Response(NamedTuple):
    """By household. A change has four rows: revenue, hours, workers and disposable income."""

    expected: Floats  # the change, over all the jobs that the household might hold
    drawn: Floats  # the change expected from the one job drawn
    income_before: Floats  # disposable, in that job
    income_if_kept: Floats  # the same after the reform
    income_if_moved: Floats  # in one drawn new job
    move_chance: Floats


def respond(
    households: Households,
    model: LabourSupply,
    baseline: TaxCode,
    reforms: Sequence[TaxCode],
    draws: int,
    seed: int,
    on_progress: Callable[[int], None] = lambda _: None,
) -> list[Response]:
    """The response to each reform. The draws depend on the seed alone, and are common to all."""
    results = np.zeros((len(reforms), _ROWS, len(households)))
    tasks: list[tuple[Block, Sampler]] = []
    for kind in by_kind(model, households):
        sampler = Sampler.for_model(kind, baseline, np.random.default_rng([seed, 2]), bounded=True)
        tasks += [(block, sampler) for block in kind.split(draws)]

    def work(index: int) -> int:
        block, sampler = tasks[index]
        random = np.random.default_rng([seed, 3, index])
        results[:, :, block.rows] = _of_block(block, sampler, baseline, reforms, draws, random)
        return block.rows.size

    with ThreadPoolExecutor(min(usable_cores(), _MAX_THREADS)) as pool:
        try:
            for done in pool.map(work, range(len(tasks))):
                on_progress(done * len(reforms))
        finally:
            pool.shutdown(cancel_futures=True)
    return [Response(result[:4], result[4:8], *result[8:]) for result in results]


def transitions(chances: Floats, gains: Floats, uniform: Floats) -> tuple[Floats, Floats]:
    """The chance of a move, and where it leads given one draw of u: p_j and log a_j as above."""
    boosts = np.exp(np.minimum(gains, _MAX_GAIN))
    pull = chances * boosts
    rate = _dot(chances, np.maximum(boosts - 1, 0))
    move_chance = rate / (1 + rate)
    # Solve Λ(u) = target. Λ is convex and piecewise linear, so Newton's method ends exactly.
    target = uniform * rate / (1 + (1 - uniform) * rate)
    ahead = (boosts > 1).astype(float)
    while True:
        least_boost = _dot(pull, ahead) / np.maximum(target + _dot(chances, ahead), 1e-300)
        still = ahead * (boosts >= least_boost[:, None] * (1 - 1e-12))
        if np.array_equal(still, ahead):
            break
        ahead = still
    odds = pull * ahead
    return move_chance, odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-300)


def _of_block(
    block: Block,
    sampler: Sampler,
    baseline: TaxCode,
    reforms: Sequence[TaxCode],
    draws: int,
    random: np.random.Generator,
) -> list[Floats]:
    model, beta, other = block.model, block.coefficients(), block.other_income
    offers = sampler.draw(beta, lattice(block, draws, random))
    for_start, for_margin, for_job = random.random((3, block.rows.size))
    earnings = offers.earnings
    before = baseline.disposable(earnings, other)
    utility_before = income_utility(model, beta, before)
    chances = sampler.chances(block, beta, offers, before)
    everyone, held = np.arange(block.rows.size), pick(chances, for_start)

    def against_held(values: Floats) -> Floats:
        return np.subtract(values, values[everyone, held, None], dtype=np.float64)

    gross, hours, workers = (
        against_held(values.sum(axis=0)) for values in (earnings, offers.hours, offers.hours > 0)
    )
    responses = []
    for code in reforms:
        after = code.disposable(earnings, other)
        gains = against_held(income_utility(model, beta, after) - utility_before)
        extra = chances * np.expm1(np.minimum(gains, _MAX_GAIN))
        total = extra.sum(axis=1, keepdims=True)
        shifts = (extra - chances * total) / (1 + total)
        move_chance, shares = transitions(chances, gains, for_margin)
        income = against_held(after)
        changes = (gross - income, hours, workers, income)
        rows = [
            *(_dot(shifts, change) for change in changes),
            *(move_chance * _dot(shares, change) for change in changes),
            before[everyone, held],
            after[everyone, held],
            after[everyone, pick(shares, for_job)],
            move_chance,
        ]
        responses.append(np.array(rows))
    return responses


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("hj,hj->h", left, right))
