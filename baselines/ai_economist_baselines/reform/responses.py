"""How households change jobs when the tax changes, given that they chose the job they have.

Offers arrive as a Poisson process, and the observed job is the best of them. Let a reform raise
the utility of offer j, which has the chance p_j of being chosen, by log a_j more than that of the
observed job. The chance that the best offer then beats the observed job by less than −log u is

    1 / (1 + Λ(u)),  Λ(u) = Σ_j p_j max(a_j u − 1, 0).

So the household moves with the chance Λ(1)/(1 + Λ(1)), and given u, moves to j in proportion to
p_j a_j among the offers with a_j u > 1. Only u is drawn. Under a null reform every a_j is exactly
1, and nobody moves.
"""

import os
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
from ai_economist_env.schedule import Floats

_MAX_GAIN = 200.0  # in utility; beyond it a move is as certain as a float can say
_MAX_THREADS = 4  # numpy's short calls leave more of them waiting for the interpreter


class Response(NamedTuple):
    """By household. Changes are expected values, against keeping the observed jobs."""

    move_chance: Floats
    income_if_moved: Floats  # disposable, in one drawn new job
    hours: Floats
    workers: Floats
    earnings: Floats
    income: Floats  # disposable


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
    results = np.zeros((len(reforms), len(Response._fields), len(households)))
    tasks: list[tuple[Block, Sampler]] = []
    for kind in by_kind(model, households):
        sampler = Sampler.for_model(kind, baseline, np.random.default_rng([seed, 2]))
        tasks += [(block, sampler) for block in kind.split(draws)]

    def work(index: int) -> int:
        block, sampler = tasks[index]
        random = np.random.default_rng([seed, 3, index])
        results[:, :, block.rows] = _of_block(block, sampler, baseline, reforms, draws, random)
        return block.rows.size

    with ThreadPoolExecutor(min(_usable_cores(), _MAX_THREADS)) as pool:
        try:
            for done in pool.map(work, range(len(tasks))):
                on_progress(done * len(reforms))
        finally:
            pool.shutdown(cancel_futures=True)
    return [Response(*result) for result in results]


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
) -> list[Response]:
    model, beta, other = block.model, block.coefficients(), block.other_income
    offers = sampler.draw(beta, lattice(block, draws, random))
    for_margin, for_job = random.random((2, block.rows.size))
    # The observed job comes first.
    hours = np.concatenate([block.observed("hours"), offers.hours], axis=2)
    earnings = np.concatenate([block.observed("earnings"), offers.earnings], axis=2)
    before = baseline.disposable(earnings, other)
    utility_before = income_utility(model, beta, before)
    chances = sampler.chances(block, beta, offers, before[:, 1:])
    changes = [_against_observed(values.sum(axis=0)) for values in (hours, hours > 0, earnings)]

    responses = []
    for code in reforms:
        after = code.disposable(earnings, other)
        gains = _against_observed(income_utility(model, beta, after) - utility_before)
        move_chance, shares = transitions(chances, gains, for_margin)
        moved = after[np.arange(block.rows.size), 1 + pick(shares, for_job)]
        expected = [move_chance * _dot(shares, x) for x in (*changes, _against_observed(after))]
        responses.append(Response(move_chance, moved, *expected))
    return responses


def _against_observed(values: Floats) -> Floats:
    return np.subtract(values[:, 1:], values[:, :1], dtype=np.float64)


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("hj,hj->h", left, right))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
