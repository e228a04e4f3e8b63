"""Households' plans by endogenous grid points, and the distribution that follows from them.

A `kind` of household is a pair of ability and shock. Every quantity of a plan is interpolated
with the same weights, so budgets hold exactly at each grid point and add up in the aggregate.
"""

from math import exp, log

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.olg.hours import ABOVE, BELOW, Terms, choose, curvature, switch_comfort
from ai_economist_env.core.jit import jit

Floats = NDArray[np.float64]

# The last axis of a plan.
SAVING, CONSUMPTION, HOURS, LABOR_TAX, CONTRIBUTION, UTILITY, COMFORT, VALUE = range(8)
QUANTITIES = 8

_CONSTRAINED = 48  # extra nodes at zero saving, for those who would like to borrow


@jit()
def _locate(points: Floats, at: float, start: int) -> tuple[int, float]:
    """The interval of `points` that holds `at`, searched upwards, and the weight of its top."""
    index = start
    while index < len(points) - 2 and points[index + 1] <= at:
        index += 1
    weight = (at - points[index]) / (points[index + 1] - points[index])
    return index, min(max(weight, 0.0), 1.0)


@jit()
def _plan_work(plan: Floats, grid: Floats, ahead: Floats, wage: float, terms: Terms) -> None:
    """Fill one working year. `ahead` is the comfort at which each saving on the grid is optimal."""
    count = _CONSTRAINED + len(grid)
    nodes, assets = np.zeros((count, VALUE)), np.empty(count)
    for node in range(count):
        short = _CONSTRAINED - node
        if short > 0:
            nodes[node, COMFORT] = ahead[0] - 0.004 * short * (1 + short / 3)
        else:
            nodes[node, COMFORT], nodes[node, SAVING] = ahead[-short], grid[-short]

    switch = switch_comfort(wage, terms)
    guess, first = 0.0, 0
    for node in range(count - 1, -1, -1):
        comfort = nodes[node, COMFORT]
        # The node that straddles the switch is split, which keeps aggregates continuous in prices.
        lower = (comfort + nodes[max(node - 1, 0), COMFORT]) / 2
        upper = (comfort + nodes[min(node + 1, count - 1), COMFORT]) / 2
        above = min(max((switch - lower) / max(upper - lower, 1e-12), 0.0), 1.0)
        for side, share in ((BELOW, 1 - above), (ABOVE, above)):
            if share > 0:
                year = choose(comfort, wage, side, guess, terms)
                nodes[node, CONSUMPTION] += share * year.consumption
                nodes[node, HOURS] += share * year.hours
                nodes[node, LABOR_TAX] += share * year.labor_tax
                nodes[node, CONTRIBUTION] += share * year.contribution
                nodes[node, UTILITY] += share * year.utility
        guess = 2 * nodes[node, HOURS] - nodes[min(node + 1, count - 1), HOURS]
        income = wage * nodes[node, HOURS] - nodes[node, LABOR_TAX] - nodes[node, CONTRIBUTION]
        outlay = nodes[node, SAVING] + terms.price * nodes[node, CONSUMPTION]
        assets[node] = (outlay - income) / terms.gross_return - terms.bequest
        if assets[node] < 0 and node < count - 1:
            first = node
            break

    node = first
    for point in range(len(grid)):
        node, weight = _locate(assets, grid[point], node)
        for quantity in range(VALUE):
            low, high = nodes[node, quantity], nodes[node + 1, quantity]
            plan[point, quantity] = low + weight * (high - low)


@jit()
def _plan_retirement(plan: Floats, grid: Floats, ahead: Floats, last: bool, terms: Terms) -> None:
    """Fill one year of retirement. In the `last` one nothing is saved."""
    needed = grid + terms.price * np.exp(ahead)
    node = 0
    for point in range(len(grid)):
        cash = terms.pension + terms.gross_return * (grid[point] + terms.bequest)
        if not last:
            node, weight = _locate(needed, cash, node)
            plan[point, SAVING] = grid[node] + weight * (grid[node + 1] - grid[node])
        consumption = (cash - plan[point, SAVING]) / terms.price
        plan[point, CONSUMPTION], plan[point, COMFORT] = consumption, log(consumption)
        plan[point, UTILITY] = consumption ** (1 - curvature(terms)) / (1 - terms.sigma)


@jit()
def make_plans(
    grid: Floats, wages: Floats, survival: Floats, transition: Floats, retirement: int, terms: Terms
) -> Floats:
    """Solve backwards from the last age. Returns (age, kind, assets, quantity).

    `wages` is (age, kind), and `transition[kind, next kind]` a probability.
    """
    ages, kinds = wages.shape
    points, power = len(grid), curvature(terms)
    plans = np.zeros((ages, kinds, points, QUANTITIES))
    marginal, value = np.ones((kinds, points)), np.zeros((kinds, points))
    ahead, future = np.zeros(points), np.zeros(points)
    for age in range(ages - 1, -1, -1):
        patience = terms.beta * survival[age]
        for kind in range(kinds if age < retirement else 1):  # pensioners are all alike
            for point in range(points if patience > 0 else 0):
                expected, future[point] = 0.0, 0.0
                for other in range(kinds):
                    expected += transition[kind, other] * marginal[other, point]
                    future[point] += transition[kind, other] * value[other, point]
                ahead[point] = -log(patience * terms.gross_return * expected) / power
            plan = plans[age, kind]
            if age < retirement:
                _plan_work(plan, grid, ahead, wages[age, kind], terms)
            else:
                _plan_retirement(plan, grid, ahead, age == ages - 1, terms)
            node = 0
            for point in range(points):
                node, weight = _locate(grid, plan[point, SAVING], node)
                later = future[node] + weight * (future[node + 1] - future[node])
                plan[point, VALUE] = plan[point, UTILITY] + patience * later
        for kind in range(kinds):
            for point in range(points):
                if age >= retirement and kind > 0:
                    for quantity in range(QUANTITIES):
                        plans[age, kind, point, quantity] = plans[age, 0, point, quantity]
                    marginal[kind, point] = marginal[0, point]
                else:
                    marginal[kind, point] = exp(-power * plans[age, kind, point, COMFORT])
                value[kind, point] = plans[age, kind, point, VALUE]
    return plans


@jit()
def distribute(
    plans: Floats, grid: Floats, survival: Floats, transition: Floats, newborns: Floats
) -> Floats:
    """The mass of households at each (age, kind, assets), from a cohort that starts with none."""
    ages, kinds, points, _ = plans.shape
    mass = np.zeros((ages, kinds, points))
    for kind in range(kinds):
        mass[0, kind, 0] = newborns[kind]
    for age in range(ages - 1):
        for kind in range(kinds):
            moved, node = np.zeros(points), 0
            for point in range(points):
                node, weight = _locate(grid, plans[age, kind, point, SAVING], node)
                moved[node] += (1 - weight) * mass[age, kind, point]
                moved[node + 1] += weight * mass[age, kind, point]
            for other in range(kinds):
                share = survival[age] * transition[kind, other]
                for point in range(points):
                    mass[age + 1, other, point] += share * moved[point]
    return mass
