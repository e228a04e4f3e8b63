from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_baselines.evasion import (
    EvasionConfig,
    build_society,
    compare_evasion,
    evolve,
    solver,
    steady_state,
)
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.presets import preset_names
from ai_economist_env.reading.settings import load_settings
from ai_economist_env.tax.conversion import ClippedRateWarning
from ai_economist_env.tax.schedule import TaxSchedule

TABLE_1 = [3.5, 6.8, 10.8, 14.6, 18.1, 21.5, 31.8, 41.8]
INTEGRATED = [3.24, 6.65, 10.24, 14.04, 18.05, 22.29, 31.54, 41.97]  # by a separate program

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")


def as_printed(society, x):
    """Equation 1 with equations 4 to 7, one term at a time."""
    r, (m, n) = society.incomes, x.shape
    theta = np.outer(society.compliance, society.rates)
    p = np.minimum.outer(r, r) / (4 * r[-1])
    p[np.diag_indices(n)] = r / (2 * r[-1])
    p[:, 0], p[-1] = r[0] / (2 * r[-1]), r / (2 * r[-1])
    p[0], p[:, -1] = 0, 0
    change = -x * x.sum()
    for a, j, b, h, g, k in product(range(m), range(n), repeat=3):
        up = 1 / (r[j + 1] - r[j]) if j < n - 1 else 0
        down = 1 / (r[j] - r[j - 1]) if j > 0 else 0
        c = 0
        if a == b and h == j + 1:
            c = p[h, k] * (1 - theta[g, k]) * up
        if a == b and h == j:
            c = 1 - p[k, j] * (1 - theta[a, j]) * up - p[j, k] * (1 - theta[g, k]) * down
        if a == b and h == j - 1:
            c = p[k, h] * (1 - theta[a, h]) * down
        shared = x[a, j - 1] * down - x[a, j] * up
        paid = (a == b) * ((h == j + 1) * up - (h == j) * down) * x[:, :-1].sum()
        change[a, j] += (c + p[h, k] * theta[g, k] * (shared + paid) / x.sum()) * x[b, h] * x[g, k]
    return change


@pytest.mark.parametrize("incomes", [[10, 20], [10, 20, 30], [3, 10, 14, 40, 90]])
def test_the_running_sums_are_the_papers_equations(incomes):
    society = build_society(incomes=incomes, compliance=[0.9, 0.3])
    x = np.random.default_rng(0).dirichlet(np.ones(2 * len(incomes))).reshape(2, -1)
    assert society.derivative(x) == pytest.approx(as_printed(society, x), abs=1e-14)
    assert as_printed(society, steady_state(society).distribution) == pytest.approx(0, abs=1e-12)


def test_table_1():
    states = list(compare_evasion(build_society()).by_level.values())
    gaps = [state.income_gap_percent for state in states]
    assert gaps[0] == 0
    assert gaps[1:] == pytest.approx(TABLE_1, abs=1.1)
    assert gaps[1:] == pytest.approx(INTEGRATED, abs=0.05)
    assert (np.diff([state.gini for state in states]) > 0).all()


def test_evasion_empties_the_middle_and_its_spread_hardly_matters():
    results = compare_evasion(build_society())
    change = results.given.class_shares - results.honest.class_shares
    assert change[0] > 0 and change[-1] > 0 and (change[2:7] < 0).all()
    rise = results.widespread.gini - results.honest.gini
    assert abs(results.concentrated.gini - results.widespread.gini) < rise / 4


@pytest.mark.parametrize("classes", [(0, 8), (3, 5)])
def test_any_start_keeps_its_people_and_income_and_reaches_the_steady_state(classes):
    society = build_society(mean_income=50)
    start = np.zeros((3, 9))
    start[:, classes] = 1 / 6
    path = evolve(society, start, [10, 1e3, 1e5])
    assert path.sum(axis=2) == pytest.approx(1 / 3, abs=1e-9)
    assert path.sum(axis=1) @ society.incomes == pytest.approx(50, abs=1e-9)
    assert path[-1] == pytest.approx(steady_state(society).distribution, abs=1e-8)


@given(
    classes=st.sampled_from([2, 3, 9, 40, 2000]),
    compliance=st.lists(st.floats(0, 1), min_size=1, max_size=6),
    position=st.floats(0.01, 0.99),
    rates=st.tuples(st.floats(0, 1), st.floats(0, 1)),
)
def test_every_society_has_a_steady_state(classes, compliance, position, rates):
    mean = 10 + position * 10 * (classes - 1)
    society = build_society(
        classes=classes,
        compliance=compliance,
        shares=list(range(1, len(compliance) + 1)),
        mean_income=mean,
        lowest_rate=rates[0],
        highest_rate=rates[1],
    )
    state = steady_state(society)
    assert state.converged and (state.distribution >= 0).all()
    assert state.distribution.sum(axis=1) == pytest.approx(society.shares, abs=1e-9)
    assert state.mean_income == pytest.approx(mean, abs=1e-9)
    assert np.abs(society.derivative(state.distribution)).max() < 1e-11
    assert state.income_gap_percent > -1e-6


def test_the_gini_is_half_the_relative_mean_difference():
    state = steady_state(build_society())
    r, x = state.society.incomes, state.class_shares
    assert state.gini == pytest.approx(x @ np.abs(r[:, None] - r) @ x / (2 * x @ r))


def test_the_gap_does_not_depend_on_the_order_of_the_sectors():
    one, other = (steady_state(build_society(compliance=c)) for c in ([1, 0.8, 0.6], [0.8, 0.6, 1]))
    assert one.income_gap_percent == pytest.approx(other.income_gap_percent)


def test_a_schedule_gives_each_class_its_rate_at_matched_means():
    schedule = TaxSchedule([0, 2000], [0.1, 0.5], mean_income=2000, grant=300)
    settings = {"classes": 4, "mean_income": 20}
    assert build_society(settings, schedule).rates == pytest.approx([0.1, 0.1, 0.7 / 3, 0.3])
    marginal = build_society(settings, schedule, schedule_rate="marginal")
    assert marginal.rates.tolist() == [0.1, 0.5, 0.5, 0.5]
    with pytest.warns(ClippedRateWarning, match="9 of 9"):
        assert not build_society(None, TaxSchedule([0], [-0.1])).rates.any()


def test_without_tax_there_is_nothing_to_evade():
    assert steady_state(build_society(None, "free-market")).income_gap_percent == pytest.approx(0)


def test_a_solve_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(solver, "_MAX_ITERATIONS", 2)
    assert not compare_evasion(build_society()).converged


def test_the_presets_load_and_the_papers_is_the_default():
    loaded = {
        name: load_settings(EvasionConfig, "evasion", name) for name in preset_names("evasion")
    }
    assert loaded["paper"].model_dump() == EvasionConfig().model_dump()


@pytest.mark.parametrize(
    ("start", "times"), [(np.ones((3, 9)), [1]), (np.full((3, 9), 1 / 27), [2, 1])]
)
def test_a_bad_path_is_refused(start, times):
    with pytest.raises(InputError, match="expected"):
        evolve(build_society(), start, times)
