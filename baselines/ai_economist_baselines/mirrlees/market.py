"""The labour market: who takes which job under a redistribution curve, and what comes of it."""

from typing import NamedTuple

import numpy as np

from ai_economist_baselines.mirrlees.config import MirrleesConfig
from ai_economist_baselines.mirrlees.population import Floats, Ints, Population
from ai_economist_env.core.jit import jit

CONSUMPTION_UNIT = 736.0  # scales welfare to the paper's tables, and changes no choice


class Market(NamedTuple):
    """One instance of the problem. The labour matrix is (job, units worked)."""

    income: Floats  # (job, units)
    slot: Ints  # (job, units): the slot of the curve that the income falls in
    people: Ints  # (job,): how many are qualified for this job and no better one
    limits: Ints  # (job,): the units of work on offer
    leisure: Floats  # (units,): (1 − l)^(1/α), so that consumption × leisure ranks like utility
    borders: Floats  # (slot,): the income at which each starts
    nodes: Floats  # (slot,): the income in the middle of each
    alpha: float
    beta: float
    flow: float  # into the budget, per taxpayer
    collection_cost: float
    distribution_cost: float
    compliance_cost: float
    max_bend: float  # of the curve at a node, in radians


class Outcome(NamedTuple):
    """Means per taxpayer."""

    welfare: float
    surplus: float
    consumption: float


class Ledger(NamedTuple):
    """The arrays that an allocation works in."""

    employed: Ints  # (job, units): the result; [0, 0] holds the unemployed
    appeal: Floats  # (job + 1,): of the best cell still open in any lower job, or of not working
    job: Ints  # (job + 1,): where that cell is
    units: Ints  # (job,): the best hours still open in this job
    own_appeal: Floats  # (job,): and their appeal
    left: Ints  # (job,): units of work not yet taken


def make_market(config: MirrleesConfig, population: Population) -> Market:
    """Lay out the labour matrix and the curve's slots."""
    settings, labor, curve = config.population, config.labor, config.curve
    people = population.skill_counts(settings.skills, settings.skill_step)
    units = np.arange(labor.units)
    income = np.outer(np.arange(1, settings.skills + 1) * settings.skill_step, units) / labor.usual
    edges = curve.growth ** (np.arange(curve.slots + 1) + curve.shift) - 1
    edges[0] = 0
    unlimited = np.full_like(people, people.sum() * labor.units)
    return Market(
        income=income,
        slot=np.searchsorted(edges[:-1], income, side="right").astype(np.int64) - 1,
        people=people,
        limits=people * labor.usual if labor.job_limits else unlimited,
        leisure=(1 - units / labor.units) ** (1 / config.alpha),
        borders=edges[:-1],
        nodes=(edges[:-1] + edges[1:]) / 2,
        alpha=float(config.alpha),
        beta=float(config.beta),
        flow=float(config.budget / population.taxpayers / population.currency),
        collection_cost=float(config.costs.collection),
        distribution_cost=float(config.costs.distribution),
        compliance_cost=float(config.costs.compliance),
        max_bend=float(np.radians(180 - curve.min_angle)),
    )


@jit()
def new_ledger(market: Market) -> Ledger:
    """Room for `allocate`."""
    jobs = len(market.people)
    return Ledger(
        np.zeros(market.income.shape, np.int64),
        np.zeros(jobs + 1),
        np.zeros(jobs + 1, np.int64),
        np.zeros(jobs, np.int64),
        np.zeros(jobs),
        np.zeros(jobs, np.int64),
    )


@jit(inline="always")
def _consumption(income: float, tax: float, compliance_cost: float) -> float:
    return income - tax - compliance_cost * max(tax, 0.0)


@jit()
def allocate(curve: Floats, market: Market, ledger: Ledger) -> Outcome:
    """Best-first allocation: from the most skilled down, each takes the best cell still open.

    A cell is open if its job needs no more skill than the person has, and has that many units of
    work left. Ties go to the lower job and the shorter hours. People of one skill are alike, so
    they are placed in groups. Adds the placements to `ledger.employed`.
    """
    income, slot, leisure, people = market.income, market.slot, market.leisure, market.people
    employed, appeal, best_job, best_units, own_appeal, left = ledger
    jobs, rows = income.shape
    appeal[0], best_job[0] = _consumption(0.0, curve[0], market.compliance_cost), -1
    for job in range(jobs):
        left[job], best_units[job] = market.limits[job], rows  # more than is open: look again

    harm = revenue = consumed = 0.0
    count = stale = 0  # `appeal` is up to date below the job `stale`
    for skill in range(jobs - 1, -1, -1):
        waiting = people[skill]
        count += waiting
        while waiting > 0:
            for job in range(stale, skill + 1):
                most = min(left[job], rows - 1)
                if best_units[job] > most:
                    top, choice = -np.inf, 0
                    for units in range(1, most + 1):
                        tax = curve[np.uint64(slot[job, units])]
                        worth = _consumption(income[job, units], tax, market.compliance_cost)
                        if worth * leisure[units] > top:
                            top, choice = worth * leisure[units], units
                    own_appeal[job], best_units[job] = top, choice
                better = own_appeal[job] > appeal[job]
                appeal[job + 1] = own_appeal[job] if better else appeal[job]
                best_job[job + 1] = job if better else best_job[job]

            job, units, group = 0, 0, waiting
            stale = skill + 1
            if best_job[skill + 1] >= 0:
                job = stale = best_job[skill + 1]
                units = best_units[job]
                group = min(waiting, left[job] // units)
                left[job] -= group * units
            waiting -= group
            employed[job, units] += group

            tax = curve[slot[job, units]]
            cost = market.collection_cost if tax > 0 else -market.distribution_cost
            revenue += group * tax * (1 - cost)
            consumed += group * _consumption(income[job, units], tax, market.compliance_cost)
            worth = max(appeal[skill + 1], 0.0) / CONSUMPTION_UNIT
            harm += group * worth ** (-market.alpha * market.beta)
    return Outcome(-harm / market.beta / count, revenue / count + market.flow, consumed / count)
