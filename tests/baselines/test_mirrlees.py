from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

from ai_economist_baselines.mirrlees import MirrleesConfig, operators, solve
from ai_economist_baselines.mirrlees.market import (
    CONSUMPTION_UNIT,
    allocate,
    make_market,
    new_ledger,
)
from ai_economist_baselines.mirrlees.population import MEAN_INCOME, make_population
from ai_economist_baselines.mirrlees.solution import start_welfare
from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_env.reading.settings import load_settings

BRIEF = {"evaluations": 60_000, "islands": 6}


def market_of(config):
    return make_market(config, make_population(config.population))


def one_by_one(curve, market, units):
    """The allocation as the paper words it: each person in turn looks at every cell."""
    tax = curve[market.slot]
    consumption = market.income - tax - market.compliance_cost * np.maximum(tax, 0)
    worked = np.arange(units)
    utility = np.full(tax.shape, -np.inf)
    np.log(consumption / CONSUMPTION_UNIT, out=utility, where=consumption > 0)
    utility = market.alpha * utility + np.log(1 - worked / units)
    left, employed = market.limits.copy(), np.zeros(tax.shape, int)
    for skill in np.repeat(np.arange(len(left)), market.people)[::-1]:
        open_cells = np.where(worked <= left[:, None], utility, -np.inf)[: skill + 1]
        job, hours = np.unravel_index(open_cells.argmax(), open_cells.shape)
        employed[job, hours] += 1
        left[job] -= hours
    taken = employed > 0
    people, paid = employed[taken], tax[taken]
    welfare = np.average(-np.exp(-market.beta * utility[taken]) / market.beta, weights=people)
    costs = np.where(paid > 0, market.collection_cost, -market.distribution_cost) * paid
    return employed, welfare, np.average(paid - costs, weights=people) + market.flow


def exhaustive(market):
    """The exact optimum: every allocation, each with the best curve that brings it about."""
    skills = np.repeat(np.arange(len(market.people)), market.people)[::-1]
    rows, slots = len(market.leisure), len(market.nodes)
    menus = [[(0, 0), *product(range(skill + 1), range(1, rows))] for skill in skills]

    def appeal(cell):  # linear in (curve, 1)
        return market.leisure[cell[1]] * np.append(
            -np.eye(slots)[market.slot[cell]], market.income[cell]
        )

    best = -np.inf
    for cells in product(*menus):
        left, limits = market.limits.copy(), []
        for cell, menu in zip(cells, menus, strict=True):
            limits += [appeal(cell) - appeal(other) for other in menu if other[1] <= left[other[0]]]
            left[cell[0]] -= cell[1]
        if left.min() < 0:
            continue
        chosen = np.array([appeal(cell) for cell in cells])
        paid = np.mean([np.eye(slots)[market.slot[cell]] for cell in cells], axis=0)
        limits = np.vstack([*limits, np.append(paid, market.flow), chosen - np.eye(slots + 1)[-1]])
        bounds = [(-1000, border) for border in market.borders]
        start = linprog(np.zeros(slots), -limits[:, :-1], limits[:, -1], bounds=bounds)
        if start.success:
            found = minimize(
                lambda curve, chosen=chosen: np.mean(CONSUMPTION_UNIT / (chosen @ [*curve, 1])),
                start.x,
                method="SLSQP",
                bounds=bounds,
                constraints={"type": "ineq", "fun": lambda curve, a=limits: a @ [*curve, 1]},
                options={"ftol": 1e-10, "maxiter": 500},
            )
            best = max(best, -found.fun)
    return best


def test_the_lorenz_curve_gives_the_published_gini_and_poverty_rates():
    incomes = make_population(MirrleesConfig().population).incomes
    gini = np.abs(incomes[:, None] - incomes).mean() / (2 * incomes.mean())
    poverty = [np.mean(incomes < share * np.median(incomes)) for share in (0.4, 0.5, 0.6)]
    assert incomes.mean() == pytest.approx(39.11, abs=0.005)
    assert gini == pytest.approx(0.454, abs=0.001)
    assert poverty == pytest.approx([0.28, 0.33, 0.36], abs=0.01)


@pytest.mark.parametrize(("alpha", "paper"), [(0.5, -10.5), (1, -77.9), (1.5, -577.7)])
def test_start_welfare_is_within_one_percent_of_the_papers(alpha, paper):
    config = MirrleesConfig(alpha=alpha)
    population = make_population(config.population)
    assert start_welfare(config, population) == pytest.approx(paper, rel=0.01)


@given(st.integers(0, 2**32), st.floats(0.3, 3), st.floats(0.2, 2), st.booleans())
def test_allocation_in_groups_equals_allocation_one_by_one(seed, alpha, beta, job_limits):
    rng = np.random.default_rng(seed)
    config = MirrleesConfig(
        alpha=alpha,
        beta=beta,
        budget=rng.normal(0, 1e8),
        population={"representatives": 200},
        labor={"job_limits": job_limits},
        costs=dict(
            zip(("collection", "distribution", "compliance"), rng.random(3) / 9, strict=True)
        ),
    )
    market = market_of(config)
    curve = rng.uniform(0, 0.7) * market.nodes * rng.uniform(0.7, 1.3, 40) - rng.uniform(1, 20)
    ledger = new_ledger(market)
    outcome = allocate(curve, market, ledger)
    employed, welfare, surplus = one_by_one(curve, market, 12)
    np.testing.assert_array_equal(ledger.employed, employed)
    assert (outcome.welfare, outcome.surplus) == pytest.approx((welfare, surplus))


@pytest.mark.parametrize(("alpha", "paper"), [(0.5, -7.93), (1, -38.97), (1.5, -172.26)])
def test_a_tenth_of_the_search_is_at_least_as_good_as_the_paper(alpha, paper):
    solution = solve(load_settings(MirrleesConfig, "mirrlees", "quick", {"alpha": alpha}), seed=3)
    employed, welfare, surplus = one_by_one(solution.curve, solution.market, 12)
    assert solution.welfare == pytest.approx(welfare)
    assert solution.welfare >= paper
    assert -1e-12 <= surplus < 0.01
    assert (employed @ np.arange(12) <= solution.market.limits).all()
    assert (np.diff(solution.history[np.isfinite(solution.history)]) >= 0).all()


@pytest.mark.parametrize("budget", [0, -3e8])
def test_a_tiny_instance_matches_exhaustive_search(budget):
    config = MirrleesConfig(
        budget=budget,
        population={"representatives": 3, "skills": 3, "skill_step": 22},
        labor={"units": 4, "usual": 2},
        curve={"slots": 5, "growth": 1.8, "shift": 3},
        search={"evaluations": 300_000},
    )
    solution = solve(config)
    optimum = exhaustive(solution.market)
    assert solution.welfare == pytest.approx(optimum, rel=1e-4)
    assert solution.welfare <= optimum + 1e-6


def test_the_seed_decides_the_result_and_the_threads_do_not():
    config = MirrleesConfig(search=BRIEF)
    first, same, other = (solve(config, seed=s, threads=t) for s, t in ((5, 1), (5, 3), (6, 1)))
    np.testing.assert_array_equal(first.curve, same.curve)
    assert first.welfare != other.welfare


def test_the_budget_pays_for_its_flow_and_its_costs():
    costs = {"collection": 0.1, "distribution": 0.2}
    solution = solve(MirrleesConfig(budget=-1e8, costs=costs, search=BRIEF))
    totals = solution.totals
    left = 0.9 * totals["taxes"] - 1e8 - 1.2 * totals["grants"]
    assert solution.budget_surplus == pytest.approx(left, abs=1)
    assert 0 <= solution.budget_surplus < 0.005 * totals["taxes"]


def test_the_smooth_preset_has_no_sharp_corner():
    solution = solve(load_settings(MirrleesConfig, "mirrlees", "smooth", {"search": BRIEF}))
    headings = np.degrees(np.arctan2(np.diff(solution.curve), np.diff(solution.market.nodes)))
    assert np.abs(np.diff(headings)).max() <= 10 + 1e-6
    assert solution.welfare > -42  # the best flat tax


def test_flattening_leaves_a_straight_line_and_removes_a_spike():
    nodes = market_of(MirrleesConfig()).nodes
    curve = 0.4 * nodes - 3
    curve[20] += 5
    operators.flatten(curve, nodes, 20, 40, 1.0)
    np.testing.assert_allclose(curve, 0.4 * nodes - 3)


def test_crossover_takes_one_stretch_of_the_mate():
    stream = np.array([1], np.uint64)
    for share in (1.0, 0.5) * 20:
        child = np.zeros(40)
        operators.cross(child, np.ones(40), share, stream)
        taken = np.flatnonzero(child)
        assert set(child[taken]) == {share}
        assert len(taken) == taken[-1] - taken[0] + 1


@pytest.mark.parametrize("budget", [-1.5e9, -1e12])
def test_an_infeasible_budget_is_an_error(budget):
    with pytest.raises(SolverError, match="infeasible"):
        solve(MirrleesConfig(budget=budget, search=BRIEF))


def test_the_schedule_collects_what_the_curve_does():
    solution = solve(MirrleesConfig(search=BRIEF))
    incomes, taxes, _ = solution.occupied_slots()
    schedule = solution.schedule()
    np.testing.assert_allclose(schedule.tax(incomes), taxes, atol=1e-9)
    assert schedule.mean_income * 43.2848e6 == pytest.approx(solution.totals["income"])


def test_a_weight_counts_as_repeated_rows_in_any_order(tmp_path):
    (tmp_path / "rows.csv").write_text("income\n50\n10\n10\n0\n10\n")
    (tmp_path / "weights.csv").write_text("Income;Weight\n10;3\n0;1\n99;0\n50;1\n")
    rows, weighted = (
        make_population(MirrleesConfig(population={"incomes": str(path)}).population)
        for path in (tmp_path / "rows.csv", tmp_path / "weights.csv")
    )
    np.testing.assert_allclose(rows.incomes, weighted.incomes, atol=1e-9)
    assert rows.incomes.mean() == pytest.approx(MEAN_INCOME)
    assert (weighted.taxpayers, weighted.currency * MEAN_INCOME) == pytest.approx((5, 16))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("income\n5\n-1\n", "row 3: income"),
        ("income\n5\nnan\n", "row 3"),
        ("income,weight\n5,-2\n", "row 2: weight"),
        ("income\n0\n0\n", "nobody has an income"),
        ("income\n", "incomes.csv"),
        ("age\n5\n", "income"),
    ],
)
def test_bad_incomes_are_refused(tmp_path, text, complaint):
    (tmp_path / "incomes.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        solve(MirrleesConfig(population={"incomes": str(tmp_path / "incomes.csv")}))


def test_the_germany_preset_states_the_defaults():
    assert load_settings(MirrleesConfig, "mirrlees", "germany").model_dump() == (
        MirrleesConfig().model_dump()
    )
